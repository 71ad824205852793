"""The headlines, the findings and the basis of preparation."""

from calculations.book.editing import with_rows
from reports.document import Figures, Paragraph, Table
from reports.sections import section
from reports.sections.method_texts import METHODS
from tests.reports.packs import quarter_of, small_book
from tests.support import make_book, trade


def of_kind(slug, quarter, kind):
    return [block for block in section(slug, quarter).blocks if isinstance(block, kind)]


def texts(slug, quarter, tone):
    return [block.text for block in of_kind(slug, quarter, Paragraph) if block.tone == tone]


def test_headlines_lead_to_their_measures(quarter):
    shown = {each.measure: each.value for block in of_kind("headlines", quarter, Figures) for each in block.items}
    assert shown == {name: quarter.results.summary[name] for name in ("ead", "rwa", "k_ccr", "k_cva", "mtm")}
    assert (
        "had 3 derivative trades with 3 counterparties, for a notional of EUR 3m"
        in texts("headlines", quarter, "body")[0]
    )


def test_headlines_compare_with_the_latest_earlier_close():
    rows = [
        {"date": day, "table": "summary", "measure": "mtm", "value": x}
        for day, x in (("2026-03-31", "1"), ("2026-06-30", "25000"))
    ]
    (table,) = of_kind("headlines", quarter_of(with_rows(small_book(), "previous", rows)), Table)
    assert table.rows.to_numpy().tolist() == [["Market value", 25_000, 30_000, 5_000]]
    assert table.fields[1].label == "30 June 2026"


def test_a_changed_parameter_shows_first_and_beside_its_standard_value():
    quarter = quarter_of(small_book({"saccr.supervisory_factor.fx": "5%"}))
    assert "Changed from the rulebook: 1 parameter" in texts("headlines", quarter, "warning")[0]
    changed = of_kind("basis", quarter, Table)[0].rows[["parameter", "standard", "value"]]
    assert changed.to_numpy().tolist() == [["saccr.supervisory_factor.fx", "0.04", "0.05"]]


def test_the_basis_covers_the_methods_used_and_no_others(quarter):
    assert {"SA-CCR", "Basic approach to CVA (BA-CVA)"} <= set(texts("basis", quarter, "heading"))
    old = set(texts("basis", quarter_of(small_book({"as_of": "2020-12-31"})), "heading"))
    assert {"Mark-to-market method (CEM)", "Standardised CVA charge"} <= old
    assert not {"SA-CCR", "Internal model (IMM)", "Provisions"} & old


def test_the_annex_lists_readings_and_unconfirmed_parameters_that_reach_a_filed_figure(quarter):
    listed = {name for table in of_kind("parameters", quarter, Table) for name in table.rows["parameter"]}
    assert {"saccr.cap_counts_variation_margin", "saccr.duration_floor_days", "rulebook.business_year"} <= listed
    assert not {"saccr.alpha", "risk_weight.basel_1", "provisions.alpha"} & listed


def test_the_basis_gives_row_counts(quarter):
    tables = of_kind("basis", quarter, Table)
    assert "Of 7 rows read from 2 tables, the run used 6 and excluded 1." in texts("basis", quarter, "body")[-1]
    assert tables[-1].rows.to_numpy().tolist() == [["trades", "matured", 1]]


def test_every_topic_that_a_method_names_is_in_the_rulebook(quarter):
    topics = {key.partition(".")[0] for key in quarter.rules.parameters}
    assert {topic for method in METHODS for topic in method.topics} <= topics


def test_findings_show_a_few_of_each_kind_and_count_the_rest():
    trades = [trade(f"T{n}", excluded="in dispute" if n else "") for n in range(9)]
    warnings = of_kind("findings", quarter_of(make_book(trades=trades)), Table)[0]
    excluded = warnings.rows[warnings.rows["code"] == "trade.excluded"]
    assert excluded["place"].tolist() == [f"trades.csv row {n}" for n in range(3, 8)]
    assert "3 more of “Trade: excluded”" in warnings.note


def test_the_headlines_say_that_roe_is_not_yearly(quarter):
    earning = quarter_of(with_rows(small_book(), "income", [{"trade_id": "T1", "income": "500"}]))
    assert texts("headlines", earning, "note") == ["ROE is over the deals' whole life, not a year."]
    assert texts("headlines", quarter, "note") == []
