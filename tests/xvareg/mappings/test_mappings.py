import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.core.findings import BookRefused
from tests.calculations.book.support import files, zipped
from tests.calculations.book.test_mapping import DEFINITION, EXTRACT
from tests.xvareg.api.conftest import Caller
from tests.xvareg.web.support import browser, document, make_bank, rows, text, typed
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed, NotFound
from xvareg.audit.models import Event
from xvareg.mappings import selectors
from xvareg.mappings.patterns import usual_name
from xvareg.mappings.replacing import replace_table
from xvareg.mappings.services import save_mapping
from xvareg.portfolio.selectors import book_of, sources_of
from xvareg.runs.services import load_book

pytestmark = [pytest.mark.servers, pytest.mark.django_db]
API = "/api/institutions/test-bank"
CHANGED = DEFINITION | {"settings": {"date_order": "dmy"}}


@pytest.fixture
def bank():
    return make_bank()


def save(bank, definition=DEFINITION, name="front", actor=None, **more):
    return save_mapping(
        actor=actor or bank.preparer, institution=bank.institution, name=name, definition=definition, **more
    )


def extract():
    return SimpleUploadedFile("mx_20260930.csv", EXTRACT)


def test_each_change_is_an_audited_version_and_old_ones_stay(bank):
    assert [save(bank).number, save(bank).number, save(bank, CHANGED, comment="Day first.").number] == [1, 1, 2]
    first, second = Event.objects.filter(action="mapping.saved").order_by("id")
    assert (first.actor, second.before, second.after) == ("preparer", DEFINITION, CHANGED)
    assert [str(each) for each in selectors.mappings(bank.institution)] == ["front@2"]
    assert selectors.mapping_named(institution=bank.institution, name="front@1").to_dict() == DEFINITION


def test_what_is_not_saved(bank):
    save(bank)
    for error, attempt in (
        (NotAllowed, {"actor": bank.approver}),
        (Conflict, {"definition": CHANGED, "based_on": 0}),
        (Invalid, {"name": "a/b"}),
        (Invalid, {"definition": {"tables": {"deals": {}}}}),
    ):
        with pytest.raises(error):
            save(bank, **attempt)
    assert selectors.versions(institution=bank.institution, name="front").count() == 1


def test_institutions_keep_their_mappings_apart(bank):
    other = make_bank("Other Bank", "other-")
    save(bank)
    with pytest.raises(NotFound):
        selectors.mapping_named(institution=other.institution, name="front")
    assert selectors.version_called("front").institution == bank.institution
    save(other, CHANGED)
    with pytest.raises(Invalid, match="other-bank/front"):
        selectors.version_called("front")
    assert selectors.version_called("other-bank/front@1").definition == CHANGED


def test_one_table_is_replaced_and_the_evidence_for_the_rest_is_kept(bank, tmp_path):
    (tmp_path / "book.zip").write_bytes(zipped(files()))
    first = load_book(actor=bank.preparer, institution=bank.institution, path=tmp_path / "book.zip")
    given = {"actor": bank.preparer, "table": "counterparties", "file": "trades.csv"}
    second = replace_table(version=first, content=b"counterparty,class\nCP,bank\n", **given)
    third = replace_table(version=second, content=b"counterparty,class\nCP,retail\n", **given)
    assert [book_of(each)["counterparties"]["class"][0] for each in (first, second, third)] == [
        "corporate",
        "bank",
        "retail",
    ]
    assert (third.number, third.tables["trades"]) == (3, first.tables["trades"])
    assert sorted(sources_of(third)) == ["book.zip", "trades (2).csv"]
    with pytest.raises(BookRefused, match="'CP' is not in"):
        replace_table(version=third, content=b"counterparty,class\nX,bank\n", **given)


def test_a_preparer_maps_a_file_with_a_preview_and_saves_it(bank):
    client = browser(bank.preparer)
    page = client.post(bank.url("mapping_new"), {"name": "front", "table": "trades", "file": extract()}, follow=True)
    url = page.redirect_chain[-1][0]
    assert typed(page)["column_1"] == "counterparty"
    assert "the required column trade_id is missing" in text(page)

    columns = ["trade_id", "counterparty", "product", "direction", "notional", "end", "mtm", ""]
    chosen = {f"column_{place}": name for place, name in enumerate(columns)} | {
        "date_order": "mdy",
        "decimal_mark": "comma",
    }
    page = client.post(url, typed(page) | chosen)
    asked = {
        label.text: label.get("for").removeprefix("id_")
        for label in document(page).xpath("//label[starts-with(@for, 'id_code_')]")
    }
    assert {"IRD", "1", "-1"} <= set(asked)

    page = client.post(url, typed(page) | {asked["IRD"]: "swap", asked["1"]: "long", asked["-1"]: "short"})
    assert rows(page, 1)[1] == ["4", "2", "swap", "short", "2,000", "2029-05-04", "CP", "8"]
    assert not selectors.mappings(bank.institution)

    page = client.post(url, typed(page) | {"save": "yes"}, follow=True)
    assert "front, version 1" in text(page)
    saved = selectors.mapping_named(institution=bank.institution, name="front")
    assert saved.tables["trades"].codes == DEFINITION["tables"]["trades"]["codes"]
    assert saved.table_for("mx_20261231.csv") == "trades"
    assert (
        json.loads(client.get(bank.url("mappings"), {"name": "front@1", "download": "json"}).content) == saved.to_dict()
    )
    assert "no longer held" in text(browser(bank.preparer).post(url, {"save": "yes"}))


def test_two_tabs_and_a_second_click_lose_nothing_and_what_is_unmatched_is_said(bank):
    client = browser(bank.preparer)

    def tab(table, name, content):
        given = {"name": "front", "table": table, "file": SimpleUploadedFile(name, content)}
        page = client.post(bank.url("mapping_new"), given, follow=True)
        return page.redirect_chain[-1][0], typed(page) | {"save": "yes"}

    trades, again = (tab("trades", "mx_Dec2025.csv", EXTRACT) for _ in range(2))
    parties = tab("counterparties", "cp.csv", b"counterparty,class\nCP,bank\n")
    for _ in range(2):
        saved = text(client.post(*trades, follow=True))
        assert "Saved as version 1" in saved
        assert "Still to match: the required column trade_id" in saved
    assert "Still to match" not in text(client.post(*parties, follow=True))
    mapping = selectors.mapping_named(institution=bank.institution, name="front")
    assert [mapping.table_for(name) for name in ("mx_Mar2026.csv", "cp.csv")] == ["trades", "counterparties"]

    changed = again[0], again[1] | {"column_0": "trade_id"}
    assert "has since saved version 2, with trades: from mx_*.csv" in text(client.post(*changed))
    assert "Saved as version 3" in text(client.post(*changed, follow=True))
    assert set(selectors.mapping_named(institution=bank.institution, name="front").tables) == set(mapping.tables)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("mx_Dec2025.csv", "mx_*.csv"),
        ("mx_31-DEC-25.csv", "mx_*.csv"),
        ("tradesDec25.csv", "trades*.csv"),
        ("cartera diciembre 2025.xlsx[Hoja1]", "cartera *.xlsx"),
        ("deals_2025Q4.csv", "deals_*.csv"),
        ("deals_4T25.csv", "deals_*.csv"),
        ("deals 31.12.2025.csv", "deals *.csv"),
        ("margin_decisions_mx3.csv", "margin_decisions_mx3.csv"),
        ("20251231.csv", "20251231.csv"),
    ],
)
def test_a_files_pattern_fits_any_quarter(name, pattern):
    assert usual_name(name) == pattern


def test_a_wrong_line_keeps_what_was_typed_and_headers_stay_text(bank):
    client, sample = browser(bank.preparer), SimpleUploadedFile("x.csv", b"<b>id</b>,other\n<i>1</i>,2\n")
    page = client.post(bank.url("mapping_new"), {"name": "m", "table": "trades", "file": sample}, follow=True)
    page = client.post(page.redirect_chain[-1][0], typed(page) | {"codes": "prodct: A = swap", "save": "yes"})
    assert "Did you mean product?" in text(page)
    assert typed(page)["codes"] == "prodct: A = swap"
    assert rows(page)[0][:2] == ["<b>id</b>", "<i>1</i>"]


def test_the_api_previews_saves_uploads_and_replaces(bank):
    caller = Caller(bank.preparer)
    definition = json.dumps({"tables": {"trades": {"columns": {"FAM": "product"}}}})
    shown = caller.client.post(
        f"{API}/mappings/preview", {"file": extract(), "table": "trades", "definition": definition}
    ).json()
    assert shown["unknown_codes"] == {"product": ["IRD", "ird"], "direction": ["-1", "1"]}  # BS is read as B/S
    assert caller.post("mappings", name="front", definition=DEFINITION)["number"] == 1
    assert [each["definition"] for each in caller.get("mappings", name="front")["items"]] == [DEFINITION]

    others = [SimpleUploadedFile(name, content) for name, content in files(trades=None).items()]
    book = caller.client.post(f"{API}/books", {"files": [*others, extract()], "mapping": "front"}).json()
    assert book["row_counts"]["trades"] == 2
    shorter = SimpleUploadedFile("new.csv", EXTRACT.rsplit(b"\n", 2)[0])
    book = caller.client.post(
        f"{API}/books/{book['id']}/replace", {"file": shorter, "table": "trades", "mapping": "front"}
    ).json()
    assert (book["number"], book["row_counts"]["trades"]) == (2, 1)
    assert typed(browser(bank.preparer).get(bank.url("replace_table", book["id"])))["mapping"] == "front"
