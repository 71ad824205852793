"""What keeps pages quick on a large run must never show anything out of date, nor hold a page up."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.support import trade
from tests.xvareg.web.story import JUNE, SEPTEMBER, explain_all, file_run, run_of
from tests.xvareg.web.support import browser, link, text
from xvareg import audit
from xvareg.audit import blobs
from xvareg.audit.selectors import latest_change
from xvareg.portfolio.selectors import cached_book
from xvareg.runs.selectors import quarter_of
from xvareg.web import preloading, turns
from xvareg.web.pages import explain

pytestmark = pytest.mark.servers


def test_a_page_asks_again_after_a_change_and_not_after_a_reading(bank, eager, unsigned):
    run, client = run_of(bank, SEPTEMBER, trades=[trade(), trade("T2", excluded="disputed")]), browser(bank.supervisor)

    def visit(route, *arguments):
        with CaptureQueriesContext(connection) as queries:
            return text(client.get(bank.url(route, *arguments))), len(queries)

    for page in (("quarter", SEPTEMBER), ("run_findings", run.pk)):
        (first, asked), (second, asked_again) = visit(*page), visit(*page)
        assert (second, asked_again < asked) == (first, True)
    assert "To explain before submission" in visit("run_findings", run.pk)[0]
    explain_all(bank, run)
    assert "To explain before submission" not in visit("run_findings", run.pk)[0]
    assert "done Every warning is explained" in visit("quarter", SEPTEMBER)[0]
    file_run(bank, run_of(bank, JUNE))
    assert "The run does not start from the" in visit("run_findings", run.pk)[0]


def test_a_run_shares_the_tables_of_its_book(bank, eager):
    run = run_of(bank, SEPTEMBER, trades=[trade("SHARED")])
    assert quarter_of(run).book["trades"] is cached_book(run.book)["trades"]


def test_the_pages_of_a_preloaded_run_read_no_large_file(bank, close, monkeypatch):
    run = close(trades=[trade("PRELOADED"), trade("T2")])
    close(trades=[trade("TOO-SMALL")])
    monkeypatch.setattr(preloading, "FEWEST_TRADES", 2)
    preloading.Preloader().check()
    read, get, client = [], blobs.get, browser(bank.signer)
    monkeypatch.setattr(blobs, "get", lambda digest: read.append(digest) or get(digest))
    found = client.get(bank.url("run_table", run.pk, "trades"), {"q": "preloaded"})
    explained = client.get(link(found, "PRELOADED"))
    assert "As the file has it trade_id PRELOADED" in text(client.get(link(explained, "trades.csv, row 2")))
    assert client.get(bank.url("run_section", run.pk, "corep")).status_code == 200
    assert read == []


def test_only_a_large_sets_drill_down_is_kept_and_each_run_has_its_own(bank, close, monkeypatch):
    def run_with(mtm):
        trades = [trade(name, netting_set=name[0], mtm=mtm) for name in ("L1", "L2", "L3", "S1")]
        return close(netting_sets=[{"netting_set": name, "counterparty": "CP"} for name in "LS"], trades=trades)

    def shown(run, key):
        return text(client.get(bank.url("explain", run.pk), {"level": "netting_set", "key": key}))

    first, second, client, worked, work = (
        run_with(111_111),
        run_with(222_222),
        browser(bank.signer),
        [],
        explain.explain,
    )
    monkeypatch.setattr(explain, "FEWEST_ROWS_KEPT", 3)
    monkeypatch.setattr(explain, "explain", lambda quarter, level, key: worked.append(key) or work(quarter, level, key))
    for _ in range(2):
        assert "333,333" in shown(first, "L")
        assert "666,666" in shown(second, "L")
        assert "111,111" in shown(first, "S")
    assert worked == ["L", "L", "S", "S"]


@pytest.mark.parametrize(
    ("method", "path", "longest_wait", "passes"),
    [("GET", "/a/", 60, False), ("GET", "/a/", 0.01, True), ("POST", "/a/", 60, True), ("GET", "/healthz", 60, True)],
)
def test_a_third_page_waits_its_turn_but_not_for_long(method, path, longest_wait, passes, monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_WAIT", longest_wait)
    entered, leave = threading.Semaphore(0), threading.Event()

    def application(environ, start_response):
        entered.release()
        return [leave.wait()]

    queued = turns.in_turns(application)
    with ThreadPoolExecutor(3) as pool:
        try:
            for _ in range(2):
                pool.submit(queued, {"REQUEST_METHOD": "GET", "PATH_INFO": "/a/"}, None)
                assert entered.acquire(timeout=30)
            third = pool.submit(queued, {"REQUEST_METHOD": method, "PATH_INFO": path}, None)
            assert entered.acquire(timeout=30 if passes else 0.2) == passes
        finally:
            leave.set()
    assert third.result() == [True]


def test_the_latest_change_is_found_without_reading_the_readings(db):
    plans = []

    def explained(execute, sql, parameters, many, context):
        execute(f"{connection.ops.explain_query_prefix()} {sql}", parameters, many, context)
        plans.append(str(context["cursor"].fetchall()))
        return execute(sql, parameters, many, context)

    change = audit.record("book.loaded", actor="someone")
    for _ in range(200):
        audit.record("supervisor.viewed", actor="someone")
    connection.cursor().execute("ANALYZE audit_event")
    with connection.execute_wrapper(explained):
        assert latest_change() == change.hash
    assert "audit_event_change" in plans[0]
