"""A group of three members in three currencies, against the plain consolidation and the plain methods."""

import pytest

from tests.second.books.draft import RATINGS, Draft
from tests.second.books.netting import fill
from tests.second.engine import assert_agree, figures_of, run_group
from tests.second.plain.close import figures
from tests.second.plain.group import consolidated
from tests.second.seeds import seeded

MEMBERS = {"ES": "EUR", "UK": "GBP", "US": "USD"}


def member(code, group, seed):
    """Every member uses the same identifiers, for two dealers, two clients of its own and each member."""
    settings = {"institution": code, "lei": f"LEI-{code}", "as_of": group.as_of, "reporting_currency": MEMBERS[code]}
    book = Draft("basel", seed + list(MEMBERS).index(code), **settings)
    leis = ["DEALER-1", "DEALER-2", None, None, *(f"LEI-{other}" for other in MEMBERS if other != code)]
    for number, lei in enumerate(leis):
        terms = {"lei": lei, "rating": book.pick(*RATINGS[:8]), "incurred_cva": book.amount(10**3, 10**4)}
        party = book.party(f"C{number}", "bank" if lei else "corporate", **terms)
        margin = book.pick({}, {"margined": True, "threshold": 300_000, "mta": 50_000, "margin_agreement": party})
        fill(book, book.netting_set(f"N{number}", party, **margin), ())
    book.add("hedges", hedge="H", kind="single", notional=book.amount(10**4, 10**5), end="4Y", counterparty="C0")
    return book


@pytest.mark.parametrize(("rulebook", "seed"), seeded("crr3", slow=("crr", "basel"), more=(1,)))
def test_a_group(rulebook, seed, tmp_path):
    own = Draft(
        rulebook,
        seed,
        lei="LEI-ES",
        reporting_currency="EUR",
        **({} if rulebook == "crr" else {"cva_method": "ba_full"}),
    )
    members = {code: member(code, own, seed) for code in MEMBERS}
    results = run_group(own, members, tmp_path)

    assert_agree(figures(consolidated(own, members)), figures_of(results))
    assert not results["self_checks"]["breaches"].any()
