import csv
import io
import os
import re

import pytest

from reports.archive import zip_bytes
from reports.document import Paragraph, Section
from reports.pack.compose import compose
from reports.pack.verification import verify
from reports.provenance import Status
from reports.signing.credentials import pem
from reports.signing.errors import SigningError
from tests.reports import programs
from tests.reports.forms.test_every_form import require_sound
from tests.reports.packs import (
    PREPARER,
    SIGNER,
    example_quarter,
    make_pack,
    members,
    page_texts,
    provenance_of,
    quarter_of,
    small_book,
    trail,
    written,
)
from tests.support import EXAMPLES, make_book, trade


@pytest.fixture
def folder(pack, keys, tmp_path):
    return written(pack | {"root.pem": pem(*keys.roots())}, tmp_path)


def test_the_evidence_holds_sources_reports_and_results(pack, quarter):
    held = members(pack["evidence.zip"])
    assert held["sources/trades.csv"] == b"trade_id\nT1\n"
    assert [held[f"reports/{name}"] == pack[name] for name in ("summary.pdf", "report.pdf")] == [True, True]
    summary = {
        row["measure"]: row["value"] for row in csv.DictReader(io.StringIO(held["results/summary.csv"].decode()))
    }
    assert float(summary["ead"]) == quarter.results.summary["ead"]
    assert "notice.pdf" not in pack


def test_users_file_names_stay_inside_their_folder(quarter, keys):
    sources = {"../../up.csv": b"1", "C:\\a\nb.csv": b"2", "Żółć.csv": b"3", "ŻÓŁĆ.csv": b"4"}
    content = make_pack(quarter, keys, sources=sources)["evidence.zip"]
    held = {name: content for name, content in members(content).items() if name.startswith("sources/")}
    assert held == {
        "sources/up.csv": b"1",
        "sources/C_/a_b.csv": b"2",
        "sources/_Żółć.csv": b"3",
        "sources/ŻÓŁĆ.csv": b"4",
    }
    assert verify(content, keys.trust()).ok


def test_the_readmes_commands_check_the_pack(pack, tmp_path):
    for name, content in members(pack["evidence.zip"]).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    readme = (tmp_path / "README.txt").read_text()
    programs.run("openssl", "version"), programs.run("sha256sum", "--version")

    def outcomes():
        commands = re.findall(r"^ +\$ (.*)$", readme, re.MULTILINE)
        return [programs.run("bash", "-c", each, cwd=tmp_path, check=False, text=True) for each in commands]

    fingerprint, *_, added = done = outcomes()
    assert [each.returncode for each in done] == [0] * 5
    assert fingerprint.stdout.strip().partition("=")[2] in readme
    assert added.stdout == ""
    for name in ("manifest.json", "results/summary.csv", "SHA256SUMS", "results/more.csv"):
        with (tmp_path / name).open("a") as file:
            file.write("\n")
    assert [(each.returncode != 0, each.stdout == "results/more.csv\n") for each in outcomes()[1:]] == [
        *[(True, False)] * 3,
        (False, True),
    ]


def test_pdfsig_accepts_both_signatures(folder):
    said = programs.pdfsig(folder / "report.pdf", folder / "root.pem")
    assert said.count("Signature is Valid.") == said.count("Certificate is Trusted.") == 2
    assert PREPARER.name in said.split("Signature #2")[0]
    assert SIGNER.name in said.split("Signature #2")[1]
    assert "- Total document signed" in said.split("Signature #2")[1]


def test_openssl_checks_every_byte_of_the_workbook(folder):
    files = folder / "report.xlsx.p7s", folder / "report.xlsx", folder / "root.pem"
    assert programs.openssl_accepts(*files)
    os.truncate(files[1], files[1].stat().st_size + 1)
    assert not programs.openssl_accepts(*files)


@pytest.mark.slow
def test_libreoffice_accepts_the_signatures_inside_the_workbook(pack, folder):
    parts = members(pack["report.xlsx"])
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace(b"run-7", b"run-8")
    (folder / "changed.xlsx").write_bytes(zip_bytes(parts.items()))
    verdicts = programs.office_signatures(folder / "report.xlsx", folder / "changed.xlsx")
    assert verdicts == [["valid", "valid"], ["broken", "broken"]]


def test_a_draft_says_so_on_every_page_and_a_final_report_nowhere(pack, draft):
    (cover, *pages), summary = page_texts(draft["report.pdf"]), page_texts(draft["summary.pdf"])
    assert "have not been approved" in cover
    assert all("DRAFT" in page for page in [*pages, *summary])
    assert all("nobody attests it" in " ".join(each) for each in (pages, summary))
    assert not any("draft" in page.lower() for name in ("report.pdf", "summary.pdf") for page in page_texts(pack[name]))


def test_indicative_figures_are_not_for_filing(keys):
    quarter = quarter_of(small_book({"rulebook": "indicative"}))
    pack = make_pack(quarter, keys, Status.DRAFT)
    assert all("not for filing" in page.lower() for page in page_texts(pack["report.pdf"]))
    assert b"not for filing" in members(pack["report.xlsx"])["xl/worksheets/sheet1.xml"]
    assert verify(pack["report.pdf"], keys.trust()).provenance.status == Status.NOT_FOR_FILING
    with pytest.raises(SigningError, match="not for filing"):
        make_pack(quarter, keys, Status.FINAL)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"signers": [PREPARER]}, "both its preparer and its signer"),
        ({"signers": []}, "someone to sign"),
        ({"inputs": {}}, "inputs differ"),
        ({"rulebook": b"{}"}, "rulebook differs"),
        ({"results": {}}, "results differ"),
        ({"events": trail(2)}, "do not end at the head"),
    ],
)
def test_nothing_doubtful_is_signed(quarter, keys, change, message):
    with pytest.raises(SigningError, match=message):
        make_pack(quarter, keys, **change)


def test_the_supervisors_matter_comes_first_and_the_workings_after_the_sign_off(quarter):
    extra = [Section(slug, slug, [Paragraph("text")]) for slug in ("overrides", "movement", "restatement")]
    report = compose(quarter, provenance_of(quarter), [*extra, Section("package", "")])
    slugs = [each.slug for each in report.sections]
    assert slugs[:3] == ["headlines", "restatement", "movement"]
    assert slugs.index("corep") < slugs.index("limits") < slugs.index("overrides") < slugs.index("findings")
    assert slugs[-2:] == ["basis", "sign_off"] and "package" not in slugs
    annexes = [(label, each.slug) for label, each in report.labelled[len(slugs) :]]
    assert annexes == [("A", "methods"), ("B", "self_checks"), ("C", "parameters")]
    assert ("Basis", "Individual") in report.facts


def test_two_quarters_in_breach_bring_a_signed_notice(keys):
    earlier = {"trades": 100, "non_imm_trades": 20, "size": 1000, "non_imm_size": 5, "largest_non_imm_size": 5}
    book = make_book({"as_of": "2024-09-30"}, coverage=[{"date": "2024-06-30", **earlier}], trades=[trade()])
    pack = make_pack(quarter_of(book), keys)
    text = " ".join(" ".join(page_texts(pack["notice.pdf"])).split())
    assert "two consecutive quarters, 2024Q2 and 2024Q3" in text
    assert "Over the limit in 2024Q2: Non-IMM trades at 20.00%." in text
    assert [each.name for each in verify(pack["notice.pdf"], keys.trust()).signers] == [PREPARER.name, SIGNER.name]
    assert members(pack["evidence.zip"])["reports/notice.pdf"] == pack["notice.pdf"]


def test_a_book_with_no_live_trade_has_a_pack(keys):
    pack = make_pack(quarter_of(make_book(trades=[trade(end="2020-01-01")])), keys)
    assert "had 0 derivative trades" in " ".join(" ".join(page_texts(pack["report.pdf"])).split())


@pytest.mark.slow
@pytest.mark.parametrize("example", sorted(each.name for each in EXAMPLES.iterdir() if "refused" not in each.name))
def test_every_example_book_has_sound_forms_and_gives_a_pack_that_recomputes(example, keys):
    quarter = example_quarter(example)
    require_sound(quarter)
    pack = make_pack(quarter, keys, Status.DRAFT)
    assert verify(pack["evidence.zip"], keys.trust(), recompute=True).faults == []
