from dataclasses import replace
from datetime import UTC, datetime

import dpmxbrl
import dpmxl
import pytest

from calculations.catalog.schema import Unit
from calculations.results import Results
from reports.forms import layouts
from reports.forms.cells import NOTHING, FormCell
from reports.forms.filling import returns
from reports.forms.package import Fact, Package
from reports.forms.ties import TIES
from reports.forms.validation import Outcome, package_verdicts, validated, verdicts
from reports.forms.xbrl import package
from reports.sections import section
from tests.reports.forms import books


def altered(filled, form, row, column, change):
    """The forms with one cell changed, on every sheet."""

    def alter(sheet):
        cell = sheet.cells.get((row, column), NOTHING)
        value = change(cell.value if cell.is_reported else 0.0)
        return replace(sheet, cells={**sheet.cells, (row, column): FormCell(value, cell.unit or Unit.AMOUNT)})

    return replace(filled, sheets=tuple(alter(each) if each.template.name == form else each for each in filled.sheets))


def failed(filled):
    return {each.rule for each in verdicts(filled) if each.outcome == Outcome.FAILED}


@pytest.mark.parametrize(
    ("form", "row", "column", "change", "expected"),
    [
        ("C_34.02", "0030", "0180", lambda x: x - 5, {"v09806_m", "v09808_m"}),
        ("C_34.02", "0030", "0180", lambda x: x - 1, set()),  # within the rounding of three figures
        ("C_34.02", "0130", "0200", lambda x: x + 5, {"v09809_m"}),
        ("C_34.02", "0040", "0140", lambda _: 1.19, {"v10633_m"}),
        ("C_34.02", "0040", "0140", lambda _: 1.2, set()),
        ("C_34.03", "0290", "0070", lambda x: x + 9, {"v09825_m"}),
        ("C_34.01", "0030", "0090", lambda _: 0.1, {"v10492_s"}),
        ("C_34.01", "0050", "0090", lambda x: x + 0.0001, {"v10638_m"}),
        ("C_34.06", "2", "0100", lambda _: -1.0, {"v10488_s"}),
        ("C_34.03", "0010", "0030", lambda x: x + 1, {"tie.trades_once"}),
    ],
)
def test_a_wrong_cell_fails_exactly_its_rules(form, row, column, change, expected):
    assert failed(altered(returns(books.usual()), form, row, column, change)) == expected


PASSED, FAILED, IDLE = Outcome.PASSED, Outcome.FAILED, Outcome.IDLE


@pytest.mark.parametrize(
    ("rule", "cells", "figures", "outcomes"),
    [
        # long + short = total. Each of three amounts may be half a unit out, and a missing one is zero
        ("v09801_m", "C_34.01//0010/0010 C_34.01//0010/0020 C_34.01//0010/0030",
         ["100 50 151.49", "100 50 151.51", "100 - 100", "100 - 150", "- - -"], [PASSED, FAILED, PASSED, FAILED, IDLE]),
        # total >= part, within 0.5 + 0.5
        ("v09810_m", "C_34.02/0002/0110/0200 C_34.02/0002/0120/0200", ["100 100.99", "100 101.01"], [PASSED, FAILED]),
        # density × exposure = RWEA, within 0.00005 × 1,000,000 + 0.5 × 0.5 + 0.5 = 50.75
        ("v09843_m", "C_34.07//0180/0070 C_34.07//0180/0010 C_34.07//0180/0060",
         ["0.5 1000000 500050.7", "0.5 1000000 500050.8"], [PASSED, FAILED]),
        # charge × 12.5 = C 02.00, within 12.5 × 0.5 + 0.5. It waits for both forms
        ("v22975_m", "C_25.01//0010/0070 C_02.00//0666/0010",
         ["1000 12506.7", "1000 12506.8", "1000 -"], [PASSED, FAILED, IDLE]),
        # a liability is not positive, with no allowance
        ("v10482_s", "C_34.09//0080/0030", ["0", "0.01"], [PASSED, FAILED]),
    ],
)  # fmt: skip
def test_verdicts_that_are_worked_out_from_the_rules_formula(rule, cells, figures, outcomes):
    """The check on dpm-xl that does not use dpm-xl."""
    module = layouts.module("corep-4.2")

    def fact(cell, value):
        template, *place = cell.split("/")
        layout = layouts.layout(module, template)
        point = layout.points[tuple(place)]
        return Fact(point.table, point.name, value, tuple((key, "K") for key in layout.keys.values()))

    def outcome(values):
        facts = [fact(*each) for each in zip(cells.split(), values.split(), strict=True) if each[1] != "-"]
        reported = {layouts.template_of(each.table): True for each in facts}
        given = Package("", {"decimalsMonetary": "0", "decimalsPercentage": "4"}, reported, facts)
        return next(each.outcome for each in package_verdicts(given, module) if each.rule == rule)

    assert list(map(outcome, figures)) == outcomes


def test_every_tie_can_fail():
    parties = [each | {"pd": 0.01} for each in books.PARTIES]
    modelled = {
        "netting_sets": [books.SETS[0] | {"imm": "yes"}, *books.SETS[1:]],
        "exposures": [{"netting_set": "N1", "time": "5Y", "ee": 100_000}],
    }
    other = books.CRR2 | {"exposure_method": "oem", "risk_weight_method": "irb"}
    sensitivities = [{"risk_class": "fx", "measure": "delta", "bucket": "USD", "amount": 1000}]
    quarters = [
        books.usual(),
        books.worked(other, counterparties=parties, **modelled),
        books.worked({"cva_method": "sa"}, sensitivities=sensitivities),
    ]
    for tie in TIES:
        form, _, row, column = next(term for term in tie.terms.split() if "25.00" not in term).split("/")
        filled = next(returns(each) for each in quarters if returns(each).of(form))
        assert f"tie.{tie.name}" in failed(altered(filled, form, row, column, lambda x: x + 1)) - failed(filled)


@pytest.mark.parametrize("release", ["3.2", "4.0", "4.2"])
def test_every_active_rule_is_understood(release):
    module = layouts.module(f"corep-{release}")
    facts = [
        Fact(point.table, point.name, "1", tuple((key, "K") for key in layout.keys.values()))
        for template in {layouts.template_of(table) for table in module.content["tables"]}
        for layout in [layouts.layout(module, template)]
        for point in layout.points.values()
    ]
    whole = Package("", {}, dict.fromkeys(module.content["templates"], True), facts)
    found = package_verdicts(whole, module)
    assert [each.rule for each in found if not each.checks or each.severity not in ("error", "warning")] == []
    assert len(found) == len(module.rules)


@pytest.mark.parametrize("as_of", ["2024-12-31", "2025-12-31", "2026-09-30"])
def test_the_libraries_alone_reach_our_verdicts_on_the_written_package(as_of):
    """They read the ZIP file and find each cell for themselves, from nothing of ours but the extract."""
    modelled = {"exposures": [{"netting_set": "N1", "time": "5Y", "ee": 100_000}]}
    quarter = books.worked({"as_of": as_of}, netting_sets=[books.SETS[0] | {"imm": "yes"}, *books.SETS[1:]], **modelled)
    (content,) = package(quarter, datetime.now(UTC)).values()
    report, module = dpmxbrl.read_report(content), returns(quarter).module
    assert [each.code for each in report.filing] == []
    tables, values = [], {}
    for name, table in module.content["tables"].items():
        columns = tuple(code for code in table["columns"] if code not in table["keys"])
        keys = tuple(sorted(table["keys"].values()))
        tables.append(dpmxl.TableLayout(name, tuple(table["rows"]), columns, tuple(table["sheets"]), keys))
        kinds = {number: kind for kind, numbers in table["not_monetary"].items() for number in numbers}
        for fact in (each for each in report.facts if each.template == name.lower()):
            number = int(fact.datapoint[2:])
            places = {"m": 0, "i": 0, "p": 4}.get(kinds.get(number, "m"))
            for line, numbers in table["points"].items():
                if number in numbers and places is not None:
                    sheet, row = (code or None for code in line.split("/"))
                    cell = name, row, columns[numbers.index(number)], sheet, tuple(sorted(fact.keys.items()))
                    values[cell] = dpmxl.Number.of(fact.value, places)
    reported = [name for name, on in report.filing_indicators.items() if on]
    provider = dpmxl.MemoryProvider(tables, values, reported=reported)
    statuses = {
        name: dpmxl.evaluate_rule(formula, provider, precondition=precondition).status
        for name, (_, formula, precondition) in module.rules.items()
    }
    ours = {each.rule: each.outcome for each in verdicts(returns(quarter))}
    theirs = {name for name, status in statuses.items() if status == "failed"}
    assert theirs == failed(returns(quarter)) == {"v09808_m", "v09851_m"}
    assert {statuses[name] for name in statuses if ours[name] == Outcome.PASSED} == {"passed"}
    (flows,) = (each for each in verdicts(returns(quarter)) if each.rule == "v09851_m")
    assert "reads as zero what the book lacks: C 34.11 r0010 c0010, " in flows.detail


def test_release_4_2_has_its_active_rules_and_no_others():
    active = layouts.module("corep-4.2").rules
    assert (len(active), "v09806_m" in active, "v10328_s" in active) == (115, True, False)
    outcomes = {each.rule: each.outcome for each in verdicts(returns(books.usual()))}
    assert (outcomes["v0640_m"], outcomes["v09831_m"]) == (Outcome.OTHER_FORMS, Outcome.IDLE)


def test_failures_become_findings_by_severity():
    quarter = books.usual()
    assert validated(quarter) is quarter.results
    sizes = quarter.results["business_size"].assign(size=1.0, share=0.5)
    broken = replace(quarter, results=Results({**quarter.results.tables, "business_size": sizes}))
    found = validated(broken)["findings"].query("code.str.startswith('validation')")
    assert found[["severity", "code", "subject"]].to_numpy().tolist() == [
        ["warning", "validation.error", "tie.size"],
        ["warning", "validation.warning", "v10638_m"],
    ]
    assert "C 34.01, column 0090: 25,000,000 " in found["message"].iloc[1]
    assert "should equal 475,000" in found["message"].iloc[1]
    assert section("validation", broken).blocks[2].rows["rule"].tolist() == ["v10638_m", "tie.size"]
