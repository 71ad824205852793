"""The comprehensive method's formulas for securities financing, with their numbers."""

from collections.abc import Iterator

import pandas as pd

from calculations.catalog.schema import Unit
from calculations.language import say
from calculations.rulebooks import Rulebook
from reports.document.maths import maths
from reports.explain.capital_units import for_each
from reports.explain.model import Row, Step, added, amount, changed, factor, notes, worked
from reports.quarter import Quarter
from reports.quarter.lookup import largest_first, matching


def by_formula(quarter: Quarter, **key: str) -> pd.DataFrame:
    """The rows of `sft_exposures` whose E* is filed, the largest first."""
    rows = matching(quarter.results["sft_exposures"], **key)
    return largest_first(rows, "adjusted_exposure", ~rows["modelled"].astype(bool))


def exposure_steps(rules: Rulebook, rows: pd.DataFrame) -> list[Step]:
    units = rows.assign(part="", trades=0, kind="sft").to_dict("records")
    return for_each(units, lambda unit: _unit_steps(rules, unit))


def transaction_steps(quarter: Quarter, sft: Row) -> Iterator[Step]:
    """One that nets with nothing has an exposure of its own."""
    values = matching(quarter.results["sft_legs"], trade_id=sft["trade_id"])["market_value"]
    sides = {
        "given": (say("Given"), say("Σ market values of the cash and securities given"), -values[values < 0]),
        "received": (say("Received"), say("Σ market values of the cash and securities received"), values[values > 0]),
    }
    for side, (label, formula, legs) in sides.items():
        yield Step(label, formula, added(legs[:8]) + " + …" * (len(legs) > 8), sft[side])
    units = by_formula(quarter, netting_set=sft["netting_set"], lone_trade=sft["lone_trade"])
    yield from exposure_steps(quarter.rules, units[~units["netted"].astype(bool)])


def _unit_steps(rules: Rulebook, unit: Row) -> Iterator[Step]:
    days, base = unit["holding_days"], rules["haircuts.base_days"]
    yield Step(
        say("Holding period"),
        say("liquidation period + days between revaluations − 1"),
        say("so the tables' haircuts are scaled by √({days:g} / {base:g})", days=days, base=base),
        days,
        Unit.COUNT,
        applied=notes(
            bool(unit["zero_haircut"])
            and say("The zero haircut applies ({article}).", article=rules.article("sft.allows_zero_haircut"))
        ),
    ).under(rules, "sft.holding_days")
    article = rules.article("sft.net_weight") if unit["netted"] else "CRR Art. 223"
    yield _securities(rules, unit, article)
    yield Step(
        say("Adjustment for currencies"),
        say("Σ |net| in each other currency than the agreement's × haircut")
        if unit["netted"]
        else say("Σ received in another currency × haircut"),
        say("see the positions"),
        unit["currency_adjustment"],
        article=article,
        applied=changed(rules, "haircuts.currency"),
    )
    yield Step(
        say("E*, securities financing"),
        say("max(given − received + for securities + for currencies, 0)"),
        worked("max({given} − {received} + {security_adjustment} + {currency_adjustment}, 0)", unit),
        unit["adjusted_exposure"],
        article=article,
        applied=notes(unit["adjusted_exposure"] == 0 and say("What is received covers it, after haircuts.")),
    )


def _securities(rules: Rulebook, unit: Row, article: str) -> Step:
    formula, filled, weight = say("Σ |position| × haircut"), say("see the positions"), rules["sft.net_weight"]
    if unit["netted"] and (weight or rules["sft.diversifies"]):
        spread, root = (" / √N", f" / √{max(unit['issues'], 1):g}") if rules["sft.diversifies"] else ("", "")
        net, gross = factor(weight), factor(1 - weight)
        formula = say("{net} × |Σ net × haircut| + {gross} × Σ |net| × haircut", net=net, gross=gross) + spread
        filled = maths(f"{net} × {amount(unit['net_adjustment'])} + {gross} × {amount(unit['gross_adjustment'])}{root}")
    applied = changed(rules, "sft.net_weight", "sft.diversifies", "sft.least_issue")
    return Step(
        say("Adjustment for securities"), formula, filled, unit["security_adjustment"], article=article, applied=applied
    )
