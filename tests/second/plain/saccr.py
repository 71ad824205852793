"""SA-CCR (Art. 274 to 280f; CRE52)."""

from collections import defaultdict
from datetime import date
from math import exp, log, sqrt
from statistics import NormalDist

from .book import step_of
from .haircuts import all_held, held
from .margin_period import BUSINESS_YEAR, margin_period
from .positions import positions
from .trades import expiry, read_trade, second_notional

ALPHA = 1.4
TEN_DAYS = 10 / BUSINESS_YEAR
SINGLE_NAME_FACTORS = {1: 0.0038, 2: 0.0042, 3: 0.0054, 4: 0.0106, 5: 0.016, 6: 0.06, None: 0.0054}
BASE_CURRENCIES = ["EUR", "GBP", "USD", "PLN", "JPY"]  # those of the generated books, each quoted in the later ones
COMMODITY_SETS = {"electricity": "energy", "gold": "metals", "precious_metals": "metals"}


def parameters(book, trade):
    """The supervisory factor, correlation and option volatility (Art. 279a(1), 280a to 280f)."""
    match trade.category, trade["subclass"]:
        case "rates", _:
            return 0.005, None, 0.5
        case "fx", _:
            return 0.04, 1, 0.15
        case "credit", rating if trade.is_on_one_name:
            return SINGLE_NAME_FACTORS[step_of(rating)], 0.5, 1.0
        case "credit", _ if book.is_eu and (names := book.where("baskets", underlying=trade["underlying"])):
            weighted = sum(name["notional"] * SINGLE_NAME_FACTORS[step_of(name.get("rating"))] for name in names)
            return weighted / sum(name["notional"] for name in names), 0.8, 0.8
        case "credit", quality:
            return 0.0038 if quality == "IG" else 0.0106, 0.8, 0.8
        case "equity", kind:
            return (0.2, 0.8, 0.75) if kind == "index" else (0.32, 0.5, 1.2)
        case "commodity", "electricity":
            return 0.4, 0.4, 1.5
        case "other", _ if book.is_eu:
            return 0.08, 1, 1.5
    return 0.18, 0.4, 0.7


def ordinary_hedging_set(book, trade):
    """Art. 277a(1): the hedging set, and the bucket, entity or commodity type within it."""
    if trade.category == "rates":
        bucket = (trade.end_band > 1 if book.is_eu else trade.end_band >= 1) + (trade.end_band > 5)
        return ("rates", trade.currency, trade["product"] == "inflation_swap"), bucket
    if trade.category == "fx":
        return ("fx", *sorted((trade.currency, trade["currency_2"]))), None
    if trade.category in ("credit", "equity"):
        return (trade.category,), trade["underlying"]
    if trade.category == "other" and book.is_eu:
        return ("other", trade["underlying"]), None
    group = COMMODITY_SETS.get(trade["subclass"], trade["subclass"] or "other")
    return ("commodity", "other" if group == "climatic" and not book.is_eu else group), trade["underlying"]


def hedging_set(book, trade):
    """Art. 277a(2) and 280: the same with basis and volatility trades apart, and the coefficient ε."""
    group, component = ordinary_hedging_set(book, trade)
    if trade["volatility_trade"]:
        return (*group, "volatility", None if book.is_basel_3_final else trade["underlying"]), component, 5
    if trade.basis:
        return (*group, "basis", trade.basis), component if trade.category == "rates" else None, 0.5
    return group, component, 1


def price_and_strike(book, trade):
    if trade.category != "fx":
        return trade["underlying_price"], trade["strike"]
    spot = book.convert(1, trade.currency) / book.convert(1, trade["currency_2"])
    return trade["underlying_price"] or spot, trade["strike"] or second_notional(trade.row) / trade["notional"]


def shift(book, trade):
    """λ (Regulation 2021/931 Art. 5, amended by 2025/855). Basel has one for each currency (CRE52.40)."""
    lowest = min(price_and_strike(book, trade))
    if trade.category == "commodity" and book.is_eu and book.as_of >= date(2025, 5, 25):
        return max(-1.1 * lowest, 0)
    if trade.category != "rates":
        return 0
    if not book.is_eu:
        options = [row for row in book["trades"] if row["product"] in ("cap", "floor", "collar", "swaption")]
        peers = [row for row in options if row.get("currency", book.currency) == trade.currency]
        lowest = min(min(row["underlying_price"], row["strike"], row.get("strike_2", 1)) for row in peers)
    return max(0.001 - lowest, 0)


def orientation(trade):
    """A currency pair is measured in alphabetical order."""
    return -1 if trade.category == "fx" and trade.currency > trade["currency_2"] else 1


def own_delta(book, trade):
    """Art. 279a(1), on the trade's own driver."""
    if trade["delta"] is not None:
        return trade["delta"]
    if trade["product"] == "cdo_tranche":
        return trade.sign * 15 / ((1 + 14 * trade["attachment"]) * (1 + 14 * trade["detachment"]))
    if trade["call_right"]:
        return trade.sign + cancelling_delta(book, trade)
    if not trade.is_option:
        return trade.sign
    (price, strike), moved = price_and_strike(book, trade), shift(book, trade)
    if is_quoted_the_other_way(book, trade):  # as a put on the other currency, which gains when this one rises
        return -option_delta(book, trade, 1 / price, 1 / strike, not trade.is_call)
    return option_delta(book, trade, price + moved, strike + moved, trade.is_call)


def cancelling_delta(book, swap):
    """The right to cancel is a swaption into the opposite swap, here scaled to the swap's own adjusted notional."""
    ours, we_pay = swap["call_right"] == "own", swap["direction"] == "long"
    terms = {"product": "swaption", "start": swap["first_call"], "strike": swap["rate"], "call_right": None}
    terms |= {"direction": "long" if ours else "short", "option_type": "put" if ours == we_pay else "call"}
    option = read_trade(book, swap.row | terms)
    return own_delta(book, option) * adjusted_notional(book, option) / adjusted_notional(book, swap)


def is_quoted_the_other_way(book, trade):
    """CRE52.59, FAQ 1: where a set has options on a pair both ways round, the market's order serves for all."""
    if trade.category != "fx" or not trade["netting_set"]:
        return False
    opposite = {"currency": trade["currency_2"], "currency_2": trade.currency, "netting_set": trade["netting_set"]}
    is_second = BASE_CURRENCIES.index(trade.currency) > BASE_CURRENCIES.index(trade["currency_2"])
    return is_second and any(read_trade(book, row).is_option for row in book.where("trades", **opposite))


def option_delta(book, trade, price, strike, is_call):
    deviation = parameters(book, trade)[2] * sqrt(book.years(expiry(trade.row)))
    d = (log(price / strike) + deviation**2 / 2) / deviation
    return trade.sign * (NormalDist().cdf(d) if is_call else -NormalDist().cdf(-d))


def supervisory_duration(trade):
    return max((exp(-0.05 * trade.start) - exp(-0.05 * trade.end)) / 0.05, TEN_DAYS)


def adjusted_notional(book, trade):
    """Art. 279b."""
    if trade["adjusted_notional"] is not None:
        return trade["adjusted_notional"]
    if trade.category in ("rates", "credit") and book.rulebook != "indicative":
        return trade.exchanged_notional * supervisory_duration(trade)
    return trade.exchanged_notional


def maturity_factor(trade, days):
    """Art. 279c. `days` is the margin period of risk, or None without margin."""
    return 1.5 * sqrt(days / BUSINESS_YEAR) if days else sqrt(min(max(trade.maturity, TEN_DAYS), 1))


def addon(book, trades, days=None):
    """Art. 280a to 280f, summed over hedging sets."""
    sums, correlations = defaultdict(lambda: defaultdict(float)), {}
    for trade in positions(book, trades):
        group, component, epsilon = hedging_set(book, trade)
        factor, correlations[group, component], _ = parameters(book, trade)
        delta = own_delta(book, trade) * orientation(trade)
        position = delta * adjusted_notional(book, trade) * maturity_factor(trade, days)
        sums[group][component] += epsilon * factor * position
    total = 0
    for group, d in sums.items():
        if group[0] == "rates" and not book.settings.get("saccr.offset_buckets", True):  # CRE52.57(5)
            total += sum(map(abs, d.values()))
        elif group[0] == "rates":
            total += sqrt(d[0] ** 2 + d[1] ** 2 + d[2] ** 2 + 1.4 * d[0] * d[1] + 1.4 * d[1] * d[2] + 0.6 * d[0] * d[2])
        else:
            systematic = sum(correlations[group, k] * d[k] for k in d)
            total += sqrt(systematic**2 + sum((1 - correlations[group, k] ** 2) * d[k] ** 2 for k in d))
    return total


def sub_netting_sets(book, unit):
    """Art. 274(4)(a): the trades by margin period, with None for those under no margin agreement."""
    found = defaultdict(list)
    for part in unit.parts:
        found[margin_period(book, unit, part) if part.is_margined else None] += part.trades
    return found


def pfe(full_addon, net_value):
    """Art. 278."""
    if not full_addon:
        return 0
    return full_addon * (0.05 + 0.95 * exp(min(net_value, 0) / (2 * 0.95 * full_addon)))


def uncalled_amount(book, unit):
    """TH + MTA."""
    margined = [part.terms for part in unit.parts if part.is_margined and part.trades]
    return sum(book.convert(each.get("threshold", 0) + each.get("mta", 0), each.get("currency")) for each in margined)


def sold_trade_limit(book, unit):
    """Art. 274(5) and (7); Basel's zero is for an option outside any netting agreement (CRE52.3-4)."""
    trades = unit.trades
    if any(part.terms.get("margined") for part in unit.parts) or not trades:
        return float("inf")
    paid_up = all(trade.is_paid_up_sold_option for trade in trades)
    nothing_posted = all_held(book, unit) >= 0
    if paid_up and nothing_posted and unit.value <= 0 and (book.is_eu or unit.stands_alone):
        return 0
    if unit.stands_alone and trades[0].category == "credit" and trades[0].sign < 0:
        unpaid = trades[0]["unpaid_premium"]
        return float("inf") if unpaid is None else book.convert(unpaid, trades[0].currency)
    return float("inf")


def unmargined_ead(book, unit):
    """Art. 275(1). As the cap on a margined set it counts independent collateral only."""
    collateral = held(book, unit, "independent", as_if_unmargined=True) if unit.is_margined else all_held(book, unit)
    return ALPHA * (max(unit.value - collateral, 0) + pfe(addon(book, unit.trades), unit.value - collateral))


def margined_ead(book, unit):
    """Art. 275(2)."""
    net_value = unit.value - all_held(book, unit)
    cost = max(net_value, uncalled_amount(book, unit) - held(book, unit, "independent"), 0)
    full_addon = sum(addon(book, trades, days) for days, trades in sub_netting_sets(book, unit).items())
    return ALPHA * (cost + pfe(full_addon, net_value))


def shared_ead(book, unit, sharing):
    """Art. 275(3) and 278(2): one replacement cost, shared by value and by what is posted, and unmargined PFEs."""
    collateral = sum(all_held(book, each) for each in sharing)
    owed_to_us, owed_by_us = sum(max(each.value, 0) for each in sharing), sum(min(each.value, 0) for each in sharing)
    uncovered, over_posted = max(owed_to_us - max(collateral, 0), 0), max(owed_by_us - min(collateral, 0), 0)
    cost = uncovered and uncovered * max(unit.value, 0) / owed_to_us
    cost += over_posted and over_posted * min(all_held(book, unit), 0) / sum(min(all_held(book, u), 0) for u in sharing)
    own_collateral = held(book, unit, "independent")
    return ALPHA * (cost + pfe(addon(book, unit.trades), unit.value - own_collateral))


def ead(book, unit, sharing):
    if not unit.is_margined:
        return min(unmargined_ead(book, unit), sold_trade_limit(book, unit))
    if not sharing and not unit.trades:  # only collateral is left, which the cap would ignore
        return margined_ead(book, unit)
    if not sharing:
        return min(margined_ead(book, unit), unmargined_ead(book, unit))  # Art. 274(3)
    capped = sum(unmargined_ead(book, each) for each in sharing) < sum(
        shared_ead(book, each, sharing) for each in sharing
    )
    return unmargined_ead(book, unit) if capped else shared_ead(book, unit, sharing)
