"""A desk's extract, one row for each leg, through the mapping page and the API."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.book.reading import source_files
from tests.calculations.book.test_reshaping import DESK, DESK_FILE, DESK_MAPPING
from tests.xvareg.api.conftest import Caller
from tests.xvareg.web.support import browser, make_bank, text, typed
from xvareg.mappings import selectors

pytestmark = [pytest.mark.servers, pytest.mark.django_db]
API = "/api/institutions/test-bank"
STEPS = {
    "filters": "keep STATUS = LIVE | VERIFIED\ndrop PORTFOLIO = INT_*\ndrop TYPOLOGY = FEE",
    "scales": "notional = 1000\nrate = 0.01\nrate_2 = 0.0001\nstrike = 0.01 for cap, floor, swaption",
    "sign_header": "NOMINAL_K",
    "sign_positive": "receive",
    "sign_products": "cds = long",
    "legs": "sum",
    "legs_order": "LEG",
    "legs_split": "PART",
}


def upload(name):
    return SimpleUploadedFile(name, source_files(DESK / "book")[name].replace(b"Example Bank", b"Test Bank"))


def test_the_page_builds_the_mapping_and_each_row_of_the_file_can_then_be_found():
    bank, desk = make_bank(), DESK_MAPPING.tables["trades"]
    client, caller = browser(bank.preparer), Caller(bank.preparer)
    sample = {"name": "desk", "table": "trades", "file": upload(DESK_FILE)}
    page = client.post(bank.url("mapping_new"), sample, follow=True)
    url, headers = page.redirect_chain[-1][0], upload(DESK_FILE).read().decode().splitlines()[3].split(";")
    columns = {f"column_{place}": desk.columns.get(header, "") for place, header in enumerate(headers)}
    codes = "\n".join(f"{name}: {code} = {ours}" for name, pairs in desk.codes.items() for code, ours in pairs.items())
    page = client.post(url, typed(page) | columns | STEPS | {"codes": codes, **DESK_MAPPING.settings})
    assert "7 are filtered out, and 24 joined to another" in text(page)
    assert "PORTFOLIO is INT_ALM" in text(page)
    assert {name: typed(page)[name] for name in STEPS} == STEPS
    saved = text(client.post(url, typed(page) | {"save": "yes"}, follow=True))
    assert "Keep only the rows whose STATUS is LIVE or VERIFIED" in saved
    assert selectors.mapping_named(institution=bank.institution, name="desk").tables["trades"].steps == desk.steps

    asked = {"file": upload(DESK_FILE), "table": "trades", "definition": DESK_MAPPING.to_json().decode()}
    shown = caller.client.post(f"{API}/mappings/preview", asked).json()
    assert (shown["rows"][0]["direction"], shown["rows"][0]["notional"], len(shown["mapped_rows"])) == (
        "short",
        12e6,
        31,
    )

    given = [upload(name) for name in source_files(DESK / "book")]
    book = caller.client.post(f"{API}/books", {"files": given, "mapping": "desk"}).json()
    assert (book["row_counts"]["trades"], book["row_counts"]["mapped_rows"]) == (33, 31)
    second_leg, cancelled = (text(client.get(bank.url("source_row", book["id"], "trades", row))) for row in (6, 13))
    assert "Its other leg, in row 5" in second_leg
    assert "leaves it out, since its STATUS is CANCELLED" in cancelled
