"""Invented but believable books, of any size and date, from a seed.

`parties` and `trades` make what the formula methods need. `valuation` and each module in AREAS have `extend(draft)`,
which adds its own tables, columns and settings to the `Draft`, drawing on `draft.random(name)` and `market`. The same
seed at successive dates gives one bank that evolves: trades mature and are replaced, markets move and ratings migrate.

`python -m calculations.synthetic --help` writes one.
"""

from datetime import date

from calculations.synthetic import (
    accounts,
    backtests,
    capital,
    classes,
    controls,
    ifrs13,
    instruments,
    margin,
    parties,
    profitability,
    provisions,
    quotes,
    sfts,
    subsidiary,
    trades,
    valuation,
)
from calculations.synthetic.draft import Draft

AREAS = (backtests, quotes, ifrs13, capital, classes, provisions, profitability)
EXAMPLE_SFTS = 60
EXAMPLE_QUARTERS = (date(2025, 12, 31), date(2026, 3, 31), date(2026, 6, 30), date(2026, 9, 30))


def generate(
    as_of: date = EXAMPLE_QUARTERS[-1],
    *,
    trade_count: int = 2000,
    counterparty_count: int = 60,
    sft_count: int = 0,
    seed: int = 1,
    rulebook: str = "",
    formulas_only: bool = False,
    example_bank: bool = False,
) -> Draft:
    """A book. With `formulas_only` it has no market data, internal model, provisions or income."""
    draft = Draft(as_of=as_of, seed=seed, rulebook=rulebook, formulas_only=formulas_only)
    parties.add_parties(draft, counterparty_count)
    trades.add_trades(draft, trade_count)
    if not formulas_only:
        valuation.extend(draft)
    margin.add_margin(draft)  # collateral follows the market values, which pricing refines
    for area in () if formulas_only else AREAS:
        area.extend(draft)
    if sft_count:
        sfts.extend(draft, sft_count)
    if example_bank:
        subsidiary.extend(draft)
        instruments.extend(draft)
    if not formulas_only:
        accounts.extend(draft, moves_in=as_of == EXAMPLE_QUARTERS[0])
        controls.extend(draft)  # its totals are of all the rest
    return draft
