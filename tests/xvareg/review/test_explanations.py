"""An explanation covers what its author saw, and the approver reads it."""

import csv
import io
from datetime import date

import pytest

from calculations.core.findings import Finding, Severity
from tests.support import trade
from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import Q3, Q4
from tests.xvareg.web.support import browser, document, link, submit, text, ticked, typed
from xvareg import audit
from xvareg.accounts.errors import Conflict
from xvareg.filings import checks, services
from xvareg.operations.verification import check
from xvareg.review import findings, gaps
from xvareg.review.drift import still_holds
from xvareg.review.models import Explanation
from xvareg.review.reading import new_explanations

pytestmark = pytest.mark.servers
SIZE = "quality.mtm_size"


def odd(team, as_of=Q3, **values):
    """A run of swaps on 20m whose values, in millions, are implausible."""
    trades = [trade(name, notional=20e6, mtm=value * 1e6) for name, value in values.items()]
    return team.close(as_of, {"total_assets": 10**10}, trades=trades)


def explain(team, run, words="", subject=None, **more):
    return findings.explain(actor=team.preparer, run=run, code=SIZE, subject=subject, text=words, **more)


def said(run, part="text"):
    return {each.finding.subject: getattr(each, part) for each in findings.named(run=run, code=SIZE, subject=None)}


def test_it_covers_neither_a_later_subject_nor_a_figure_that_turned_or_moved(team):
    explain(team, odd(team, T1=15, T3=15, T4=15), "Off market.")
    run = odd(team, T1=16, T2=-19, T3=-15, T4=19)
    assert said(run) == {"T1": "Off market.", "T2": "", "T3": "", "T4": ""}
    assert [name for name, lapsed in said(run, "lapsed").items() if lapsed] == ["T3", "T4"]

    client = browser(team.colleague)
    listed = client.get(f"/test-bank/runs/{run.pk}/findings/", {"q": "implausible"})
    assert "changed since it was explained as “Off market.” Then: T3 is worth 15,000,000" in text(listed)
    assert SIZE not in text(listed)
    (address,) = document(listed).xpath("//tr[contains(., 'implausible market value')]//a[. = 'Explain all']/@href")
    submit(client, address, text="Restructured.")
    file = csv.DictReader(io.StringIO(client.get(link(listed, "Download as CSV")).content.decode()))
    assert [(row["subject"], row["explanation"], row["author"]) for row in file] == [
        ("T1", "Off market.", "Preparer"),
        *((name, "Restructured.", "Colleague") for name in ("T2", "T3", "T4")),
    ]
    # 18.5 is within a fifth of last quarter's 16, but not of the 15 that was explained.
    assert said(odd(team, Q4, T1=18.5, T2=-18)) == {"T1": "", "T2": "Restructured."}


@pytest.mark.parametrize(
    ("code", "then", "now", "holds"),
    [
        ("quality.large_move", "EAD went from 1,000 to 1,080.", "EAD went from 1,000 to 920.", False),
        ("quality.large_move", "EAD went from 1,000 to 1,300.", "EAD went from 1,000 to 1,500.", False),
        ("quality.large_move", "EAD went from 1,000 to 1,300.", "EAD went from 1,000 to 1,310.", True),
        ("a", "It dates from 2026-06-01, in row 7.", "It dates from 2026-09-01, in row 1,200.", True),
        ("a", "It is rated BB.", "It is rated CCC.", False),
        ("a", "It is worth 0.", "It is worth 0.01.", False),
        ("a", "Most of all NS100, by 5.", "Most of all NS101, by 5.", False),
        ("a", "500 more rows have the same finding.", "501 more rows have the same finding.", False),
        ("a", "500 more rows have the same finding (a).", "501 more rows have the same finding (a).", False),
    ],
)
def test_when_a_finding_is_still_the_same(code, then, now, holds):
    assert still_holds(*(Finding(severity=Severity.WARNING, code=code, message=each) for each in (then, now))) is holds


def test_revising_keeps_the_owner_handing_over_keeps_the_text_and_neither_is_done_unseen(team):
    run = odd(team, T1=15, T2=15)
    explain(team, run, "First.", "T1", owner=team.colleague)
    explain(team, run, "Second.")
    assert said(run, "owner") == {"T1": team.colleague, "T2": team.preparer}
    client, url = browser(team.colleague), f"/test-bank/runs/{run.pk}/findings/explain/?code={SIZE}&subject=T2"
    opened = typed(client.get(url))
    explain(team, run, owner=team.signer)
    assert (said(run), set(said(run, "owner").values())) == ({"T1": "Second.", "T2": "Second."}, {team.signer})

    explain(team, run, "Third.", "T2")
    refused = client.post(url, opened | {"text": "Mine."})
    assert "Preparer wrote “Third.”" in text(refused)
    assert said(run)["T2"] == "Third."
    client.post(url, typed(refused))
    assert (said(run)["T2"], said(run, "owner")["T2"]) == ("Mine.", team.signer)


def test_what_a_return_lacks_is_to_explain(team):
    run = team.close(trades=[dict.fromkeys(trade(), "")])
    with pytest.raises(checks.Blocked) as refusal:
        services.submit_filing(actor=team.preparer, run=run)
    for kind in ("no trades", "no ledger reconciliation", "cells blank for want of data"):
        assert f"Explain 1 warning of the kind “Return: {kind}”." in refusal.value.problems
    assert "business_size has no row for this month" in gaps.gaps_of(run)[-1].message

    months = [{"date": day, "long": 5, "short": 5, "total_assets": 1e9} for day in ("2026-07-31", "2026-08-31")]
    ledger = [{"measure": "trades", "amount": 3}]
    assert gaps.gaps_of(team.close(settings={"total_assets": 1e9}, business_size=months, ledger=ledger)) == ()


def test_the_approver_reads_each_explanation_that_no_filed_return_has_carried(team):
    from_a_draft = explain(team, odd(team, date(2026, 8, 31), T1=15), "Off market.")
    filing = team.submit(run := odd(team, T1=15))
    caller, client = Caller(team.approver), browser(team.approver)
    new = [each["id"] for each in caller.get(f"runs/{run.pk}/explanations")["items"]]
    assert from_a_draft.pk in new
    unread = caller.send("POST", f"filings/{filing.pk}/approve", {"revision": filing.revision, "read": new[1:]})
    assert unread.status_code == 409

    url = f"/test-bank/filings/{filing.pk}/move/approve/"
    assert "T1 is worth 15,000,000" in text(client.get(url))
    assert "Read it and tick the box" in text(submit(client, url))
    assert "is now approved" in text(submit(client, url, **ticked(client, url)))
    assert said(run, "accepted_by") == {"T1": team.approver}
    filing.refresh_from_db()
    services.file_filing(actor=team.signer, filing=services.sign_filing(actor=team.signer, filing=filing))

    later = odd(team, Q4, T1=16)
    assert said(later) == {"T1": "Off market."}
    assert new_explanations(run=later) == {}
    assert check().ok


def test_what_an_earlier_release_filed_keeps_its_explanations(team):
    first, run = odd(team, T1=15), odd(team, T1=-15, T2=19)
    people = {"owner": team.preparer, "author": team.preparer}
    old = Explanation.objects.create(
        institution=team.bank, as_of=Q3, code=SIZE, whole_code=True, subjects=["T1"], text="All known.", **people
    )
    audit.record("finding.explained", actor=team.preparer, subject=old, run=first.pk)
    assert said(run) == {"T1": "", "T2": ""}
    team.bank.filings.create(as_of=Q3, run=run, status="filed", approver=team.approver, filed_at=old.at)
    assert said(run) == {"T1": "All known.", "T2": "All known."}
    assert not [each for each in findings.reviewed_findings(run=run) if each.finding.code in gaps.CODES]
    with pytest.raises(Conflict, match="all explained already"):
        explain(team, run, "Again.", only_open=True)
