import re
from datetime import date

import pytest
from django.db import DatabaseError, connection, transaction

from calculations.core.findings import BookRefused
from tests.support import COUNTERPARTIES, trade, write_book
from tests.xvareg.audit.tampering import tamper
from xvareg.accounts.access import Operator
from xvareg.accounts.errors import Conflict, Invalid
from xvareg.accounts.models import Institution
from xvareg.approvals.periods import lock_period
from xvareg.audit.models import Event
from xvareg.operations.verification import check
from xvareg.portfolio import rows, selectors
from xvareg.portfolio.models import BookVersion, Counterparty, MarketDatum, Trade, model_for
from xvareg.runs.services import load_book

pytestmark = [pytest.mark.servers, pytest.mark.django_db, pytest.mark.dialects]

TABLES = {
    "agreements": [{"agreement": "A", "counterparty": "CP", "form": "isda_2002", "signed": "2019-03-01"}],
    "netting_sets": [{"netting_set": "N", "counterparty": "CP", "agreement": "A", "margined": "yes", "threshold": 5}],
    "collateral": [{"netting_set": "N", "kind": "variation", "amount": -10}],
    "trades": [trade(f"T{n}", netting_set="N", mtm=0.1 * n, confirmation=f"C{n}") for n in (1, 2, 3)],
    "hedges": [{"hedge": "H", "kind": "single", "notional": 100, "end": "2Y", "counterparty": "CP"}],
    "fx": [{"currency": "USD", "rate": 0.9}],
}


@pytest.fixture
def load(tmp_path_factory):
    def load(settings=None, institution=None, **tables):
        folder = write_book(tmp_path_factory.mktemp("book"), settings, **TABLES | tables)
        return load_book(actor=Operator.current(), path=folder, institution=institution)

    return load


def stored(version, table):
    return model_for(table).objects.filter(table_id=version.tables.get(table, 0)).order_by("id")


def test_every_table_can_be_queried(load):
    version = load()
    assert stored(version, "trades").get(mtm__gt=0.25).trade_id == "T3"
    assert stored(version, "trades").values_list("row", "end_date")[0] == (2, date(2029, 9, 30))
    assert stored(version, "agreements").get(form="isda_2002").signed == date(2019, 3, 1)
    assert stored(version, "netting_sets").get(margined=True).threshold == 5
    assert stored(version, "collateral").get().amount == -10
    assert stored(version, "hedges").get().hedge == "H"
    assert stored(version, "counterparties").get().as_dict()["class"] == "corporate"
    assert MarketDatum.objects.get(row_key="USD").as_dict() == {"currency": "USD", "rate": 0.9}
    assert not stored(version, "curves").exists()


def test_text_and_numbers_are_stored_exactly(load, monkeypatch):
    monkeypatch.setattr(rows, "CHUNK", 2)
    texts = ['a "b", c', "\\.", "Łódź\\", "'); DROP TABLE x; --", "50%s"]
    load(trades=[trade(text, confirmation=text, mtm=-0.0, notional=0.1 + 0.2, delta=1e-7 / 3) for text in texts])
    stored = [each.as_dict() for each in Trade.objects.order_by("id")]
    assert [(each["trade_id"], each["confirmation"]) for each in stored] == list(zip(texts, texts, strict=True))
    assert {(each["notional"], each["delta"], each["mtm"]) for each in stored} == {(0.1 + 0.2, 1e-7 / 3, 0)}
    assert check().ok


def test_the_same_files_make_no_second_version_and_a_correction_shares_the_rest(load):
    first = load()
    assert load() == first
    second = load(counterparties=[COUNTERPARTIES[0] | {"rating": "A"}])
    assert (second.number, BookVersion.objects.count(), Counterparty.objects.count(), Trade.objects.count()) == (
        2,
        2,
        2,
        3,
    )
    assert selectors.book_of(first)["counterparties"]["rating"].tolist() == ["BB"]
    assert b",A" in selectors.sources_of(second)["counterparties.csv"]


def test_history_has_only_the_versions_that_changed_a_record(load):
    dated = [trade("T1", end="2030-01-15", netting_set="N")]
    first = load({"as_of": "2026-03-31"}, trades=dated)
    load({"as_of": "2026-06-30"}, trades=dated)
    load({"as_of": "2026-09-30"}, trades=[dated[0] | {"mtm": 7}])
    load({"as_of": "2026-12-31"}, trades=[trade("T2", netting_set="N")])
    gone, changed, new = selectors.history(institution=first.institution, table="trades", key="T1")
    assert (gone.cells, changed.changes, new.version, new.cells["end"]) == ({}, {"mtm": (0, 7)}, first, "2030-01-15")


@pytest.mark.parametrize("fault", [{"trades": [trade(notional="much")]}, {"settings": {"exposure_method": "cem"}}])
def test_a_refused_book_stores_nothing(load, fault):
    with pytest.raises(BookRefused):
        load(**fault)
    assert (Institution.objects.count(), Event.objects.count()) == (0, 0)


def test_a_locked_period_and_another_institution_refuse_a_book(load):
    version = load()
    with pytest.raises(Invalid, match="is of Other Bank"):
        load({"institution": "Other Bank"}, version.institution)
    lock_period(actor=Operator.current(), institution=version.institution, as_of=version.as_of, filed_run="")
    with pytest.raises(Conflict, match="locked"):
        load(trades=[trade(netting_set="N")])


@pytest.mark.parametrize(
    "table",
    ["bookversion", "storedtable", "counterparty", "masteragreement", "nettingset", "collateral", "trade", "hedge"],
)
def test_the_database_refuses_changes(load, table):
    load()
    for statement in (f"UPDATE portfolio_{table} SET id = id", f"DELETE FROM portfolio_{table}"):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            connection.cursor().execute(statement)


MARKET = "portfolio_marketdatum"
COPY = f"INSERT INTO {MARKET} (table_id, row, cells, row_key) SELECT {{}}, 9, cells, 'GBP' FROM {MARKET}"


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE portfolio_trade SET mtm = 5 WHERE row > 2", r"T2 \(row 3 .* mtm is 5.0, but was loaded as 0.2"),
        ("UPDATE portfolio_trade SET cells = replace(cells, 'C3', 'X')", r"trade T3 .* confirmation is 'X'"),
        ("UPDATE portfolio_trade SET cells = 'x'", r"trade T1 .* was altered"),
        ("DELETE FROM portfolio_trade WHERE trade_id = 'T2'", r"trade T2 .* was deleted"),
        ("DELETE FROM portfolio_trade WHERE trade_id = 'T3'", r"trade T3 .* was deleted"),
        ("UPDATE portfolio_nettingset SET margined = false", r"netting set N .* margined is False"),
        ("UPDATE portfolio_counterparty SET rating = 'AAA'", r"counterparty CP .* rating is 'AAA'"),
        (COPY.format("table_id"), r"market datum GBP .* was added"),
        (COPY.format("999999"), r"market datum GBP was added: it is in no book"),
        ("UPDATE portfolio_bookversion SET as_of = '2026-06-30'", r"Book version \d+ was altered: as_of"),
        ("DELETE FROM portfolio_bookversion", r"Book version \d+, which event 2 records, was deleted"),
        ("DELETE FROM audit_event WHERE id = 2", r"is in no event"),
    ],
)  # fmt: skip
def test_verification_names_what_was_altered(load, statement, fault):
    load()
    assert check().ok
    tamper(statement)
    assert re.search(fault, check().fault)
