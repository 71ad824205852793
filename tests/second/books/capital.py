"""Books about counterparties: their weights, their place in CVA scope, their hedges and their sensitivities."""

from datetime import date, timedelta
from itertools import product

from tests.second.plain.ba_cva import WEIGHTS
from tests.second.plain.book import add_months
from tests.second.plain.standardised_weights import CURRENCIES

from .draft import EUROS, RATINGS, Draft
from .products import add_trade

CLASSES = ("sovereign", "regional_government", "bank", "corporate", "retail", "qccp")
RARER_CLASSES = (
    "ccp",
    "public_sector_entity",
    "development_bank",
    "listed_development_bank",
    "international_organisation",
)


def maybe(book, value, odds=4):
    return value if book.random.randrange(odds) == 0 else None


def traits(book, kind):
    country = book.pick("ES", "IT", "PL", "US", "GB")
    found = {"country": country, "domestic_currency": maybe(book, True, 2), "irb_exempt": maybe(book, True, 12)}
    found |= {"pd": book.pick(0.0001, 0.0004, 0.002, 0.03, 0.2, 1), "incurred_cva": maybe(book, book.amount(1, 10**5))}
    found |= {"irb_lgd": book.pick(0.02, 0.35, 0.6) if kind == "retail" else book.pick(None, 0.02, 0.35)}
    if kind != "sovereign":
        found["sovereign_rating"] = book.pick(*RATINGS)
    found |= {"defaulted": maybe(book, True, 12), "provision_coverage": book.pick(None, 0.19, 0.2)}
    found["elbe"] = book.pick(None, 0.01, 0.3, 0.7)
    if kind in ("regional_government", "public_sector_entity"):
        found["treated_as_sovereign"] = maybe(book, True)
    if kind in ("sovereign", "regional_government", "public_sector_entity"):
        found["domestic_weight"] = book.pick(None, 0, 0.5)
    if kind in ("corporate", "retail"):
        found["total_owed_eur"] = book.pick(None, 0, 1_500_000, 1_500_001, 2_500_000, 9_000_000)
        found["sme"] = maybe(book, True)
    if kind == "bank":
        found |= {"bank_grade": book.pick(None, "a_strong", "a", "b", "c"), "large_financial": maybe(book, True, 2)}
        found["intragroup_permission"] = maybe(book, True)
    if kind == "corporate":
        found |= {"sector": book.pick(None, *list(WEIGHTS)[2:]), "high_risk": maybe(book, True, 8)}
        found |= {
            "subordinated": maybe(book, True, 8),
            "annual_sales_eur": book.pick(None, 10**6, 2 * 10**7, 5 * 10**7),
        }
        if not found["sme"] and maybe(book, True, 2):
            found["annual_sales_eur"] = book.pick(5 * 10**7 + 1, 5 * 10**8, 10**9)
        found["cva_exemption"] = maybe(book, book.pick("non_financial", "intragroup", "pension", "client_clearing"))
    return found


def add_parties(book):
    for kind in (*CLASSES, *RARER_CLASSES):
        for number, rating in enumerate([*RATINGS, None, None, None, None] * (2 if kind in CLASSES[:4] else 1)):
            others = {"rating_2": maybe(book, book.pick(*RATINGS)), "rating_3": maybe(book, book.pick(*RATINGS))}
            columns = traits(book, kind) | (others if rating else {})
            party = book.party(f"{kind} {number}", kind, rating=rating, **columns)
            home = CURRENCIES[columns["country"]]
            terms = {"enforceable": maybe(book, False), "cva_opt_in": maybe(book, True)}
            terms |= {"sa_cva_carve_out": maybe(book, True), "ccp_client": maybe(book, "protected", 15)}
            name = book.netting_set(f"{party} set", party, **terms)
            for each, where in enumerate([{"netting_set": name}] * 2 + [{"counterparty": party}]):
                dealt = book.pick(date(2015, 5, 4), book.as_of)
                currency = book.pick(home, home, home, *EUROS)
                add_trade(book, f"{party}.{each}", "swap", currency=currency, trade_date=dealt, **where)


def add_default_funds(book):
    """A CCP's capital from nothing to many times its resources, where the cap binds."""
    for party in book.where("counterparties", **{"class": "qccp"}) + book.where("counterparties", **{"class": "ccp"}):
        for fund in book.pick([None], ["rates", "repos"]):
            terms = {"contribution": book.amount(0, 10**7), "unfunded": maybe(book, book.amount(0, 10**6), 2)}
            terms |= {"currency": book.any_currency(), "settlement_only": maybe(book, True, 8), "fund": fund}
            if party["class"] == "qccp":
                terms |= {"k_ccp": book.pick(0, 10**6, 10**8, 10**11), "df_ccp": book.pick(0, 10**8), "df_cm": 10**9}
            book.add("default_funds", counterparty=party["counterparty"], **terms)


def add_non_financial_groups(book):
    """Positions a euro either side of each clearing threshold, and trades dealt either side of the crossing."""
    limits = {"credit": 10**9, "equity": 10**9, "interest_rate": 3 * 10**9, "fx": 3 * 10**9, "commodity": 4 * 10**9}
    crossed = book.as_of - timedelta(days=100)
    for asset_class, excess in product(limits, (0, 1)):
        group = f"{asset_class} {excess} over"
        for day in book.month_ends(12):
            position = {"notional": limits[asset_class] + 10**8 + excess, "hedging": 10**8, "currency": "EUR"}
            book.add("emir_positions", group=group, date=day, asset_class=asset_class, **position)
        party = book.party(f"member of {group}", parent=group, pd=0.01, emir_crossed=crossed)
        for days in (0, 1):
            add_trade(book, f"{party} {days}", "swap", counterparty=party, trade_date=crossed + timedelta(days=days))


def add_hedges(book):
    for number, party in enumerate(book.random.sample(book["counterparties"], 40)):
        terms = {"relation": book.pick(None, "direct", "related", "sector_region"), "end": book.edge_time()}
        if terms["relation"] == "related":
            terms |= {"rating": book.pick(*RATINGS), "sector": book.pick(*WEIGHTS)}
        terms |= {"instrument": book.pick(None, None, "contingent_cds", "nth_to_default")}
        terms |= {"notional": book.amount(10**4, 10**6), "currency": book.any_currency()}
        book.add("hedges", hedge=f"single {number}", kind="single", counterparty=party["counterparty"], **terms)
    indices = {
        "bare": {},
        "rated": {"rating": "BBB", "sector": "financial"},
        "listed": {},
        "ended": {"end": book.as_of},
    }
    for name, terms in indices.items():
        book.add("hedges", hedge=name, kind="index", **{"notional": book.amount(10**5, 10**6), "end": "5Y"} | terms)
    for number in range(5):
        terms = {"weight": book.amount(1, 9), "rating": book.pick(*RATINGS), "sector": book.pick(*WEIGHTS)}
        book.add("index_constituents", hedge="listed", name=f"name {number}", **terms)


def spread_factor(book, risk_class, measure):
    sector, number = book.pick(*WEIGHTS, "index"), book.pick(0, 1, 2, 3)
    factor = {"bucket": sector, "quality": "IG" if number < 2 else "HY", "name": f"{sector} name {number}"}
    factor["group"] = f"{sector} group" if number in (0, 1, 2) and sector != "health" else None
    return factor | {"tenor": book.pick("6M", "1Y", "3Y", "5Y", "10Y") if measure == "delta" else None}


def risk_factor(book, risk_class, measure):
    currency = book.pick(*(each for each in ("EUR", "USD", "SEK", "DKK", "PLN", "CHF") if each != book.currency))
    if risk_class == "interest_rate":
        tenors = ("1Y", "2Y", "5Y", "10Y", "30Y") if measure == "delta" else (None,)
        return {"bucket": book.pick(currency, book.currency), "tenor": book.pick(*tenors, "inflation")}
    if risk_class == "fx":
        return {"bucket": currency}
    if risk_class in ("equity", "commodity"):
        return {"bucket": book.amount(1, 12 if risk_class == "commodity" and not book.is_eu else 14)}
    return spread_factor(book, risk_class, measure)


def add_sensitivities(book):
    for risk_class in ("interest_rate", "fx", "counterparty_spread", "reference_spread", "equity", "commodity"):
        for measure in ("delta",) if risk_class == "counterparty_spread" else ("delta", "vega"):
            for _ in range(50):
                amounts = {"amount": book.amount(-(10**6), 3 * 10**6), "hedge_amount": maybe(book, book.amount())}
                factor = risk_factor(book, risk_class, measure)
                book.add("sensitivities", risk_class=risk_class, measure=measure, **factor, **amounts)


def short_term_banks(rulebook, seed):
    """Trades that end three months after today, or after they were dealt, and a day later."""
    book = Draft(rulebook, seed, **{"risk_weight.use_short_term": True})
    for kind, (number, rating) in product(("bank", "public_sector_entity"), enumerate([*RATINGS, *[None] * 4])):
        party = book.party(f"{kind} {number}", kind, rating=rating, **traits(book, kind))
        dealt = book.as_of - timedelta(days=45)
        for since, days in product((book.as_of, dealt), (0, 1)):
            end = add_months(since, 3) + timedelta(days=days)
            add_trade(book, f"{party} to {end}", "swap", counterparty=party, trade_date=dealt, end=end)
    return book


def counterparties(rulebook, seed, **settings):
    book = Draft(rulebook, seed, **settings)
    add_parties(book)
    add_default_funds(book)
    add_non_financial_groups(book)
    add_trade(book, "recognised protection", "cds", counterparty="bank 2", direction="long", recognised_protection=True)
    add_hedges(book)
    if book.cva_method == "sa":
        add_sensitivities(book)
    return book
