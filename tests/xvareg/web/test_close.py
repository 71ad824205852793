"""The preparer's pages: uploading, running, findings and standing changes."""

import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support import COUNTERPARTIES, trade
from tests.xvareg.web.story import JUNE, MARKUP, PARTY, SEPTEMBER, addresses, run_of
from tests.xvareg.web.support import book_files, browser, document, link, make_bank, rows, submit, text, typed
from xvareg.approvals.models import StandingChange
from xvareg.filings.standing import conflicts
from xvareg.mappings.services import save_mapping
from xvareg.portfolio.models import BookVersion
from xvareg.runs.models import Run

pytestmark = pytest.mark.servers


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for file in files:
            writer.writestr(file.name, file.read())
    return SimpleUploadedFile("book.zip", archive.getvalue())


@pytest.mark.parametrize("packed", [list, zipped])
def test_an_upload_is_run_and_its_figures_are_shown(bank, eager, packed):
    response = submit(browser(bank.preparer), bank.url("upload"), upload=packed(book_files()))
    # 1.4 × 0.5% × 1,000,000 × (1 − e^−0.15) / 0.05, worked separately
    assert "Exposure at default 19,501" in text(response)
    assert Run.objects.get().created_by == bank.preparer


def test_a_refused_book_lists_every_fault_stores_nothing_and_keeps_what_was_typed(bank):
    files = book_files(trades=[trade("T1", notional="lots"), trade("T2", counterparty="NOBODY")])
    response = submit(browser(bank.preparer), bank.url("upload"), upload=files, settings="paths=512")
    assert [row[:4] for row in rows(response) if row[0] == "error"] == [
        ["error", "trades.csv", "2", "notional"],
        ["error", "trades.csv", "3", "counterparty"],
    ]
    assert link(response, "Download as CSV").startswith("data:text/csv")
    assert "more may follow" in text(response)
    assert typed(response)["settings"] == "paths=512"
    assert not BookVersion.objects.exists()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "Choose a file."),
        ({"upload": lambda: SimpleUploadedFile("book.zip", b"not a zip")}, "The book was refused"),
        ({"upload": lambda: SimpleUploadedFile("book.xlsx", b"")}, "The book was refused"),
        ({"upload": lambda: SimpleUploadedFile("photo.png", b"\x89PNG\0")}, "The book was refused"),
        ({"upload": lambda: book_files() + book_files()}, "is given twice"),
        ({"upload": lambda: book_files({"institution": "Other Bank"})}, "This book is of Other Bank, not Test Bank"),
        ({"upload": book_files, "settings": lambda: "paths 512"}, "paths 512 is not KEY=VALUE"),
    ],
)
def test_a_bad_upload_says_why(bank, values, message):
    response = submit(browser(bank.preparer), bank.url("upload"), **{name: make() for name, make in values.items()})
    assert message in text(response)
    assert not BookVersion.objects.exists()


def test_a_quarter_that_was_first_closed_at_the_command_line_has_its_dashboard(close):
    close()
    bank = make_bank()
    assert "19,501" in text(browser(bank.preparer).get(bank.url("quarter", SEPTEMBER)))


def test_an_upload_is_read_with_the_chosen_mapping(bank, eager):
    layout = {"format": 1, "tables": {"trades": {"columns": {"importe_total": "notional"}}}}
    save_mapping(actor=bank.preparer, institution=bank.institution, name="desk", definition=layout)
    theirs = {"importe_total" if name == "notional" else name: value for name, value in trade().items()}
    client = browser(bank.preparer)
    assert "The book was refused" in text(submit(client, bank.url("upload"), upload=book_files(trades=[theirs])))
    assert "19,501" in text(submit(client, bank.url("upload"), upload=book_files(trades=[theirs]), mapping="desk"))


def test_a_filed_period_takes_no_upload(bank, story):
    response = submit(browser(bank.preparer), bank.url("upload"), upload=book_files({"as_of": JUNE}))
    assert "the period is locked" in text(response)


def test_replacing_one_table_makes_a_version_and_shows_in_the_records_history(bank, eager):
    first, client = run_of(bank, SEPTEMBER), browser(bank.preparer)
    file = SimpleUploadedFile(
        "corrected.csv", b"trade_id,counterparty,product,direction,notional,end,mtm\nT1,CP,swap,long,2000000,3Y,0\n"
    )
    response = submit(client, bank.url("replace_table", first.book_id), table="trades", upload=file)
    assert "Exposure at default 39,002" in text(response)
    history = client.get(bank.url("record", Run.objects.first().book_id, "trades"), {"key": "T1"})
    assert rows(history) == [
        ["2026-09-30, version 2", "Notional: 1,000,000 → 2,000,000"],
        ["2026-09-30, version 1", "First in the book"],
    ]


def test_a_repo_and_a_default_fund_have_a_record_with_its_history_and_overrides(bank, eager):
    client, parties = browser(bank.preparer), [*COUNTERPARTIES, {"counterparty": "HOUSE", "class": "ccp"}]
    for amount in (1000, 1200):
        repo = {"trade_id": "R1", "counterparty": "CP", "product": "reverse_repo", "end": "1M", "cash": amount}
        funds = [{"fund": "Rates", "contribution": 7}, {"contribution": amount}]
        funds = [each | {"counterparty": "HOUSE"} for each in funds]
        submit(client, bank.url("upload"), upload=book_files(counterparties=parties, sfts=[repo], default_funds=funds))
    book = Run.objects.first().book_id
    for table, name, column, action, target, scope in (
        ("sfts", "R1", "Cash", "Exclude", "sfts.excluded", "R1"),
        ("default_funds", "1,200", "Contribution", "Override", "", "HOUSE|"),
    ):
        record = client.get(link(client.get(bank.url("book_table", book, table)), name))
        assert [change for _, change in rows(record)] == [f"{column}: 1,000 → 1,200", "First in the book"]
        form = typed(client.get(link(record, action)))
        assert (form["target"], form["scope"].strip()) == (target, scope)
    figures = client.get(link(client.get(bank.url("record", book, "sfts"), {"key": "R1"}), "Its figures"))
    assert link(figures, "Terms and history") == bank.url("record", book, "sfts") + "?key=R1"


def test_a_waiting_run_shows_its_progress_until_it_is_cancelled(bank):
    client = browser(bank.preparer)
    response = submit(client, bank.url("upload"), upload=book_files())  # no worker hears of it
    address = document(response).get_element_by_id("progress").get("hx-get")
    assert b"0% done" in client.get(address).content
    assert "cancelled" in text(client.post(bank.url("run_cancel", Run.objects.get().pk), follow=True))
    assert client.get(address)["HX-Refresh"] == "true"


def test_a_warning_blocks_submission_until_it_is_explained(bank, eager):
    run, client = run_of(bank, SEPTEMBER, trades=[trade(mtm=5_000_000)]), browser(bank.preparer)
    refused = submit(client, bank.url("submit", run.pk), comment="Ready.")
    assert "cannot be submitted. Explain 1 warning" in text(refused)
    assert typed(refused)["comment"] == "Ready."
    response = client.get(bank.url("run_findings", run.pk))
    while "Explain all" in text(response):
        response = submit(client, link(response, "Explain all"), text="Confirmed with the desk.")
    assert "Confirmed with the desk. Owner: Pat Preparer." in text(response)
    assert "waits for approval" in text(submit(client, bank.url("submit", run.pk)))


def test_a_change_proposes_only_what_differs_and_a_bad_value_loses_nothing(bank, story):
    client, url = browser(bank.preparer), addresses(bank, story)["record_change"]
    assert typed(client.get(url))["rating"] == "A"  # the approved change, not the upload's B
    refused = submit(client, url, lgd="450%", country="FR", reason="New facility.")
    assert document(refused).xpath("//*[@aria-invalid]/@name") == ["lgd"]
    assert {name: typed(refused)[name] for name in ("country", "reason")} == {
        "country": "FR",
        "reason": "New facility.",
    }
    submit(client, url, country="FR", reason="Moved.")
    assert StandingChange.objects.get(status="pending").values == {"country": "FR"}


def test_a_conflict_shows_both_values_until_someone_chooses(bank, story):
    client = browser(bank.preparer)
    response = client.get(bank.url("run_findings", story.run.pk))
    assert rows(response)[0] == [PARTY, "Rating", "B", "A", "Choose"]
    submit(client, link(response, "Choose"), choice="upload", comment=MARKUP)
    assert conflicts(run=story.run) == []
    assert "The run is stale" in text(client.get(bank.url("run", story.run.pk)))
