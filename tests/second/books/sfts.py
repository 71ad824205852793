"""Books of securities financing: every product and asset, alone and under agreements with every kind of term."""

from .draft import RATINGS, Draft

PRODUCTS = ("repo", "reverse_repo", "securities_lending", "securities_borrowing", "margin_loan")
BONDS = ("sovereign_bond", "agency_bond", "corporate_bond", "covered_bond", "securitisation")
TERMS = (
    {},
    {"currency": "USD"},
    {"margined": True, "margin_frequency_days": 5, "threshold": 10**6, "mta": 10**5},
    {"illiquid": True},
    {"disputes": 3, "margin_frequency_days": 3},
    {"peak_trades": 6000},
    {"enforceable": False},
    {"ccp_client": "protected"},
)


def financing(rulebook, seed, **settings):
    book = Draft(rulebook, seed, **settings)
    parties = [
        book.party("BANK", "bank", rating="A", pd=0.001, lgd=0.4),
        book.party("CORP", rating="BB+", sector="consumer", pd=0.02, lgd=0.35),
        book.party("FUND", rating="BBB", sector="financial", pd=0.004, core_market_participant=True),
        book.party("HOUSE", "qccp"),
    ]
    issues = [_issue(book, f"S{number}") for number in range(30)]
    for number, terms in enumerate(TERMS * 3):
        name = book.netting_set(f"M{number}", book.pick(*parties[: 3 if "ccp_client" in terms else 4]), **terms)
        held, products = book.random.sample(issues, 4), book.pick(PRODUCTS, PRODUCTS[:4])
        for each in range(book.pick(1, 3, 8)):
            _sft(book, f"{name}-{each}", held, products, netting_set=name, daily_margin=number % 4 == 0)
        for _ in range(book.pick(0, 1, 3)):
            item = book.pick({"currency": book.any_currency()}, _as_collateral(book.pick(*held)))
            amount = book.pick(1, -1) * book.amount(high=10**6)
            kind = book.pick("variation", "independent")
            book.add(
                "collateral", netting_set=name, kind=kind, amount=amount, segregated=book.pick(True, False), **item
            )
    for number in range(60):
        terms = {"revaluation_days": book.pick(None, None, 10), "illiquid": book.pick(None, None, None, True)}
        _sft(book, f"A{number}", issues, PRODUCTS, counterparty=book.pick(*parties), **terms)
    government = {"security": "GOV", "asset": "sovereign_bond", "rating": "AAA", "security_end": "7Y"}
    for party in parties:
        amounts = {"cash": 10**7, "security_value": 10**7 + book.amount(high=10**6)}
        terms = {"product": "repo", "end": "1M", "zero_haircut": True, "daily_margin": True}
        book.add("sfts", trade_id=f"Z-{party}", counterparty=party, **terms, **amounts, **government)
    swap = {"product": "swap", "direction": "long", "notional": 10**7, "end": "4Y", "mtm": 10**5}
    book.add("trades", trade_id="SWAP", netting_set=book.netting_set("MIXED", "BANK"), **swap)
    book.add("collateral", netting_set="MIXED", kind="independent", amount=50_000)
    _sft(book, "BESIDE", issues, PRODUCTS, netting_set="MIXED")
    book.add("sfts", trade_id="OVER", counterparty="CORP", product="reverse_repo", end=book.as_of, cash=10**9)
    return book


def _issue(book, name):
    asset = book.pick(*BONDS, "sovereign_bond", "index_equity", "equity", "gold", "other", "fund")
    issue = {"security": name, "asset": asset, "security_currency": book.any_currency()}
    if asset == "fund":
        issue |= book.pick({"fund_asset": "corporate_bond"}, {"fund_asset": "equity"}, {"fund_haircut": 0.07})
    if issue.get("fund_asset", asset) in BONDS:
        issue |= {"rating": book.pick(*RATINGS[:8]), "security_end": book.edge_time()}
    return issue


def _as_collateral(issue):
    names = {"security_currency": "currency", "security_end": "end"}
    return {names.get(name, name): value for name, value in issue.items()}


def _sft(book, name, issues, products, **terms):
    """Some have a basket in their security's currency, and some are exchanged for another security."""
    issue, product, size = book.pick(*issues), book.pick(*products), book.amount(10**6)
    swapped = product.startswith("securities") and book.pick(True, False)
    book.add(
        "sfts",
        trade_id=name,
        product=product,
        end=book.pick("1D", "3D", "1M", "9M", "2Y", "6Y"),
        cash=None if swapped else size,
        currency=book.any_currency(),
        security_value=round(size * book.random.uniform(0.8, 1.3)),
        trading_book=book.pick(True, False, False),
        fair_valued=book.pick(True, False),
        connected=book.pick(*[None] * 9, True),
        **issue,
        **terms,
    )
    if swapped:
        side = "received" if product == "securities_lending" else "given"
        book.add("sft_securities", trade_id=name, side=side, security_value=size, **book.pick(*issues))
    if book.pick(True, False, False):
        alike = [each for each in issues if each["security_currency"] == issue["security_currency"]]
        book.add("sft_securities", trade_id=name, security_value=size // 7, **book.pick(*alike))
