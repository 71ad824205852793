"""One answer to what stands for a date, in services, pages, the API and the commands."""

import argparse
from datetime import date, timedelta

import pytest
from django.core import mail
from django.urls import reverse
from django.utils import timezone

from tests.support import trade, write_book
from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import PARTIES, Q2, Q3, TRADES
from tests.xvareg.web.support import browser, document, link, rows, submit, text, typed
from xvareg import audit, queue
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed
from xvareg.audit import blobs
from xvareg.commands import book as command
from xvareg.filings import books, checks, packs, restatements, selectors, services, standing
from xvareg.mappings import replacing
from xvareg.operations.verification import check
from xvareg.portfolio.current import book_standings, current_book
from xvareg.portfolio.selectors import book_of
from xvareg.runs.coverage import monthly_coverage, quarterly_coverage
from xvareg.runs.current import standing_of
from xvareg.runs.services import load_book, start_run

pytestmark = pytest.mark.servers

LARGER = [TRADES[0] | {"notional": 2_000_000}, *TRADES[1:]]
EAD, LARGER_EAD = "900,480", "1,348,480"  # 1.4 × 32% × 2,010,000, and × 3,010,000
IMM = {
    "netting_sets": [{"netting_set": "N", "counterparty": "CP", "imm": "yes"}],
    "exposures": [
        {"netting_set": "N", "time": t, "ee": 10, "stressed_ee": 10, "discount_factor": 1} for t in ("1Y", "3Y")
    ],
}


@pytest.fixture
def load(team, tmp_path_factory):
    def load(as_of=Q3, actor=None, **tables):
        tables = {"counterparties": PARTIES, "trades": TRADES} | tables
        folder = write_book(tmp_path_factory.mktemp("book"), {"as_of": as_of}, **tables)
        return load_book(actor=actor or team.preparer, institution=team.bank, path=folder)

    return load


def url(route, *arguments):
    return reverse(route, args=["test-bank", *arguments])


def buttons(response):
    return [each.text for each in document(response).xpath("//main//div[@class='heading']//*[contains(@class,'btn')]")]


def tasks(team, user):
    return [task.title for task in queue.work_queue(user=user, institution=team.bank)]


def to_do(team, as_of=Q3):
    items = selectors.checklist(institution=team.bank, as_of=as_of).items
    return [each.name for each in items if each.blocks and not each.done]


def test_a_run_whose_book_is_superseded_is_filed_only_once_that_is_current_again(team, load):
    run, both = team.close(), team.hire("both", "preparer", "approver")
    load(trades=LARGER)
    assert (to_do(team), standing_of(run)) == (["run"], "stale")
    with pytest.raises(checks.Blocked, match=r"version 1, is superseded\. Run version 2, or make version 1 current"):
        team.submit(run)
    with pytest.raises(Invalid):
        books.make_current(actor=both, book=run.book, comment=" ")
    with pytest.raises(NotAllowed):
        books.make_current(actor=team.approver, book=run.book, comment="Mine.")
    with pytest.raises(Conflict, match="since you saw it"):
        books.make_current(actor=both, book=run.book, comment="Right.", seen=run.book_id)
    books.make_current(actor=both, book=run.book, comment="The first extract was right.")
    filing = team.submit(run)
    with pytest.raises(NotAllowed, match="You worked on"):
        services.approve_filing(actor=both, filing=filing)
    with pytest.raises(Conflict, match="Send it back first"):
        books.withdraw(actor=team.preparer, book=run.book, comment="Wrong.")

    later = team.close(trades=LARGER)
    client = browser(team.approver)
    (quarter,) = rows(client.get(url("quarters")))
    assert [quarter[1], *quarter[5:7]] == ["submitted", f"Run {run.pk} (stale)", EAD]
    assert "version 1, is superseded" in text(client.get(url("filing", filing.pk)))
    assert tasks(team, team.approver) == ["Send back the filing for 2026-09-30, whose run is stale"]
    with pytest.raises(checks.Blocked, match="superseded"):
        services.approve_filing(actor=team.approver, filing=filing)
    caller = Caller(team.approver)
    assert caller.get("quarters")["items"] == [
        {"as_of": str(Q3), "book": later.book_id, "current_run": later.pk, "run_of_record": run.pk, "standing": "stale"}
    ]
    assert [each["standing"] for each in caller.get("runs")["items"]] == ["current_draft", "stale"]
    assert caller.get(f"filings/{filing.pk}")["run_standing"] == caller.get(f"quarters/{Q3}")["run_standing"] == "stale"
    assert check().ok


def test_uploading_the_first_files_again_makes_them_the_ones_that_run(team, load):
    first, _, again = load(), load(trades=LARGER), load()
    page = browser(team.preparer).get(url("quarter", Q3))
    assert (again, link(page, "Run")) == (first, url("run_new", first.pk))
    assert [row[:2] for row in rows(page, -1)] == [["Version 2", "superseded"], ["Version 1", "current"]]


def test_two_people_who_replace_tables_of_one_version_lose_nothing(team, load, monkeypatch):
    first = load()
    parties = b"counterparty,class,rating\nCP,corporate,AAA\nGOOD,corporate,A\nSMALL,corporate,A\n"
    trades = b"trade_id,counterparty,product,direction,notional,end,mtm\nT9,CP,swap,long,5,3Y,0\n"

    def replace(actor, table, content):
        return replacing.replace_table(actor=actor, version=first, table=table, file=f"{table}.csv", content=content)

    replace(team.colleague, "counterparties", parties)
    client = browser(team.preparer)
    assert "superseded. The current book of 2026-09-30 is version 2" in text(client.get(url("replace_table", first.pk)))
    third = book_of(replace(team.preparer, "trades", trades))
    assert (third["counterparties"]["rating"][0], list(third["trades"]["trade_id"])) == ("AAA", ["T9"])
    with pytest.raises(Conflict, match="colleague has changed counterparties"):
        replace(team.preparer, "counterparties", parties.replace(b"AAA", b"B"))

    reading = replacing.with_table
    monkeypatch.setattr(replacing, "with_table", lambda *given, **more: load(trades=LARGER) and reading(*given, **more))
    with pytest.raises(Conflict, match="while your file was read"):
        replace(team.preparer, "trades", trades.replace(b"T9", b"T8"))


def test_a_book_of_a_wrong_date_is_withdrawn_and_kept(team, load, monkeypatch):
    ahead = date(2027, 9, 30)
    right, wrong = team.close(), team.close(ahead, trades=LARGER)
    queued, now = start_run(actor=team.preparer, book=wrong.book), timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(days=1))
    client = browser(team.preparer)
    page = submit(client, url("book_withdraw", wrong.book_id), comment="The year is mistyped.")
    assert "was withdrawn by preparer" in text(page)
    assert buttons(page) == ["Make current again"]
    queued.refresh_from_db()
    assert (queued.status, standing_of(wrong)) == ("cancelled", "withdrawn")
    assert [row[0] for row in rows(client.get(url("quarters")))] == ["30 September 2026"]
    assert tasks(team, team.preparer) == ["Prepare and submit the filing for 2026-09-30"]
    assert client.get(url("trades")).url == url("book_table", right.book_id, "trades")
    assert "2027" not in text(client.get(url("compare")))
    assert "Its books are all withdrawn" in text(client.get(url("quarter", ahead)))
    assert [row[2] for row in rows(client.get(url("books")))] == ["withdrawn", "current"]
    assert [each.date for each in monthly_coverage(institution=team.bank)] == [Q3]
    assert team.propose(scope="CP", starts=date(2028, 3, 31), expires=date(2028, 3, 31)).assessment.as_of == Q3
    for attempt in (lambda: team.rerun(wrong), lambda: load(ahead, trades=LARGER)):
        with pytest.raises(Conflict, match="The year is mistyped"):
            attempt()
    for day, then in ((now.date(), "current"), (timezone.now().date(), "withdrawn")):
        assert selectors.state_on(institution=team.bank, day=day)["books"][1]["standing"] == then
    assert book_of(wrong.book)["trades"]["notional"][0] == 2_000_000
    assert check().ok


def test_the_api_and_the_command_withdraw_and_restore(team, load, monkeypatch, capsys):
    first, second, caller = load(), load(trades=LARGER), Caller(team.preparer)
    assert caller.send("POST", f"books/{second.pk}/withdraw", {"comment": "No.", "current": 0}).status_code == 409
    assert caller.post(f"books/{second.pk}/withdraw", comment="No.", current=second.pk)["standing"] == "withdrawn"
    assert [each["standing"] for each in caller.get("books")["items"]] == ["withdrawn", "current"]
    assert caller.post(f"books/{second.pk}/make-current", comment="Yes after all.")["standing"] == "current"

    monkeypatch.setattr(command, "start_django", lambda **_: "command:batch@server")
    parser = argparse.ArgumentParser()
    command.configure(parser)
    for words in ("make-current 2026-09-30 1 --reason Right", "withdraw 2026-09-30 2 --reason Wrong", "list"):
        assert command.run(parser.parse_args(words.split())) == 0
    listed = [line.split()[1:3] for line in capsys.readouterr().out.splitlines()[-2:]]
    assert (listed, current_book(institution=team.bank)) == ([["2", "withdrawn"], ["1", "current"]], first)


def test_an_earlier_releases_events_give_its_books_their_standing(team, load):
    """It recorded that files were given again, and went on offering the highest version."""
    first, second = load(), load(trades=LARGER)
    audit.record("book.reloaded", actor=team.preparer, subject=first)
    found = book_standings(institution=team.bank)
    assert [found.of(each.pk) for each in (first, second)] == ["current", "superseded"]


def test_a_change_proposed_from_a_book_starts_with_its_date(team, load):
    june, _ = load(Q2), load(Q3, counterparties=PARTIES[:1], trades=TRADES[:1])
    client = browser(team.preparer)
    record = client.get(url("record", june.pk, "counterparties"), {"key": "GOOD"})
    submit(client, link(record, "Propose a change"), rating="BBB", reason="Downgraded.")
    assert team.bank.standingchange_set.values_list("starts", "replaced_as_of").get() == (Q2, Q2)
    assert typed(client.get(link(record, "Override")))["starts"] == str(Q2)
    change = {"table": "counterparties", "key": "SMALL", "values": {"rating": "B"}, "reason": "Downgraded."}
    assert Caller(team.preparer).post("standing-changes", **change, as_of=str(Q2))["starts"] == str(Q2)


def test_a_conflict_is_not_chosen_on_a_superseded_run(team, load):
    load(Q2)
    given = {"table": "counterparties", "key": "CP", "values": {"rating": "A"}, "reason": "Upgraded."}
    change = team.agree(standing.propose_change(actor=team.preparer, institution=team.bank, **given))
    run = team.close()
    load(counterparties=[PARTIES[0] | {"rating": "A"}, *PARTIES[1:]])
    choice = {"change": change, "column": "rating", "choice": "upload", "comment": "The feed is right."}
    with pytest.raises(Conflict, match="superseded"):
        standing.resolve_conflict(actor=team.preparer, run=run, **choice)
    assert not change.resolutions.exists()


def test_a_run_made_again_keeps_its_own_settings(team):
    trial, client = team.rerun(team.close(), {"saccr.alpha": "2.8"}), browser(team.preparer)
    for page, label in ((url("run", trial.pk), "Run again"), (url("quarter", Q3), "Run")):
        assert typed(client.get(link(client.get(page), label)))["settings"] == "saccr.alpha=2.8"
    assert typed(client.get(url("replace_table", trial.book_id)))["settings"] == "saccr.alpha=2.8"
    assert Caller(team.preparer).post(f"runs/{trial.pk}/again")["options"] == {"saccr.alpha": "2.8"}


@pytest.mark.slow
def test_whoever_unsettles_a_filing_is_warned_and_its_signer_is_not_asked_to_sign(team):
    team.file(team.close(Q2))
    services.approve_filing(actor=team.approver, filing=team.submit(team.close()))
    given = {"table": "counterparties", "key": "CP", "values": {"name": "Named"}, "reason": "Renamed.", "starts": Q2}
    change = standing.propose_change(actor=team.preparer, institution=team.bank, **given)
    override, client = team.propose(starts=Q2), browser(team.approver)
    for page in (url("change_decide", change.pk, "approve"), url("override_decide", override.number, "approve")):
        shown = text(client.get(page))
        assert "2026-09-30 is approved, and this would make its run stale" in shown
        assert "It reaches what is filed: 2026-06-30" in shown
    assert tasks(team, team.signer) == ["Sign the filing for 2026-09-30"]
    team.agree(change)
    back = ["Send back the filing for 2026-09-30, whose run is stale"]
    assert tasks(team, team.signer) == tasks(team, team.colleague) == back


@pytest.mark.slow
def test_after_a_restatement_every_page_starts_from_it_and_the_flag_is_followed_to_its_end(team, load):
    first, following = team.file(team.close(Q2)), team.file(team.close(Q3))
    client = browser(team.preparer)
    assert buttons(client.get(url("book", first.run.book_id))) == []
    restatement = services.restate_filing(actor=team.preparer, filing=first, reason="Perhaps.")
    load(Q2, trades=TRADES[:1])
    services.abandon_restatement(actor=team.preparer, filing=restatement, comment="It was right.")
    services.restate_filing(actor=team.preparer, filing=first, reason="T1 was half its size.")
    assert (current_book(institution=team.bank, as_of=Q2), to_do(team, Q2)) == (first.run.book, ["run"])
    with pytest.raises(Conflict, match="was filed"):
        books.withdraw(actor=team.preparer, book=first.run.book, comment="Wrong.")
    run = team.close(Q2, trades=LARGER)
    june = rows(client.get(url("quarters")))[1]
    assert [*june[1:3], *june[5:7]] == ["filed", "restatement draft", f"Run {first.run_id} (filed)", EAD]
    team.file(run)

    assert client.get(url("movement", following.run_id)).url.endswith(f"before={run.pk}&after={following.run_id}")
    compare = client.get(url("movement", run.pk), follow=True)
    assert "No earlier date has been run" in text(compare)
    assert document(compare).xpath("//select[@name='before']/option/text()") == [
        "Choose a run",
        f"2026-09-30: run {following.run_id} (filed), book version 1",
        f"2026-06-30: run {run.pk} (filed), book version 3",
        f"2026-06-30: run {first.run_id} (superseded), book version 1",
    ]
    september, june = rows(client.get(url("quarters")))
    assert (september[4], june[2], june[6]) == ("flagged", "restated", LARGER_EAD)
    assert tasks(team, team.preparer)[0].startswith("The filing for 2026-09-30 is flagged")
    with team.committing(execute=True):
        restatements.clear_flag(actor=team.approver, flag=following.flags.get(), comment="Only comparatives move.")
    outcome = "Approver let it stand: Only comparatives move."
    assert all(outcome in text(client.get(page)) for page in map(url, ("quarters", "filings")))
    assert outcome in text(client.get(url("filing", following.pk)))
    assert [each for each in mail.outbox if each.to == ["preparer@bank.example"] and outcome in each.body]
    assert tasks(team, team.preparer) == []


def test_a_run_is_stale_when_the_draft_that_it_starts_from_is(team, load):
    june, september = team.close(Q2), team.close(Q3)
    corrected = load(Q2, trades=LARGER)
    assert standing_of(september) == "stale"
    with pytest.raises(checks.Blocked, match="book of 2026-06-30 has not been run"):
        team.submit(september)
    books.withdraw(actor=team.preparer, book=corrected, comment="Wrong.")
    assert (checks.stale_reasons(run=september), standing_of(june)) == ([], "current_draft")
    books.withdraw(actor=team.preparer, book=june.book, comment="Wrong too.")
    assert "no longer stand" in checks.stale_reasons(run=september)[0]


@pytest.mark.slow
def test_a_withdrawn_month_end_leaves_the_mean_though_a_later_run_had_inherited_it(team):
    inside = [trade("I", netting_set="N")]
    july = team.close(date(2026, 7, 31), trades=[*inside, trade()], **IMM)  # 1 of 2 trades is outside the model
    _, september = (team.close(day, trades=inside, **IMM) for day in (date(2026, 8, 31), Q3))
    assert quarterly_coverage(institution=team.bank)[0].trade_ratio == pytest.approx(0.5 / 3)
    books.withdraw(actor=team.preparer, book=july.book, comment="Another bank's.")
    assert "IMM coverage of 2026-07 changed" in checks.stale_reasons(run=september)[0]
    assert checks.stale_reasons(run=team.rerun(september)) == []
    assert quarterly_coverage(institution=team.bank)[0].trade_ratio == 0


@pytest.mark.dialects
def test_a_filed_quarters_coverage_stays_as_filed_whatever_a_later_book_says(team, monkeypatch):
    monkeypatch.setattr(checks, "require_checks", lambda **_: None)
    inside = [trade("I", netting_set="N")]
    june = team.file(team.close(Q2, trades=inside, **IMM)).run
    sizes = {"trades": 10, "non_imm_trades": 9, "size": 10, "non_imm_size": 9, "largest_non_imm_size": 9}
    team.close(trades=inside, coverage=[{"date": "2026-06-29", **sizes}], **IMM)
    page = browser(team.approver).get(url("coverage"))
    assert [(row[0], row[4], row[6]) for row in rows(page)][1] == ("2026Q2", "within limits", f"Run {june.pk} (filed)")
    assert [each.date for each in monthly_coverage(institution=team.bank)] == [Q2, Q3]
    assert "Row 2 of coverage gives 2026-06 otherwise than the filing" in text(page)


def test_the_forms_and_a_filed_run_lead_to_the_package(team, monkeypatch):
    name, client = "LEI_COREP.zip", browser(team.supervisor)
    monkeypatch.setattr(packs, "final_pack", lambda **_: blobs.put_all({"evidence.zip": b"all", name: b"package"}))
    run = team.close()
    assert "no xBRL-CSV package, because the institution has no LEI" in text(client.get(url("run_forms", run.pk)))
    team.file(run)
    for page in (client.get(url(route, run.pk)) for route in ("run", "run_forms")):
        assert client.get(link(page, name)).content == b"package"
        assert "None have been made" not in text(page)
