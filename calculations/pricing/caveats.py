"""Warnings on the rows whose terms are guessed, and on those whose figures rest on something simpler than the trade."""

from collections.abc import Collection, Iterator
from itertools import filterfalse

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calculations.book.frequencies import pays_once
from calculations.book.tenors import DAYS_A_YEAR
from calculations.conventions.indices import index_named, is_deposit_rate, usual_benchmark
from calculations.conventions.inflation import months_after, price_index
from calculations.conventions.names import exchange_curve_name, exchanged_currency, name_key
from calculations.conventions.products import STRIPS, products_that
from calculations.core.arrays import (
    Bools,
    Ints,
    coded,
    distinct_rows,
    is_among,
    is_blank,
    listed,
    one_of,
    ratio,
    with_columns,
)
from calculations.core.columns import distinct
from calculations.core.findings import Severity
from calculations.language import say
from calculations.language.phrases import Message
from calculations.market.curves import days_after, given_pillars
from calculations.market.inflation import published_levels
from calculations.market.market_data import names_for
from calculations.pricing.discounting import discounted_through
from calculations.pricing.state import Priced, why_no_simulation
from calculations.pricing.terms import Resets
from calculations.stages.calculation import Calculation

Caveat = tuple[str, Bools, str, str]  # its code, the trades that it touches, their column, and the message

_LEGS = (("index", "currency"), ("index_2", "currency_2"))
_CELLS = {name: Message(f"{{{name}}}", {}) for leg in _LEGS for name in leg}  # placeholders that each row fills
_SAME_RESET = 0.03  # years: from a fixing to the start of its period, at most
_MOST_CLOSED_DAYS = 4  # within a payment lag: a long weekend
_TAKEN = ("index", "index_2", "frequency", "frequency_2", "day_count", "day_count_2", "calendar")
_ON_INDICES = products_that(lambda product: product.floats)
_AT_FORWARDS = products_that(lambda product: product.asset_class in ("equity", "commodity") and not product.floats)

_BEYOND_SHARE, _BEYOND_YEARS = 1.25, 0.25  # so far past its last quote, a curve is still taken to hold
_OUTLASTS = say(
    "{trade_id} runs well past the last quote of the curve {outlasted}, on {last_quote}, so its value rests "
    "on that quote's forward rate being carried on. Add longer quotes."
)


def review_terms(calc: Calculation) -> None:
    """To be called once the trades are priced, or could not be."""
    found, trades = calc.get(Priced), calc.portfolio.trades
    caveats = [*_odd_indices(trades, has_curves=found is not None)]
    if found:
        trades = with_columns(trades, {"taken": found.prices.defaults, **_taken(found)})
        caveats += [*_guesses(calc, trades, found), *_simplifications(calc, trades, found)]
        if len(calc.book["quotes"]):
            trades = with_columns(trades, outlasted := _outlasted(calc, trades, found))
            caveats.append(("curve.extrapolated", outlasted["outlasted"] != "", "end", _OUTLASTS))
        _review_curves(calc, trades, found)
    for code, touched, column, message in caveats:
        calc.report_rows(
            Severity.WARNING, code, "trades", trades, message, column=column, subject="trade_id", where=touched
        )


def _odd_indices(trades: pd.DataFrame, *, has_curves: bool) -> Iterator[Caveat]:
    """Without curves, an index only names a basis trade's hedging set, or shows that a currency is mistaken."""
    floats = one_of(trades["product"], *_ON_INDICES)
    matters = floats if has_curves else one_of(trades["product"], "basis_swap")
    for column, currency in _LEGS:
        if is_blank(trades[column]):
            continue
        place, legs = distinct_rows(trades, column, currency)
        indices = [(name, code, index_named(name, code)) for name, code in legs]
        unknown = np.array([bool(name) and not each.is_known and is_deposit_rate(name) for name, _, each in indices])
        index, paid_in = _CELLS[column], _CELLS[currency]
        message = say(
            "{trade_id} is on {index_name}, which is not a known index, so its tenor, day count and fixing days are "
            "guessed from its name and currency. Correct the name, or check the trade's terms.",
            index_name=index,
        )
        yield "index.unknown", matters & unknown[place], column, message
        foreign = np.array([each.is_known and each.benchmark.currency != code for _, code, each in indices])
        message = say(
            "{trade_id} pays {index_name} in {paid_in}, which is not that index's currency. Correct {index_column} "
            "or {currency_column}. If both are right, no quanto adjustment is made.",
            index_name=index, paid_in=paid_in, index_column=column, currency_column=currency,
        )  # fmt: skip
        yield "index.other_currency", floats & foreign[place], column, message


def _taken(found: Priced) -> dict[str, NDArray[np.object_]]:
    """What pricing took for each blank term, as columns such as `taken_index`; blank where it took nothing."""
    place, texts = pd.factorize(found.prices.defaults)
    terms = [dict(term.split(" ", 1) for term in text.split(", ") if " " in term) for text in texts]
    return {f"taken_{name}": np.array([each.get(name, "") for each in terms], object)[place] for name in _TAKEN}


def _guesses(calc: Calculation, trades: pd.DataFrame, found: Priced) -> Iterator[Caveat]:
    from calculations.conventions.calendars import has_calendar

    is_priced, floats = ~np.isnan(found.prices.value), one_of(trades["product"], *_ON_INDICES)
    codes = {*trades["currency"].unique(), *trades["currency_2"].unique()}
    unlisted = [code for code in codes if not usual_benchmark(code).name]
    ceased = [code for code in codes if 0 < usual_benchmark(code).ceased_in <= calc.book.as_of.year]
    guessed, on_ceased = np.zeros((2, len(trades)), bool)
    for leg in ("", "_2"):
        currency = trades[f"currency{leg}"]
        index, *terms = (~one_of(trades[f"taken_{name}{leg}"], "") for name in ("index", "frequency", "day_count"))
        guessed |= floats & one_of(currency, *unlisted) & np.any([index, *terms], axis=0)
        guessed |= one_of(currency, *filterfalse(has_calendar, codes)) & ~one_of(trades["taken_calendar"], "")
        on_ceased |= index & one_of(currency, *ceased)
    message = say(
        "{trade_id} is in a currency whose terms or holidays are not known, so these are guesses: {taken}. Give them."
    )
    yield "terms.guessed", is_priced & guessed, "currency", message
    message = say(
        "{trade_id} names no index, so it is priced on its currency's old interbank rate, which has ceased: "
        "{taken}. Name its index."
    )
    yield "index.guessed", is_priced & on_ceased, "index_2", message


def _simplifications(calc: Calculation, trades: pd.DataFrame, found: Priced) -> Iterator[Caveat]:
    """Each concerns a trade only where the model gives its value of record, or its exposure."""
    from calculations.conventions.calendars import day_count_named
    from calculations.pricing.prices import bond_curves
    from calculations.pricing.products import PRICERS

    prices, product, set_index = found.prices, trades["product"], trades["set_index"].to_numpy()
    valued = ~np.isnan(prices.value) & trades["mtm"].isna().to_numpy()
    supplied = calc.portfolio.has_supplied_profile()[set_index]
    simulated = (prices.unsimulated == "") & ~supplied & (not why_no_simulation(calc))
    used = valued | simulated

    message = say(
        "{trade_id} resets, but is simulated as if it did not, or only from a later period's start, which "
        "overstates its exposure. Check its next_reset and frequencies, or give its set's profile in "
        "exposures."
    )
    yield "model.reset", simulated & _misses_a_reset(trades, prices.terms.resets), "next_reset", message
    message = say(
        "{trade_id} has a delayed payment due. If it has just reset, its value omits the reset. Give its mtm."
    )
    yield "model.reset_unpaid", valued & _may_owe_a_reset(trades, found), "mtm", message
    message = say(
        "{trade_id} is a future, valued as an FRA: with no convexity adjustment, and no daily settlement. Give its mtm."
    )
    yield "model.future_value", valued & one_of(product, "rate_future"), "mtm", message
    message = say(
        "{trade_id} keeps its value under a shock to credit spreads, because {underlying} has no curve. Add it to "
        "credit_spreads."
    )
    if one_of(calc.book["shocks"]["risk"], "credit_spread").any():
        on_bonds = simulated & one_of(product, "total_return_swap")
        yield "model.bond_spread", on_bonds & (bond_curves(calc) < 0), "underlying", message
    fitted = [code for (code, _), each in found.calibration.parameters.items() if each.source == "swaptions"]
    on_360 = valued & one_of(product, "swaption") & one_of(trades["currency"], *fitted)
    counts = zip(trades["day_count"][on_360], trades["taken_day_count"][on_360], strict=True)
    on_360[on_360] = [day_count_named(stated or taken) == "ACT/360" for stated, taken in counts]
    message = say("{trade_id} accrues on ACT/360, so its fitted volatility is about 1.4% too low. Give its mtm.")
    yield "model.swaption_accrual", on_360, "mtm", message
    digitals = prices.terms.digitals
    touched = digitals.trade[(digitals.side != 0) & (digitals.side * (digitals.barrier - digitals.spot) <= 0)]
    message = say(
        "{trade_id}'s barrier of {barrier:g} is {barrier_type}, and the spot is at or beyond it, so it counts "
        "as touched. Check the barrier, and enter what the trade has become."
    )
    yield "model.barrier_touched", used & np.isin(np.arange(len(trades)), touched), "barrier", message
    message = say(
        "{trade_id} has a barrier, and its formula takes one volatility where the quotes give a term structure. Its "
        "value and its exposure may be several percent off. Give its mtm, and its set's profile in exposures."
    )
    yield "model.barrier_steps", used & np.isin(np.arange(len(trades)), _out_of_step(calc, found)), "barrier", message
    linked = np.flatnonzero(used & one_of(product, "inflation_swap"))
    unknown, stale = np.zeros((2, len(trades)), bool)
    names = [trades["index_2"].iat[row] or trades["underlying"].iat[row] for row in linked]
    unknown[linked] = [not price_index(name).currency for name in names]
    message = say(
        "{trade_id}'s price index is not known, so these are guesses: {taken}. Give lag_months and interpolated."
    )
    yield "index.unknown_lag", unknown & trades["lag_months"].isna().to_numpy(), "lag_months", message
    stale[linked] = np.isin(names, [name for name in set(names) if _is_stale(name, calc, found)])
    message = say("{trade_id}'s price index has no recent level, so the curve stands in. Add the latest to fixings.")
    yield "index.stale_level", stale & ~(trades["start"] >= 0).to_numpy(), "index_2", message

    message = say(
        "{trade_id} is taken to settle on each period's last price, and not on an average. Give averaging: "
        "daily or none."
    )
    unstated = one_of(product, "commodity_swap") & one_of(trades["averaging"], "")
    yield "model.averaging", used & unstated, "averaging", message
    message = say(
        "{trade_id} settles on an average, but is simulated on the price at each payment, which overstates "
        "its exposure. Give its set's profile in exposures."
    )
    yield "model.average_exposure", simulated & one_of(trades["averaging"], "daily"), "averaging", message

    stepped = is_among(trades["trade_id"], calc.book["notionals"]["trade_id"]).to_numpy()
    message = say(
        "{trade_id} has a notional schedule, which the pricer of the product {product} does not follow. Enter "
        "it in parts."
    )
    of_one_size = one_of(product, *(name for name, pricer in PRICERS.items() if not pricer.amortises))
    yield "model.schedule", used & stepped & of_one_size, "notional", message

    expired = trades["is_option"].to_numpy() & ~one_of(product, *STRIPS) & (trades["expiry"] < 0).to_numpy()
    message = say(
        "{trade_id} has expired, and is taken as exercised if it is in the money now. Enter what it has become."
    )
    yield "model.expired", used & expired, "expiry", message

    message = say(
        "{trade_id} has a floating leg that is projected on the curve that discounts it, so its value has no "
        "cross-currency basis. Add the basis to quotes, or a curve such as USD.fx that holds it, or give the "
        "mtm."
    )
    if (swaps := valued & one_of(product, "cross_currency_swap")).any():
        yield "model.basis", swaps & _lacks_basis(calc, trades, found), "mtm", message
    yield from _price_caveats(calc, found, valued, used)


def _is_stale(name: str, calc: Calculation, found: Priced) -> bool:
    """Whether a price index's levels end before the month that a swap dealt today would observe."""
    due = months_after(calc.book.as_of, -price_index(name).lag_months)
    return max(published_levels(name, found.market.fixings, calc.book.as_of), default=due) < due


def _out_of_step(calc: Calculation, found: Priced) -> Ints:
    """The trades whose barrier's formula errs, since it has the carry keep pace with the variance.

    The error is up to about the gap between the two at half the option's life, in deviations.
    """
    from calculations.market.model.forwards import spot_variance

    options = found.prices.terms.digitals
    if not len(options := options[(options.side != 0) & (options.expiry > 0)]):
        return options.trade
    half, whole = (spot_variance(found.calibration.current, options, share * options.expiry) for share in (0.5, 1))
    carry = np.log(options.value / options.strike_value) - options.spot
    gap = np.abs(carry * (ratio(half, whole, if_zero=0.5) - 0.5))
    return options.trade[gap > calc.rules["valuation.material_bias"] * np.sqrt(whole)]


def _misses_a_reset(trades: pd.DataFrame, resets: Resets) -> Bools:
    """A frequency beside the index on an equity swap's first leg may be the shares', or only the interest's."""
    first, stated = np.full(len(trades), np.inf), trades["next_reset"].to_numpy()
    np.minimum.at(first, resets.trade, resets.fixing)
    missed = (stated > 0) & (stated < np.minimum(first, trades["end"].to_numpy()) - _SAME_RESET)
    place, terms = distinct_rows(trades, "frequency", "index")
    doubtful = np.array([bool(text and index) and not pays_once(text) for text, index in terms])[place]
    return missed | (one_of(trades["product"], "equity_swap") & doubtful & np.isinf(first))


def _may_owe_a_reset(trades: pd.DataFrame, found: Priced) -> Bools:
    """A row has the strike or notional of the running period, and not that of one that has ended unpaid."""
    flows, lag = found.prices.flows, trades["payment_lag"].to_numpy()
    due = flows.trade[(lag[flows.trade] > 0) & (flows.day <= lag[flows.trade] + _MOST_CLOSED_DAYS)]
    resets = one_of(trades["product"], "equity_swap") | ~one_of(trades["resets"], "", "no") | (trades["next_reset"] > 0)
    return np.isin(np.arange(len(trades)), due) & np.asarray(resets & (trades["start"] < 0))


def _lacks_basis(calc: Calculation, trades: pd.DataFrame, found: Priced) -> Bools:
    """Whether a leg floats, and neither an exchange curve nor a currency's given curve can hold the basis."""
    floats, apart = np.zeros((2, len(trades)), bool)
    exchanged = [code for code in found.market.currencies if exchange_curve_name(code) in found.market.numbers]
    given = set(calc.book["curves"]["curve"].map(name_key))
    for column, currency in _LEGS:
        place, legs = distinct_rows(trades, column, currency)
        floats |= (trades[column] != "").to_numpy()
        projected = [bool(name and code in given and _curves_for(name, code, found)) for name, code in legs]
        apart |= np.array(projected)[place] | one_of(trades[currency], *exchanged)
    return floats & ~apart


def _outlasted(calc: Calculation, trades: pd.DataFrame, found: Priced) -> dict[str, np.ndarray]:
    """For each priced trade, a curve of its own whose quotes end well before it does, and their last day."""
    names, days = np.full((2, len(trades)), "", object)
    fit, is_priced = calc.tables.get("quote_fit"), ~np.isnan(found.prices.value)
    last = {} if fit is None else fit[fit["used"]].groupby("curve")["end"].max()
    for name, day in last.items():
        years = (day.date() - calc.book.as_of).days / DAYS_A_YEAR
        late = is_priced & (trades["risk_end"] > years * _BEYOND_SHARE + _BEYOND_YEARS).to_numpy()
        late &= late.any() and _depends_on(str(name), trades, found) | discounted_through(calc, found.market, str(name))
        names[late], days[late] = name, day.date()
    return {"outlasted": names, "last_quote": days}


def _depends_on(curve: str, trades: pd.DataFrame, found: Priced) -> Bools:
    code = exchanged_currency(curve)
    depends = ((trades["currency"] == (code or curve)) | (trades["currency_2"] == (code or curve))).to_numpy()
    if code:
        return depends & (trades["currency"] != trades["currency_2"]).to_numpy()
    for column, currency in (*_LEGS, *((f"taken_{column}", currency) for column, currency in _LEGS)):
        place, legs = distinct_rows(trades, column, currency)
        serves = [bool(name) and curve in {*_curves_for(name, own, found), price_index(name).key} for name, own in legs]
        depends = depends | np.array(serves)[place]
    return depends


def _price_caveats(calc: Calculation, found: Priced, valued: Bools, used: Bools) -> Iterator[Caveat]:
    model, trades, product = found.calibration.current, calc.portfolio.trades, calc.portfolio.trades["product"]
    place, names = distinct_rows(trades, "underlying")
    has_spot, has_yield = (
        np.array([model.value(name_key(name), parameter) is not None for (name,) in names])[place]
        for parameter in ("spot", "yield")
    )
    at_forward = one_of(product, *_AT_FORWARDS)
    message = say(
        "{trade_id} is valued as if {underlying} had no dividends or convenience yield. Give its yield in "
        "models, 0 if it has none."
    )
    grown = has_spot | one_of(trades["asset_class"], "equity")
    yield "model.no_yield", valued & at_forward & grown & ~has_yield, "underlying", message
    message = say("{trade_id} keeps its value under a shock to prices: {underlying} has no spot. Add it to models.")
    if one_of(calc.book["shocks"]["risk"], "price").any():
        yield "model.no_spot", one_of(product, *_AT_FORWARDS, "equity_swap") & used & ~has_spot, "underlying", message

    on_spot = (at_forward | one_of(product, "equity_swap")) & has_spot
    first, _ = distinct(place[on_spot], coded(trades["currency"])[0][on_spot])
    currencies = np.bincount(place[on_spot][first], minlength=len(names))[place]
    message = say(
        "{trade_id} takes the spot of {underlying} as a price in {currency}, and other trades take it in "
        "another currency. Give the underlying a name and a spot for each currency."
    )
    yield "model.spot_currency", used & on_spot & (currencies > 1), "currency", message


def _curves_for(name: str, currency: str, found: Priced) -> set[str]:
    """The index's own curve. A name without a tenor, such as EURIBOR, may use that of any."""
    index, curves = index_named(name, currency), found.market.numbers
    tenors = [index.tenor] if index.tenor else [f"{months}M" for months in range(1, 13)]
    return {curve for tenor in tenors for curve in names_for(name, currency, tenor, curves)[:1]} - {currency}


def _review_curves(calc: Calculation, trades: pd.DataFrame, found: Priced) -> None:
    sets, table = calc.portfolio.netting_sets, given_pillars(calc.book)
    used = {calc.book.reporting_currency, *trades["currency"].unique(), *trades["currency_2"].unique()}
    used |= set(sets["currency"].unique())
    legs = set(zip(sets["collateral_index"], sets["currency"], strict=True))
    for column, currency in _LEGS:
        legs |= {*distinct_rows(trades, column, currency)[1], *distinct_rows(trades, f"taken_{column}", currency)[1]}
    used |= {curve for name, code in legs if name for curve in _curves_for(name, code, found)}

    def warn(code: str, touched: Bools, column: str, message: str, severity: Severity = Severity.WARNING) -> None:
        calc.report_rows(severity, code, "curves", table, message, column=column, subject="curve", where=touched)

    def among(names: Collection[str]) -> Bools:
        return np.isin(keys, [*names, *map(exchange_curve_name, names)])

    keys = np.array([name_key(name) for name in listed(table["curve"])], str)
    days = days_after(calc.book, table["tenor_date"])
    idle = ~among(used) & np.isin(np.arange(len(keys)), distinct(keys)[0])
    message = say(
        "no trade uses the curve {curve}. If it is meant for an index, name it as the trades do: an index "
        "without a curve is projected on its currency's."
    )
    warn("curve.unused", idle & ~among(found.market.currencies), "curve", message)
    message = say("no trade is in {curve}, so its curve is not used.")
    warn("curve.unused_currency", idle & among(found.market.currencies), "curve", message, Severity.NOTE)
    message = say(
        "the pillar of {curve} on {tenor_date:%Y-%m-%d} is past, and is not used. Check that the curve is today's."
    )
    warn("curve.past_pillar", days < 0, "tenor", message)
    rates, (first, pillar) = table["zero_rate"].to_numpy(), distinct(keys, days)
    message = say("{curve} has another rate on {tenor_date:%Y-%m-%d} in an earlier row, which is used. Remove one.")
    warn("curve.same_pillar", (rates != rates[first[pillar]]) & (days > 0), "tenor", message)
