"""Packs made without the database."""

import hashlib
import io
import zipfile
from datetime import UTC, datetime
from functools import cache

import pypdf

from calculations.book.frozen import freeze
from calculations.book.reading import read_book
from calculations.engine import calculate
from calculations.results.frozen import digest, freeze_results
from calculations.rulebooks import rulebook_for
from reports.document import Report, Section
from reports.pack.chain import event_hash
from reports.pack.files import build_pack
from reports.pack.verification import verify
from reports.provenance import Person, Provenance, Status
from reports.quarter import Quarter
from tests.support import EXAMPLES, make_book, read_example, trade

PREPARER, SIGNER = Person("preparer", "Żaneta Łęcka"), Person("signer", "Γιώργος Παπαδόπουλος")

NAMES = ["Spółdzielnia Żółć", "Ναυτιλιακή Αιγαίου", '=HYPERLINK("x") <b>& _x0041_']


def small_book(settings=None):
    parties = [{"counterparty": f"C{n}", "name": name, "class": "bank", "rating": "A"} for n, name in enumerate(NAMES)]
    trades = [trade(f"T{n}", counterparty=f"C{n}", mtm=10_000 * n) for n in range(3)]
    settings = {"institution": "Bank Śląski & <Syn>", **(settings or {})}
    return make_book(
        settings, counterparties=parties, trades=[*trades, trade("OLD", counterparty="C0", end="2020-01-01")]
    )


def provenance_of(quarter, status=Status.DRAFT):
    return arguments(quarter, status)["provenance"]


def report_of(quarter, *blocks, status=Status.DRAFT):
    """To render, and not to sign: its hashes are of nothing."""
    provenance = _provenance(quarter, status, *[digest({})] * 3)
    return Report("A report", provenance, "EUR", [], [Section("one", "The section", blocks)])


def page_texts(pdf):
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def quarter_of(book):
    rules = rulebook_for(book)
    return Quarter(book, rules, calculate(book, rules))


@cache
def example_quarter(name, **settings):
    """Calculated once, for tests that only read it."""
    return quarter_of(read_book(EXAMPLES / name / "book", settings=settings) if settings else read_example(name))


def trail(length=3):
    events = []
    for sequence in range(1, length + 1):
        event = {"sequence": sequence, "action": "run.done", "previous_hash": events[-1]["hash"] if events else ""}
        events.append(event | {"hash": event_hash(event)})
    return events


def _provenance(quarter, status, input_hash, rulebook_hash, result_hash):
    head = trail()[-1]
    return Provenance(
        run_id="run-7",
        institution=quarter.book.institution,
        as_of=quarter.book.as_of,
        status=status,
        input_hash=input_hash,
        rulebook_hash=rulebook_hash,
        result_hash=result_hash,
        code_version="0.1.0",
        seed=42,
        audit_sequence=head["sequence"],
        audit_head=head["hash"],
        created_at=datetime(2026, 10, 5, 9, 30, tzinfo=UTC),
        people=(PREPARER, SIGNER) if status == Status.FINAL else (PREPARER,),
    )


def arguments(quarter, status=Status.FINAL):
    """What `build_pack` takes, but for the keys."""
    inputs, rulebook, results = quarter.derived(
        "frozen", lambda: (freeze(quarter.book), quarter.rules.to_json(), freeze_results(quarter.results))
    )
    provenance = _provenance(quarter, status, digest(inputs), hashlib.sha256(rulebook).hexdigest(), digest(results))
    frozen = {"inputs": dict(inputs), "rulebook": rulebook, "results": dict(results), "events": trail()}
    sources = {"trades.csv": b"trade_id\nT1\n"}
    return {"quarter": quarter, "provenance": provenance, "signers": provenance.people, "sources": sources, **frozen}


def make_pack(quarter, keys, status=Status.FINAL, **changes):
    return build_pack(keys=keys, **arguments(quarter, status) | changes)


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def written(files, folder):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


def verdicts(pack, trust):
    return [
        verify(pack[name], trust, detached=pack["report.xlsx.p7s"])
        for name in ("report.pdf", "report.xlsx", "evidence.zip")
    ]


def faults(pack, trust):
    return [fault for verdict in verdicts(pack, trust) for fault in verdict.faults]
