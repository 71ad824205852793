"""Books with securities financing."""

from tests.calculations.exposure.test_sfts import book_of, master, profile, repo
from tests.support import trade


def every_arrangement():
    names = ("GMRA", "VOID", "MIXED", "MODEL", "ACROSS", "APART")
    shares = {
        "product": "securities_borrowing",
        "security": "SHARE",
        "asset": "equity",
        "rating": "",
        "currency": "USD",
    }
    return book_of(
        [
            repo(),
            *(repo(f"R-{name}", netting_set=name) for name in names),
            *(repo(f"S-{name}", netting_set=name, security_currency="EUR", **shares) for name in names),
        ],
        {"sft_cva_material": "yes"},
        netting_sets=[
            master(name, enforceable=name != "VOID", imm=name in names[3:], cross_product=name == "ACROSS")
            for name in names
        ],
        trades=[trade(f"T-{name}", netting_set=name) for name in ("MIXED", "ACROSS", "APART")],
        exposures=[point for name in names[3:] for point in profile(name, 400, stressed_ee=500)],
        collateral=[{"netting_set": name, "kind": "variation", "amount": -30} for name in ("GMRA", "VOID")],
        fx=[{"currency": "USD", "rate": 1.5}],
    )


def no_derivative():
    return book_of([repo()], {"rulebook": "crr2"}, trades=[trade(end="2020-01-01")])
