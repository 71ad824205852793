"""`calculate`, files to files: a group of five members beside one book of the same trades.

The members share their dealers, two of them report in dollars, and a hundredth of the trades are with a member.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._processes import new_home, xvareg
from calculations.synthetic import generate
from calculations.synthetic.draft import Draft
from calculations.synthetic.parties import invented_lei

MEMBERS, IN_DOLLARS, TRADES_PER_SET, REPEATS = 5, 2, 50, 3
FIRST_LEI = 10**9


def member_of(whole: Draft, number: int) -> Draft:
    """Every fifth netting set, with its trades and collateral."""
    tables, fx = whole.tables, whole.tables["fx"].set_index("currency")["rate"]
    sets = tables["netting_sets"].iloc[number::MEMBERS]
    own = {name: rows for name, rows in tables.items() if name != "hedges"}
    for name, rows in own.items():
        if key := next((key for key in ("netting_set", "counterparty") if key in rows), None):
            own[name] = rows[rows[key].isin(sets[key])]
    own["hedges"] = tables["hedges"][tables["hedges"]["counterparty"].isin(sets["counterparty"])]
    settings = whole.settings | {"institution": f"Member {number}", "lei": invented_lei(FIRST_LEI + number)}
    if number >= MEMBERS - IN_DOLLARS:
        settings |= {"reporting_currency": "USD", "rulebook": "basel"}
        own["fx"] = (
            (pd.concat([fx.drop("USD"), pd.Series({"EUR": 1.0})]) / fx["USD"])
            .rename_axis("currency")
            .reset_index(name="rate")
        )
        own["trades"] = own["trades"].assign(mtm=(own["trades"]["mtm"] / fx["USD"]).round(2))
    return replace(whole, settings=settings, tables=own)


def write_books(folder: Path, trades: int) -> list[Path]:
    whole = generate(trade_count=trades, counterparty_count=trades // TRADES_PER_SET, formulas_only=True)
    replace(whole, settings=whole.settings | {"institution": "Group"}, tables={"fx": whole.tables["fx"]}).write(
        folder / "group"
    )
    parties = whole.tables["counterparties"]
    same, banks = np.arange(len(parties)), np.flatnonzero(parties["class"] == "bank")
    same[banks] = banks[np.arange(len(banks)) // MEMBERS * MEMBERS]
    parties = parties.take(same).assign(counterparty=parties["counterparty"].array).reset_index(drop=True)
    within = np.arange(100, len(parties), 101)
    parties.loc[within, "lei"] = [invented_lei(FIRST_LEI + (each + 1) % MEMBERS) for each in within.tolist()]
    whole.tables["counterparties"] = parties
    whole.write(folder / "one")
    return [member_of(whole, number).write(folder / f"member-{number}") for number in range(MEMBERS)]


def main(trades: int = 1_000_000, repeats: int = REPEATS) -> None:
    with new_home() as folder:
        members = [f"--member={each}" for each in write_books(folder, trades)]
        commands = (("calculate", folder / "one"), ("calculate", folder / "group", *members))
        costs = [[xvareg(*words, "--out", folder / "out") for words in commands] for _ in range(repeats)]
        one, group = (min(each) for each in zip(*costs, strict=True))
        print(f"{trades:,} trades, best of {repeats}. One book: {one.seconds:.1f} s, {one.peak_gb:.2f} GB")
        print(
            f"{MEMBERS} members: {group.seconds:.1f} s, {group.peak_gb:.2f} GB, {group.seconds / one.seconds:.2f} times"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
