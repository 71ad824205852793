import re
from datetime import UTC, datetime
from functools import cache

import dpmxbrl
import pytest

from reports.forms.filling import returns
from reports.forms.xbrl import package
from reports.merge.joining import merge
from reports.merge.reading import MergeRefused, read
from reports.pack.merged import MergedFiles
from reports.pack.verification import verify
from tests.reports.forms import books
from tests.reports.merge.packages import CVA_RISK, ENTRY_POINT, OWN_FUNDS, files, table, zipped
from tests.reports.packs import make_pack, members, written
from xvareg.cli import main
from xvareg.operations.demo_module import rest_of_module

RWEA = round(12.5 * 0.65 * books.one_factor(*books.SCVA.values()), 2)  # CRR Art. 92(4), 384(3)
EXPOSURE = "dp456167"  # C 34.02, sheet 0001, row 0030, column 0170
GOOD = files(RWEA)


@cache
def our_file():
    return next(iter(package(books.usual(), datetime(2026, 10, 5, tzinfo=UTC)).items()))


@cache
def ours():
    return read(our_file()[1], "ours.zip")


def merged(content):
    return merge(ours(), read(zipped(content) if isinstance(content, dict) else content, "theirs.zip"))


def with_ours(name, text):
    indicators = GOOD["FilingIndicators.csv"].replace("C_34.02,false", "C_34.02,true\nC_34.06,true")
    return GOOD | {"FilingIndicators.csv": indicators, name: text}


def test_the_merged_package_has_every_fact_of_both_and_passes_the_rules_that_span_them():
    found = merged(GOOD)
    whole, *parts = map(dpmxbrl.read_report, (found.package.zipped("x"), our_file()[1], zipped(GOOD)))

    def facts(*reports):
        return sorted((f.template, f.datapoint, f.value, *f.keys.values()) for each in reports for f in each.facts)

    assert facts(whole) == facts(*parts) and whole.filing == ()
    marks = [whole.filing_indicators[name] for name in ("C_01.00", "C_02.00", "C_25.01", "C_34.02", "C_07.00")]
    assert marks == [True, True, True, True, False]
    outcomes = {each.rule: each.outcome for each in found.verdicts}
    assert (outcomes["v0640_m"], outcomes["v22975_m"], found.new_failures, found.notes) == ("passed", "passed", [], [])


@pytest.mark.parametrize(
    ("rest", "failing"),
    [
        (files(RWEA + 2, RWEA), [("v0640_m", "error")]),
        (files(RWEA, RWEA + 10), [("v22975_m", "warning")]),
        (files(round(RWEA, -3), decimalsMonetary=-3), []),
    ],
)
def test_a_rule_that_spans_both_fails_beyond_the_stated_accuracy(rest, failing):
    assert [(each.rule, each.severity) for each in merged(rest).new_failures] == failing


def test_what_a_reader_should_know_is_noted():
    rest = files(RWEA, decimalsMonetary=-3) | {"c_02.00.a.csv": table(), "/rest/notes.txt": "Sent on Monday."}
    rest["FilingIndicators.csv"] = table(("C_01.00", 1), ("C_02.00", 0), ("C_07.00", 1), header="templateID,reported")
    found = merged(rest)
    starts = ["rest/notes.txt of theirs.zip", "decimalsMonetary is -3", "Marked as reported, with no facts: C_07.00"]
    starts += ["The rules that compare our forms with C_02.00 were not run"]
    assert [note[: len(start)] for note, start in zip(found.notes, starts, strict=True)] == starts
    assert found.package.parameters["decimalsMonetary"] == "-3"


def test_a_fact_that_the_rest_adds_to_our_forms_is_named_and_held_to_their_rules():
    lacking = returns(books.usual()).sheet("C 34.02").point("0010", "0170")
    found = merged(with_ours("c_34.02.a.csv", table((lacking.name, 500))))
    assert found.notes == [
        f"The rest adds to our forms what the reports do not show: C 34.02 s0001 r0010 c0170 ({lacking.name})."
    ]
    assert {each.rule for each in found.new_failures} == {"v09806_m", "v09808_m"}


def swapped(text):
    return "".join(",".join(reversed(line.split(","))) + "\n" for line in text.splitlines())


def each_csv(change):
    return {name: change(text) if name.endswith(".csv") else text for name, text in GOOD.items()}


AS_OTHERS_WRITE = {
    "BOM and CRLF": zipped({name: "\ufeff" + text.replace("\n", "\r\n") for name, text in GOOD.items()}),
    "columns in another order": zipped(each_csv(swapped)),
    "quotes and blank lines": zipped(each_csv(lambda text: re.sub(r"([^,\n]+)", r'"\1"', text) + "\n\n")),
    "no folder": zipped(GOOD, ""),
    "deep folders": zipped(GOOD, "Desktop/Q3 final/rest/reports/"),
    "backslashes": zipped(GOOD, "rest\\reports\\"),
    "capitals": zipped({name.upper(): text for name, text in GOOD.items()}),
    "a Mac's litter": zipped(GOOD | {"/__MACOSX/rest/reports/._report.json": "x", ".DS_Store": "x", "/rest/": ""}),
    "one of our facts again": zipped(
        with_ours("c_34.02.a.csv", table((EXPOSURE, f"{round(sum(books.EXPOSURE.values()), 2):.4f}")))
    ),
}


@pytest.mark.parametrize("name", AS_OTHERS_WRITE)
def test_an_ordinary_package_gives_the_same_bytes_as_a_clean_one(name):
    rest = AS_OTHERS_WRITE[name]
    expected = merged(GOOD).package
    if "again" in name:
        assert len(merged(rest).package.facts) == len(expected.facts)
    else:
        assert merged(rest).package.zipped("x") == expected.zipped("x")


def test_their_text_and_open_keys_pass_through_unchanged():
    rows = [("dp1", "##1 Bank", "A"), ("dp1", '"Żółć, ""S.A."""', "B")]
    rest = GOOD | {"c_01.00.csv": table(*rows, header="datapoint,factValue,qKEY")}
    found = members(merged(rest).package.zipped("x"))["x/reports/c_01.00.csv"].decode()
    assert found.replace("\r\n", "\n") == rest["c_01.00.csv"]


def listing(*rows):
    return GOOD | {"FilingIndicators.csv": GOOD["FilingIndicators.csv"] + "".join(f"{row}\n" for row in rows)}


CROWD = [("dp5488503", 1, "eba_qCO:qx2001", f"N{n}") for n in range(17)]
REFUSALS = {
    f"Entity: ours.zip has {books.LEI}, and theirs.zip has {books.BANK_LEI}": files(
        1, entityID=f"rs:{books.BANK_LEI}.IND"
    ),
    "Level: ours.zip has IND, and theirs.zip has CON": files(1, entityID=f"rs:{books.LEI}.CON"),
    "Date: ours.zip has 2026-09-30, and theirs.zip has 2026-06-30": files(1, refPeriod="2026-06-30"),
    "Currency: ours.zip has EUR, and theirs.zip has USD": files(1, baseCurrency="iso4217:USD"),
    "Currency: theirs.zip has amounts, and no baseCurrency": files(1, baseCurrency=None),
    "Module: ours.zip has http": files(1, entry_point=ENTRY_POINT.replace("4.2", "4.0")),
    "Module: theirs.zip has f_01.01.csv": GOOD | {"f_01.01.csv": table(("dp1", 1))},
    "Decimals: theirs.zip has decimalsMonetary -6": files(1, decimalsMonetary=-6),
    "Decimals: theirs.zip has facts that need decimalsMonetary": files(1, decimalsMonetary=None),
    "Filing indicators: theirs.zip has facts of C_34.02": GOOD | {"c_34.02.a.csv": table((EXPOSURE, 1))},
    "Filing indicators: theirs.zip has one for C_99.00": listing("C_99.00,true"),
    "gives C_02.00 as both true and false": listing("C_02.00,false"),
    f"Fact: C 34.02 s0001 r0030 c0170 ({EXPOSURE}) is ": with_ours("c_34.02.a.csv", table((EXPOSURE, 1))),
    "is 1 in theirs.zip, and 2 in theirs.zip": GOOD | {"c_01.00.csv": table((OWN_FUNDS, 1), (OWN_FUNDS, 2))},
    "21 counterparties in C 34.06": with_ours("c_34.06.csv", table(*CROWD, header="datapoint,factValue,qCCR,qCPT")),
    "has 'dp1', which is no data point of that table": GOOD | {"c_02.00.a.csv": table(("dp1", 1))},
    "is '1.234,5' in theirs.zip. Write a number": GOOD | {"c_02.00.a.csv": table((CVA_RISK, '"1.234,5"'))},
    "must have the columns datapoint, factValue and": GOOD
    | {"c_02.00.a.csv": table((CVA_RISK, 1, "x"), header="datapoint,factValue,note")},
    "c_01.00.csv:1: table header must contain": GOOD | {"c_01.00.csv": "datapoint;factValue\ndp1;2\n"},
    "c_01.00.csv:2: expected 2 cells, found 3": GOOD | {"c_01.00.csv": table((OWN_FUNDS, 1, 5))},
    "c_01.00.csv: not valid UTF-8": GOOD | {"c_01.00.csv": b"datapoint,factValue\ndp1,\xf1\n"},
    "at reports/c_01.00.csv:2": GOOD | {"c_01.00.csv": table((OWN_FUNDS, "#nil"))},
    "refPeriod": files(1, refPeriod=None),
    "EBA filing rule 2.8": files(1, entityID=None),
    "old/c_03.00.csv is not beside report.json": GOOD | {"old/c_03.00.csv": table(("dp1", 1))},
    "report.json has its own tables": GOOD | {"report.json": '{"tables": {}}'},
    "reports/report.json": GOOD | {"report.json": "{"},
    "holds no report.json": {"trades.csv": "trade_id"},
    "is not a ZIP file, or is damaged": zipped(GOOD)[:-30],
    "is XML. Export": b"<?xml version='1.0'?><xbrl/>",
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_conflict_or_a_bad_package_is_refused_by_name(words):
    with pytest.raises(MergeRefused) as refusal:
        merged(REFUSALS[words])
    assert words in str(refusal.value) and "theirs.zip" in str(refusal.value)


def test_the_demos_invented_rest_merges_under_each_release():
    for quarter in (books.usual(), books.worked({"as_of": "2025-12-31"})):
        (content,) = package(quarter, datetime.now(UTC)).values()
        found = merge(read(content, "ours"), read(rest_of_module(quarter), "rest"))
        assert found.new_failures == [] and [each.checks for each in found.verdicts if each.rule == "v0640_m"] == [1]


def test_the_command_writes_only_a_package_that_passes(tmp_path, capsys):
    name, content = our_file()
    given = {"ours.zip": content, "good.zip": zipped(GOOD), "wrong.zip": zipped(files(1)), "book.zip": b"my data"}
    written(given | {"late.zip": zipped(files(1, refPeriod="2026-06-30"))}, tmp_path)
    written({name: text.encode() for name, text in GOOD.items()}, tmp_path / "unpacked")
    (tmp_path / "out").mkdir()

    def status(theirs, out="out"):
        return main(["merge", str(tmp_path / "ours.zip"), str(tmp_path / theirs), "--out", str(tmp_path / out)])

    assert [status("wrong.zip"), status("late.zip"), status("absent.zip")] == [1, 2, 2]
    assert [status("good.zip", out) for out in ("ours.zip", "book.zip", "merged.txt")] == [2, 2, 2]
    assert not any((tmp_path / "out").iterdir()) and "Error: v0640_m fails" in capsys.readouterr().err
    assert [status("good.zip"), status("unpacked"), status("good.zip", "new/merged.zip")] == [0, 0, 0]
    assert dpmxbrl.read_report(tmp_path / "out" / name).filing == ()  # which checks its name and its folder's
    assert "merged/reports/c_01.00.csv" in members((tmp_path / "new/merged.zip").read_bytes())


@pytest.mark.slow
def test_a_package_verifies_by_the_evidence_beside_it_and_only_as_it_was_signed(keys, tmp_path):
    name, content = our_file()
    whole = merged(GOOD).package.zipped(name.removesuffix(".zip"))
    pack = make_pack(books.usual(), keys, merged=MergedFiles(name, {name: whole, "our-part.zip": content}))
    assert pack[name] == whole and members(pack["evidence.zip"])["merged-from/our-part.zip"] == content
    folder = written(pack | {"part.zip": content, "repacked.zip": zipped(members(whole), "")}, tmp_path / "pack")
    verdict = verify(folder / name, keys.trust())
    assert (verdict.ok, verdict.kind, [each.role for each in verdict.signers]) == (
        True,
        "package",
        ["preparer", "signer"],
    )
    assert verdict.notes == [f"The package was signed as {name}, and is merged with the rest of its module."]
    for other in ("part.zip", "repacked.zip"):
        assert verify(folder / other, keys.trust()).faults[0].startswith("It is not the package that was signed")
    assert "Put that beside it" in verify(whole, keys.trust()).faults[0]
    forged = {path: text.replace(b"part", b"Part") for path, text in members(pack["evidence.zip"]).items()}
    assert not verify(whole, keys.trust(), detached=zipped(forged, "")).ok
