"""Books about single trades: each product at each edge of time, alone and netted."""

from datetime import date, timedelta

from tests.second.plain.book import add_months

from .draft import Draft
from .products import CASES, RATES_AND_FX, STRUCTURES, add_trade


def add_lone_trades(book):
    times = book.edge_times()
    for case in CASES:
        for number, end in enumerate(times if case in ("swap", "fx forward") else book.random.sample(times, 8)):
            add_trade(book, f"{case} {number}", case, end=end, counterparty="CP")


def add_bucket_probes(book):
    """An offsetting pair shows the bucket of the trade at the edge, which a lone trade would not."""
    for number, end in enumerate(book.edge_times()):
        name = book.netting_set(f"bucket {number}", "CP")
        add_trade(book, f"{name} edge", "swap", netting_set=name, end=end, direction="long", currency="EUR")
        add_trade(book, f"{name} middle", "swap", netting_set=name, end="3Y", direction="short", currency="EUR")


def add_netted_trades(book):
    groups = ("swap", "fx currency", "cds tranche credit", "equity variance delta", "commodity other", "")
    for number in range(36):
        words = groups[number % 6].split() or [""]
        cases = [case for case in CASES if any(word in case for word in words)]
        name = book.netting_set(f"netted {number}", "CP")
        for each in range(book.pick(2, 5, 9)):
            add_trade(book, f"{name}.{each}", book.pick(*cases), netting_set=name)


def add_schedules(book):
    steps = {
        "amortising": (9_000_000, [("1Y", 6_000_000), ("30M", 1_000_000)]),
        "accreting": (1_000_000, [("6M", 5_000_000), ("3Y", 8_000_000)]),
        "repaid early": (5_000_000, [("4Y", 0)]),
        "from nothing": (0, [("1D", 7_000_000)]),
        "stepped already": (9_000_000, [(book.as_of - timedelta(days=30), 4_000_000), ("2Y", 2_000_000)]),
    }
    for name, (notional, schedule) in steps.items():
        add_trade(book, f"schedule {name}", "swap", counterparty="CP", notional=notional, end="7Y")
        for day, amount in schedule:
            book.add("notionals", trade_id=f"schedule {name}", date=day, notional=amount)


def add_hybrids_and_baskets(book):
    for name, weight, rating in (("Anvil", 3, "AA"), ("Dune", 1, "BB"), ("Grove", 2, None)):
        book.add("baskets", underlying="Bespoke", name=name, notional=weight, rating=rating)
    add_trade(book, "basket", "index cds", counterparty="CP", underlying="Bespoke", subclass="IG")
    for number, product in enumerate(["equity_forward", "swap", "commodity_forward"]):
        name = book.netting_set(f"hybrid {number}", "CP")
        terms = {"product": product, "direction": book.pick("long", "short"), "notional": book.amount()}
        terms |= {"equity_forward": {"underlying": "Wide 50", "subclass": "index"}}.get(product, {})
        terms |= {"commodity_forward": {"underlying": "Oil", "subclass": "energy"}}.get(product, {})
        add_trade(book, f"{name} cds", "cds", netting_set=name)
        book.add("risk_drivers", trade_id=f"{name} cds", **terms)
        book.add("trades", trade_id=f"{name} beside it", netting_set=name, end="2Y", mtm=0, **terms)


def add_negative_prices(book):
    """The shift that gives a commodity option a delta at a negative price is the EU's, from May 2025."""
    if book.is_eu and book.as_of > date(2025, 5, 25):
        for number, (price, strike) in enumerate([(-20, 30), (30, -5), (-20, -40)]):
            terms = {"underlying_price": price, "strike": strike, "direction": "long"}
            add_trade(book, f"negative price {number}", "commodity option", counterparty="CP", **terms)


def add_ends_of_life(book):
    """Trades that end on the reporting date or just before. Where that is a weekend, some have still to pay."""
    friday = book.as_of - timedelta(days=max(book.as_of.weekday() - 4, 0))
    add_trade(book, "ended today", "cds", counterparty="CP", end=friday - timedelta(days=7), mtm=0)
    add_trade(book, "excluded", "swap", counterparty="CP", excluded="booked twice")
    terms = {"counterparty": "CP", "currency": "USD", "currency_2": "EUR", "notional": 10**7, "notional_2": 8 * 10**6}
    terms |= {"calendar": "EUR+USD", "convention": "following"}
    add_trade(book, "paid on friday", "fx forward", end=friday, mtm=0, **terms)
    if friday != book.as_of:
        add_trade(book, "pays after the weekend", "fx forward", end=friday + timedelta(days=1), mtm=10**6, **terms)


def add_sold_trades(book):
    sold = {"direction": "short", "mtm": -5000, "premium_paid": None}
    for name, margined in (("sold options", None), ("sold options under margin", True)):
        book.netting_set(name, "CP", margined=margined)
        for case in ("equity option", "fx option"):
            add_trade(book, f"{name}: {case}", case, netting_set=name, **sold)
    add_trade(book, "sold option alone", "equity option", counterparty="CP", **sold)
    add_trade(book, "sold protection", "cds", counterparty="CP", end="5Y", unpaid_premium=900, **sold)


def products(rulebook, seed, **settings):
    book = Draft(rulebook, seed, **settings)
    book.party("CP", rating="BBB")
    for add in (add_lone_trades, add_bucket_probes, add_netted_trades, add_schedules, add_ends_of_life):
        add(book)
    for add in (add_sold_trades, add_hybrids_and_baskets, add_negative_prices):
        add(book)
    return book


def add_early_exercises(book):
    """Bermudans and callable swaps, netted with plain swaps."""
    for number in range(12):
        name, years = book.netting_set(f"early {number}", "CP"), book.pick(4, 5, 12)
        terms = {"netting_set": name, "currency": "EUR", "end": f"{years}Y"}
        add_trade(book, f"{name} swap", "swap", **terms)
        first, terms = book.pick("1Y", "2Y"), terms | {"expiry": f"{years - 1}Y"}
        add_trade(book, f"{name} bermudan", "swaption", exercise="bermudan", start=first, **terms)
        terms |= {"rate": book.pick(0.01, 0.03), "underlying_price": book.pick(0.02, 0.04), "start": "0D"}
        right = {"call_right": book.pick("own", "counterparty"), "first_call": first}
        add_trade(book, f"{name} callable", "swap", **terms, **right)


def add_structures(book):
    """Each alone, and netted with plain trades on its drivers, which show its sign and its bucket."""
    for case in STRUCTURES:
        for number in range(4):
            add_trade(book, f"{case} {number}", case, counterparty="CP")
            name = book.netting_set(f"netted {case} {number}", "CP", margined=number == 3 or None)
            row = add_trade(book, name, case, netting_set=name)
            shared = {column: row.get(column) for column in ("netting_set", "currency", "underlying", "subclass")}
            if "currency_2" in row:
                pair = {"currency_2": row["currency_2"], "notional_2": book.amount()}
                add_trade(book, f"{name} forward", "fx forward", **shared | pair)
            elif "underlying" in row:
                add_trade(book, f"{name} hedge", "cds" if "bond" in case else "equity forward", **shared)
            add_trade(book, f"{name} swap", "swap", netting_set=name, currency=row["currency"])


def structures(rulebook, seed):
    book = Draft(rulebook, seed)
    book.party("CP", rating="BBB")
    add_early_exercises(book)
    add_structures(book)
    return book


def original_maturities(rulebook, seed):
    """What the old original exposure method covers, dealt whole years before its end or a day either side."""
    book = Draft(rulebook, seed, exposure_method="oem", cva_method="simplified")
    book.party("CP", "bank", rating="A")
    for number in range(60):
        end = book.as_of + timedelta(days=book.pick(2, 40, 200, 360))
        dealt = add_months(end, -12 * book.pick(1, 2, 3, 8)) + timedelta(days=book.pick(-1, 0, 1))
        add_trade(book, f"dealt {number}", book.pick(*RATES_AND_FX), counterparty="CP", end=end, trade_date=dealt)
    return book


def one_row(rulebook, seed):
    """Whole numbers in every cell, and nothing optional."""
    book = Draft(rulebook, seed)
    terms = {"product": "swap", "direction": "long", "notional": 1_000_000, "end": book.pick("6M", "2Y"), "mtm": 1000}
    book.add("trades", trade_id="only", counterparty=book.party("CP"), **terms)
    return book


def no_rows(rulebook, seed):
    book = Draft(rulebook, seed)
    book.netting_set("empty", book.party("CP"), margined=True, threshold=10**6)
    book.tables["trades"] = []
    return book
