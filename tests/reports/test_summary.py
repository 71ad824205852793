from dataclasses import replace

import pytest

from calculations.book.editing import with_rows
from calculations.catalog.schema import Field, Unit
from calculations.language import speaking
from reports.document import Paragraph, Section, Table, phrase_frame
from reports.pack.compose import compose
from reports.pack.verification import verify
from reports.provenance import Person, Status
from reports.sections import attention
from reports.summary import figures
from reports.summary.compose import render_summary
from tests.reports.packs import PREPARER, SIGNER, page_texts, provenance_of, quarter_of, small_book
from tests.support import make_book, trade


def after(**measures):
    rows = [{"date": "2026-06-30", "table": "summary", "measure": name, "value": x} for name, x in measures.items()]
    stated = [{"figure": "k_cva", "value": "300"}]
    stated += [{"figure": "ead", "key": f"T{n}", "value": "10000"} for n in range(3)]
    return quarter_of(with_rows(with_rows(small_book(), "previous", rows), "stated_results", stated))


def test_the_summary_is_signed_as_the_report_is(pack, keys):
    assert [each.name for each in verify(pack["summary.pdf"], keys.trust()).signers] == [PREPARER.name, SIGNER.name]
    assert not verify(pack["summary.pdf"] + b"\n", keys.trust()).ok


def test_own_funds_are_compared_only_with_a_whole_earlier_total():
    """Three banks rated A weigh 30% (CRR3 Art. 120): 8% × 30% × 30,000 = 720, and 300 is stated for CVA risk."""
    lead, table = figures.blocks(after(k_ccr="1000", k_cva="520"))
    assert table.rows.loc[0, ["before", "now", "change"]].tolist() == pytest.approx([1520, 1020, -500])
    assert lead.text.endswith("needs EUR 1.02k of own funds. That is EUR 500 less than on 30 June 2026.")
    lead, table = figures.blocks(after(k_ccr="1000"))
    assert lead.text.endswith("of own funds.")
    assert table.rows["change"].isna().tolist()[:3] == [True, False, True]


def test_earlier_figures_that_the_book_gives_are_said_to_be_its_own():
    given = [{"date": "2026-06-30", "table": "summary", "measure": "k_ccr", "value": 1000}]
    _, table = figures.blocks(quarter_of(make_book(previous=given)))
    assert table.note == "The book itself gives earlier figures, in its table previous."


def test_the_worst_breaches_are_named_and_the_rest_counted():
    parties = [{"counterparty": f"C{n}", "class": "bank", "rating": "A", "limit": 1000} for n in range(1, 6)]
    stated = [{"figure": "ead", "key": f"T{n}", "value": 900 * n} for n in range(1, 6)]
    trades = [trade(f"T{n}", counterparty=f"C{n}") for n in range(1, 6)]
    (said,) = attention.failures(quarter_of(make_book(counterparties=parties, trades=trades, stated_results=stated)))
    assert said.startswith("In breach: 4 limits. C5 peaks at 4.5k, against 1k; C4 ")
    assert said.endswith("C3 peaks at 2.7k, against 1k and 1 more.")


def test_what_was_never_tested_is_not_said_to_pass():
    assert list(attention.passes(quarter_of(make_book())))[:-1] == ["No limit has been tested."]
    limited = make_book(counterparties=[{"counterparty": "CP", "class": "bank", "rating": "A", "limit": 1e12}])
    assert list(attention.passes(quarter_of(limited)))[:-1] == ["No limit is breached."]


def summary_of(quarter, letter, rows, commentary, monkeypatch):
    """With every list and text that people can lengthen."""
    fields = [Field(name, Unit.TEXT, name) for name in "abc"] + [Field(name, Unit.AMOUNT, name) for name in "defg"]
    listed = phrase_frame([[letter * 1000] * 3 + [1e12] * 4] * rows, list("abcdefg"))
    causes = Table("", listed.head(30).assign(a="A cause"), [fields[0], *fields[3:6]])
    long, statement = Paragraph(letter * 10_000), "\n".join([letter * 99] * 15)[:-3] + "END"
    briefs = {
        "restatement": [long, long, replace(causes, rows=causes.rows.head(9))],
        "movement": [causes, *[long] * 5],
        "package": [long],
        "explanations": [Table("", listed, fields[:4], most_rows=rows)],
        "parameters": [long, long],
        "overrides": [Table("", listed, fields, most_rows=rows), *[long] * 3],
        "commentary": [Paragraph(commentary), Paragraph(long.text, "note")],
        "sign_off": [Paragraph(statement, "quoted")],
    }
    monkeypatch.setattr(attention, "failures", lambda _: [long.text] * 10)
    people = tuple(Person(role, letter * 300) for role in ("preparer", "approver", "signer"))
    provenance = replace(provenance_of(quarter, Status.FINAL), people=people, institution=letter * 200)
    with speaking("es"):
        report = compose(quarter, provenance, [Section(slug, "", brief=each) for slug, each in briefs.items()])
        return page_texts(render_summary(report, quarter))


@pytest.mark.parametrize(
    ("letter", "commentary"), [("W", "W" * 6000), ("𠀀", "𠀀" * 6000), ("W", "a\n" * 3000)], ids=range(3)
)
def test_six_pages_hold_the_worst_and_the_statement_is_never_cut(quarter, letter, commentary, monkeypatch):
    pages = summary_of(quarter, letter, 500, commentary, monkeypatch)
    text = "".join(pages).replace("\n", "")
    assert len(pages) <= 6
    assert "END" in text and "[…]" in text


def test_lists_give_way_before_the_longest_commentary_does(quarter):
    commentary = ("The desk unwound two swaps. " * 220)[:5996] + "LAST"
    rows = phrase_frame([["Some words. " * 80]] * 40, ["text"])
    listed = [Table("", rows, [Field("text", Unit.TEXT, "Text")] * 3, most_rows=40)]
    extra = [Section(slug, "", brief=listed) for slug in ("explanations", "overrides")]
    extra.append(Section("commentary", "", brief=[Paragraph(commentary)]))
    pages = page_texts(render_summary(compose(quarter, provenance_of(quarter), extra), quarter))
    assert len(pages) <= 6
    assert "LAST" in "".join(pages) and "".join(pages).count("The full report has 34 more.") == 2
