"""Securities financing reaches the sections, the drill-down and the workbook's formulas."""

import pytest

from reports.archive import zip_bytes
from reports.explain import explain
from reports.sections import SLUGS, section
from reports.workbook.render import render_workbook
from tests.calculations.exposure.test_sfts import REPO_EAD, book_of, master, profile, repo
from tests.reports.packs import quarter_of, report_of
from tests.reports.test_explain import evaluate
from tests.reports.test_reperformance import differing, sheets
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


@pytest.fixture(scope="module", params=[every_arrangement, no_derivative])
def quarter(request):
    return quarter_of(request.param())


def test_each_filled_formula_gives_its_stored_figure(quarter):
    keys = [("netting_set", name) for name in quarter.results["netting_sets"]["netting_set"]]
    keys += [("trade", name) for name in quarter.results["sfts"]["trade_id"]]
    steps = [step for level, key in keys for step in explain(quarter, level, key).steps]
    ours = [step for step in steps if step.label.startswith(("E*", "Adjustment", "Filed", "Given", "Maturity"))]
    worked = [(value, step.value) for step in ours if (value := evaluate(step.filled)) is not None]
    assert len(worked) >= len(keys)
    assert [value for value, _ in worked] == pytest.approx([stored for _, stored in worked], abs=2)
    alone = explain(quarter, "trade", "R1")
    assert (alone.steps[-1].value, alone.sources[0].table) == (pytest.approx(REPO_EAD), "sfts")
    assert explain(quarter, "measure", "ead_sft").blocks[0].rows["counterparty"].tolist() == ["BANK"]


def test_the_report_has_its_section_and_its_basis(quarter):
    built = {slug: section(slug, quarter).blocks for slug in SLUGS}
    assert built["financing"][2].rows["sfts"].sum() == quarter.results.summary["sfts"]
    assert "Securities financing" in [getattr(block, "text", "") for block in built["basis"]]
    assert "securities financing transaction" in built["headlines"][0].text


def test_the_workbooks_formulas_agree(quarter):
    book = sheets(zip_bytes(render_workbook(report_of(quarter), quarter).items()))
    assert {"SFT steps", "EAD by set", "Totals"} <= {row[0] for row in book["Checks"]}
    assert differing(book) == []
