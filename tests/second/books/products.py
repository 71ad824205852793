"""Every product, with its further terms drawn at random."""

from datetime import timedelta

from .draft import EUROS

NAMES = {"Anvil": "AA", "Birch": "A", "Cobalt": "BBB", "Dune": "BB", "Elm": "B", "Flint": "CCC", "Grove": None}
SHARES = {"Anvil plc": "single", "Birch plc": "single", "Wide 50": "index"}
COMMODITIES = {
    "Power": "electricity",
    "Oil": "energy",
    "Gas": "energy",
    "Gold": "gold",
    "Silver": "precious_metals",
    "Copper": "metals",
    "Wheat": "agricultural",
    "Rain": "climatic",
    "Freight": "other",
}


def named(book, table):
    name = book.pick(*table)
    return {"underlying": name, "subclass": table[name]}


def option(book, end, prices=(80, 100, 125)):
    terms = {"option_type": book.pick("call", "put"), "expiry": book.pick(end, book.before(end))}
    terms |= {"strike": book.pick(*prices), "underlying_price": book.pick(*prices)}
    return terms | {"settlement": book.pick(None, "cash"), "premium_paid": book.pick(None, None, False)}


def rate_option(book):
    return {"strike": book.pick(-0.004, 0.0005, 0.03), "underlying_price": book.pick(-0.002, 0.02, 0.04)}


def two_currencies(book, terms):
    other = book.pick(*(currency for currency in EUROS if currency != terms["currency"]))
    spot = EUROS[terms["currency"]] / EUROS[other]
    return {"currency_2": other, "notional_2": round(terms["notional"] * spot * book.pick(0.9, 1, 1.1))}


def floating_legs(book, terms):
    first, second = book.random.sample(["1M", "3M", "6M"], 2)
    return {"index": terms["currency"] + first, "index_2": terms["currency"] + second}


def later_start(book, terms):
    start = book.before(terms["end"])
    return {"start": start} if book.years(start) < book.years(terms["end"]) else {"start": start, "end": "1M"}


def swaption(book, terms):
    dates = later_start(book, terms)
    kind = {"option_type": book.pick("call", "put"), "settlement": book.pick(None, "cash")}
    return dates | kind | rate_option(book)


def units(book, terms, table):
    return named(book, table) | {"quantity": book.amount(10**3, 10**5), "underlying_price": book.pick(40, 75, 130)}


def commodity_spread(book, terms):
    first, second = book.random.sample(["Oil", "Gas"], 2)
    return {"underlying": first, "underlying_2": second, "subclass": "energy"}


def own_delta(book, terms):
    return option(book, terms["end"]) | {"option_type": "call", "delta": 0.3 if terms["direction"] == "long" else -0.3}


def reset(book, terms):
    return {"next_reset": book.before(terms["end"])}


def collar(book, terms):
    first, second = book.random.sample([-0.004, 0.01, 0.035], 2)
    return rate_option(book) | {"strike": first, "strike_2": second, "option_type": book.pick(None, "call", "put")}


def exchange_rates(book, terms):
    """Another currency, and two strikes near spot."""
    other = two_currencies(book, terms)["currency_2"]
    first, second = (EUROS[terms["currency"]] / EUROS[other] * each for each in book.random.sample([0.93, 1, 1.1], 2))
    return {"currency_2": other, "strike": first, "strike_2": second}


def fx_swap(book, terms):
    return exchange_rates(book, terms) | book.pick(later_start(book, terms), {"start": book.as_of - timedelta(days=9)})


def fx_collar(book, terms):
    return exchange_rates(book, terms) | {"option_type": book.pick(None, "put"), "expiry": book.before(terms["end"])}


def exotic(book, terms):
    return exchange_rates(book, terms) | {"strike_2": None, "option_type": book.pick("call", "put")}


def cash_digital(book, terms):
    found = exotic(book, terms)
    return found | {"notional_2": round(terms["notional"] * found["strike"] * book.pick(1, 0.2))}


def barrier(book, terms):
    found = exotic(book, terms)
    return found | {"barrier": 1.3 * found["strike"], "barrier_type": book.pick("up_and_out", "up_and_in")}


def resetting_currency_swap(book, terms):
    return two_currencies(book, terms) | book.pick({"resets": "yes"}, reset(book, terms))


def bond_future(book, terms):
    delivery, maturity = book.pick("9D", "2M", "13M"), book.pick("2Y", "5Y", "61M", "30Y")
    return book.pick({"expiry": delivery, "end": maturity}, {"end": delivery, "underlying_end": maturity})


def bond_return(book, terms):
    return named(book, NAMES) | {"end": book.pick("3M", "1Y", "13M"), "underlying_end": book.pick("2Y", "5Y", "12Y")}


# Each case: its product, and its further terms from the book and the terms so far.
CASES = {
    "swap": ("swap", lambda book, terms: {}),
    "seasoned swap": ("swap", lambda book, terms: {"start": book.as_of - timedelta(days=400)}),
    "forward swap": ("swap", later_start),
    "resetting swap": ("swap", reset),
    "two-index swap": ("swap", floating_legs),
    "basis swap": ("basis_swap", floating_legs),
    "inflation swap": ("inflation_swap", lambda book, terms: {}),
    "fra": ("fra", later_start),
    "future": ("rate_future", later_start),
    "cap": ("cap", lambda book, terms: rate_option(book) | {"settlement": book.pick(None, "cash")}),
    "floor": ("floor", lambda book, terms: rate_option(book)),
    "swaption": ("swaption", swaption),
    "fx forward": ("fx_forward", two_currencies),
    "resetting fx forward": ("fx_forward", lambda book, terms: two_currencies(book, terms) | reset(book, terms)),
    "fx option": (
        "fx_option",
        lambda book, terms: two_currencies(book, terms) | option(book, terms["end"], prices=[None]),
    ),
    "currency swap": (
        "cross_currency_swap",
        lambda book, terms: two_currencies(book, terms) | {"exchanges": book.pick(None, 1, 3)},
    ),
    "cds": ("cds", lambda book, terms: named(book, NAMES)),
    "index cds": ("cds_index", lambda book, terms: named(book, {"Main": "IG", "Crossover": "SG"})),
    "tranche": (
        "cdo_tranche",
        lambda book, terms: named(book, {"Main": "IG"}) | {"attachment": book.pick(0, 0.03), "detachment": 0.07},
    ),
    "equity forward": ("equity_forward", lambda book, terms: named(book, SHARES)),
    "equity forward in units": ("equity_forward", lambda book, terms: units(book, terms, SHARES)),
    "equity swap": ("equity_swap", lambda book, terms: named(book, SHARES)),
    "variance swap": ("equity_swap", lambda book, terms: named(book, SHARES) | {"volatility_trade": True}),
    "equity option": ("equity_option", lambda book, terms: named(book, SHARES) | option(book, terms["end"])),
    "commodity forward": ("commodity_forward", lambda book, terms: named(book, COMMODITIES)),
    "commodity swap in units": ("commodity_swap", lambda book, terms: units(book, terms, COMMODITIES)),
    "commodity option": ("commodity_option", lambda book, terms: named(book, COMMODITIES) | option(book, terms["end"])),
    "commodity spread": ("commodity_swap", commodity_spread),
    "credit option": (
        "cds_index",
        lambda book, terms: named(book, {"Main": "IG"}) | option(book, terms["end"], (0.01, 0.02)),
    ),
    "option with its own delta": ("equity_option", lambda book, terms: named(book, SHARES) | own_delta(book, terms)),
    "swap with its own notional": ("swap", lambda book, terms: {"adjusted_notional": book.amount()}),
    "other": ("other", lambda book, terms: {"underlying": book.pick("Longevity", "Catastrophe")}),
}
STRUCTURES = {
    "collar": ("collar", collar),
    "bond future": ("bond_future", bond_future),
    "year-on-year swap": ("inflation_swap", lambda book, terms: {"frequency": "12M", "index_2": "HICPXT"}),
    "bond return": ("total_return_swap", bond_return),
    "fx swap": ("fx_swap", fx_swap),
    "fx collar": ("fx_collar", fx_collar),
    "fx digital in cash": ("fx_digital_option", cash_digital),
    "fx digital in kind": ("fx_digital_option", exotic),
    "fx barrier": ("fx_barrier_option", barrier),
    "resetting currency swap": ("cross_currency_swap", resetting_currency_swap),
    "equity future": ("equity_future", lambda book, terms: units(book, terms, SHARES)),
    "equity return": ("total_return_swap", lambda book, terms: units(book, terms, SHARES)),
}
RATES_AND_FX = [case for case in CASES if any(word in case for word in ("fx", "currency", "fra", "cap"))] + ["swap"]


def add_trade(book, name, case=None, **given):
    """A trade of one of CASES or STRUCTURES. Whatever is not given is drawn."""
    product, further = (CASES | STRUCTURES)[case or book.pick(*CASES)]
    terms = {"product": product, "direction": book.pick("long", "short"), "notional": book.amount()}
    terms |= {"currency": book.any_currency(), "end": book.edge_time(), "mtm": book.amount(-(10**5), 10**5)}
    terms |= {"mtm_currency": book.pick(None, None, "USD")} | given
    return book.add("trades", trade_id=name, **terms | further(book, terms) | given)
