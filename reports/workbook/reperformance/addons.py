"""SA-CCR's add-ons: from each position's terms, through buckets and entities, to hedging sets."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.catalog.schema import Unit
from calculations.core.arrays import is_among, one_of, positions, with_columns
from calculations.exposure.saccr.addons import BUCKETS
from calculations.exposure.saccr.parts import DRIVER
from calculations.language import say
from reports.quarter import Quarter
from reports.quarter.units import positions_by_key
from reports.workbook.formulas import Term, absolute, choose, exp, greatest, least, ln, normal, sqrt, total_if
from reports.workbook.reperformance.working import Working, Workings
from reports.workbook.results import MOST_ROWS

_UNIT = ["netting_set", "lone_trade", "part"]
_HEDGING_SET = [*_UNIT, "asset_class", "hedging_set"]
_PARTS = (
    *(say("Maturity bucket {number}", number=number) for number in (1, 2, 3)),
    say("Systematic part"),
    say("Idiosyncratic part"),
)
_TINY = 1e-100  # stands for zero under a logarithm or a division


class Addons(NamedTuple):
    """Whole columns of one level's add-ons, and of the number of the row above that each belongs to."""

    owner: Term
    filed: Term
    unmargined: Term


class Components(NamedTuple):
    """The same, with each add-on in its _PARTS."""

    owner: Term
    filed: list[Term]
    unmargined: list[Term]


def add_addons(workings: Workings, units: pd.DataFrame) -> Addons | None:
    """The hedging sets' add-ons, by row of `units`. None if the positions cannot go on a sheet."""
    results = workings.quarter.results
    trades, further = results["trades"], results["further_positions"]
    if trades.empty:
        return None
    if len(trades) + len(further) > MOST_ROWS or trades["delta_sign"].isna().any():
        workings.remark(
            say(
                "SA-CCR starts from each group's add-on, since the run has too many trades for a sheet or is of an "
                "earlier release. The steps before are in results/trades.csv, hedging_components.csv and "
                "hedging_sets.csv."
            )
        )
        return None
    rows = _positions(workings.quarter)
    return _add_hedging_sets(workings, _add_components(workings, *_add_positions(workings, rows)), units, rows)


def _positions(quarter: Quarter) -> pd.DataFrame:
    """Each trade and each further position, with its unit and with what the book gives of it."""
    results, booked = quarter.results, quarter.book["trades"]
    trades = results["trades"]
    further = results["further_positions"]
    rows = with_columns(trades, {"position": ""})
    rows = pd.concat([rows, further], ignore_index=True) if len(further) else rows
    own, names = ~one_of(rows["position"], DRIVER), rows["trade_id"]
    place = positions(names, booked["trade_id"])
    is_tranche = own & one_of(booked["product"], "cdo_tranche")[place]
    columns = {
        "lone_trade": names.where(is_among(names, results["netting_units"]["lone_trade"]), ""),
        "part": trades["part"].array.take(positions(names, trades["trade_id"])),
        "stated_delta": own & booked["delta"].notna().to_numpy()[place],
        "stated_notional": own & booked["adjusted_notional"].notna().to_numpy()[place],
        **{name: np.where(is_tranche, booked[name].to_numpy()[place], np.nan) for name in ("attachment", "detachment")},
    }
    return with_columns(rows, columns)


def _numbers(rows: pd.DataFrame, above: pd.DataFrame, key: list[str]) -> np.ndarray:
    return positions_by_key(rows, above, key) + 1


def _add_positions(workings: Workings, rows: pd.DataFrame) -> tuple[Addons, Term]:
    """CRR Art. 279. With the add-ons comes the whole column of risk positions."""
    about = say("Duration, adjusted notional, delta and maturity factor of each position")
    sheet = workings.working(say("SA-CCR trades"), about, "trades", rows)
    sheet.show("trade_id", "netting_set", "hedging_set", "component")
    above = _numbers(rows, workings.quarter.results["hedging_components"], [*_HEDGING_SET, "component"])
    owner = sheet.given(say("Component no."), above, Unit.COUNT)
    notional = _adjusted_notional(workings, sheet)
    delta = sheet.checked("delta", _unless_stated(sheet, "stated_delta", "delta", _delta(workings, sheet)))

    year, days = workings.parameter("rulebook.business_year"), sheet["margin_days"]
    least_maturity = workings.parameter("saccr.maturity_floor_days") / year
    unmargined = sqrt(least(greatest(sheet["maturity"], least_maturity), 1))  # Art. 279c(1)
    unmargined = sheet.checked("maturity_factor_unmargined", unmargined)
    margined = workings.parameter("saccr.margined_factor") * sqrt(days / year)
    factor = sheet.checked("maturity_factor", choose(days > 0, margined, unmargined))
    position, weight = sheet.checked("risk_position", delta * notional * factor), sheet["supervisory_factor"]
    filed = sheet.formula(say("Signed add-on"), position * weight)
    without = sheet.formula(say("Add-on, unmargined"), delta * notional * unmargined * weight)
    return Addons(*map(sheet.whole, (owner, filed, without))), sheet.whole(position)


def _adjusted_notional(workings: Workings, sheet: Working) -> Term:
    """Art. 279b."""
    notional = sheet["average_notional"]
    if (timed := sheet.rows["supervisory_duration"].notna()).any():
        applies, start, end = sheet.given(say("Has a duration"), timed, Unit.FLAG), sheet["start"], sheet["end"]
        rate = workings.parameter("saccr.duration_rate")
        floor = workings.parameter("saccr.duration_floor_days") / workings.parameter("rulebook.business_year")
        years = choose(rate.equals(0), end - start, (exp(-rate * start) - exp(-rate * end)) / rate)
        duration = sheet.checked("supervisory_duration", choose(applies, greatest(years, floor), 0))
        notional = notional * choose(applies, duration, 1)
    return sheet.checked("adjusted_notional", _unless_stated(sheet, "stated_notional", "adjusted_notional", notional))


def _delta(workings: Workings, sheet: Working) -> Term:
    """Art. 279a. A callable swap is the swap less its swaption."""
    rows, delta = sheet.rows, sheet["delta_sign"]
    if rows["option_d"].notna().any():
        side, shift = sheet["option_sign"], sheet["shift"]
        price, strike = (greatest(sheet[name] + shift, _TINY) for name in ("option_price", "option_strike"))
        moneyness = ln(price / strike)
        if rows["option_turned"].any():
            moneyness = choose(sheet["option_turned"], -1, 1) * moneyness
        volatility, time = sheet["option_volatility"], greatest(sheet["option_expiry"], _TINY)
        d = (moneyness + 0.5 * volatility**2 * time) / greatest(volatility * sqrt(time), _TINY)
        exercised = normal(side * sheet.checked("option_d", choose(side.equals(0), 0, d)))
        if (is_callable := rows["option_share"].notna()).any():
            flag = sheet.given(say("Callable"), is_callable, Unit.FLAG)
            exercised = choose(flag, 1 - sheet["option_share"] * exercised, exercised)
        delta = delta * choose(side.equals(0), 1, exercised)
    if rows["detachment"].notna().any():
        scale, slope = (workings.parameter("saccr.tranche_delta", name) for name in ("scale", "slope"))
        lower = sheet.given(say("Attachment point"), rows["attachment"], Unit.PERCENT)
        upper = sheet.given(say("Detachment point"), rows["detachment"], Unit.PERCENT)
        delta = delta * choose(upper > 0, scale / ((1 + slope * lower) * (1 + slope * upper)), 1)
    return delta


def _unless_stated(sheet: Working, flag: str, name: str, calculated: Term) -> Term:
    if not (stated := sheet.rows[flag]).any():
        return calculated
    field = sheet.declared.field(name)
    given = sheet.given(say("{figure}, as given", figure=field.label), sheet.rows[name].where(stated), field.unit)
    return choose(sheet.given(say("Given in the book"), stated, Unit.FLAG), given, calculated)


def _add_components(workings: Workings, below: Addons, risk_positions: Term) -> Components:
    about = say("What offsets in full: maturity buckets, currency pairs, entities and commodity types")
    sheet = workings.working(say("SA-CCR components"), about, "hedging_components")
    rows = sheet.rows
    sheet.show("netting_set", "hedging_set", "component")
    number, above = sheet.numbered(), _numbers(rows, workings.quarter.results["hedging_sets"], _HEDGING_SET)
    owner = sheet.given(say("Hedging set no."), above, Unit.COUNT)
    places = (positions(rows["component"], pd.Series(BUCKETS)) + 1) * (rows["asset_class"] == "interest_rate")
    bucket, correlation = sheet.given(say("Maturity bucket"), places, Unit.COUNT), sheet["correlation"]
    sheet.checked("effective_notional", total_if(below.owner, number, risk_positions))

    def parts(addon: Term) -> list[Term]:
        terms = [choose(bucket.equals(n), addon, 0) for n in (1, 2, 3)]
        terms += [correlation * addon, (1 - correlation**2) * addon**2]
        return [sheet.whole(sheet.formula(label, each)) for label, each in zip(_PARTS, terms, strict=True)]

    filed = parts(sheet.checked("addon", total_if(below.owner, number, below.filed)))
    unmargined = parts(sheet.formula(say("Add-on, unmargined"), total_if(below.owner, number, below.unmargined)))
    return Components(sheet.whole(owner), filed, unmargined)


def _add_hedging_sets(workings: Workings, below: Components, units: pd.DataFrame, trades: pd.DataFrame) -> Addons:
    """Art. 280a-280f."""
    sheet = workings.working(say("SA-CCR hedging sets"), say("The add-on of each hedging set"), "hedging_sets")
    sheet.show("netting_set", "hedging_set")
    number, above = sheet.numbered(), _numbers(sheet.rows, units, _UNIT)
    owner = sheet.given(say("Group no."), above, Unit.COUNT)
    is_rates, coefficient = sheet["asset_class"].equals("interest_rate"), sheet["coefficient"]

    def combined(parts: list[Term]) -> Term:
        short, medium, long, systematic, idiosyncratic = (
            sheet.formula(label, total_if(below.owner, number, each)) for label, each in zip(_PARTS, parts, strict=True)
        )
        rates = (absolute(short) + absolute(medium) + absolute(long)) ** 2
        if workings.quarter.rules["saccr.offset_buckets"]:
            near, far = (workings.parameter("saccr.bucket_cross_terms", name) for name in ("adjacent", "distant"))
            rates = short**2 + medium**2 + long**2 + near * medium * (short + long) + far * short * long
        return coefficient * sqrt(greatest(choose(is_rates, rates, systematic**2 + idiosyncratic), 0))

    filed, unmargined = sheet.checked("addon", combined(below.filed)), combined(below.unmargined)
    # Hedging sets that margin periods keep apart would be one without margin, and share its add-on (Art. 274(4)).
    periods = trades["margin_days"].groupby(_numbers(trades, units, _UNIT)).nunique()
    if (split := pd.Series(periods[above].to_numpy() > 1)).any():
        share = sheet.given(say("Share of the unmargined add-on"), sheet.rows["addon_unmargined"].where(split))
        unmargined = choose(sheet.given(say("Several margin periods"), split, Unit.FLAG), share, unmargined)
    return Addons(*map(sheet.whole, (owner, filed, sheet.checked("addon_unmargined", unmargined))))
