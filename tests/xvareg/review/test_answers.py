"""Questions, what-if, the search of the trail and the past answer what was asked."""

from datetime import timedelta

import pytest
from django.utils import timezone
from pytest import approx

from tests.support import trade
from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import FORWARD, PARTIES, TRADES
from tests.xvareg.web.support import browser, document, link, rows, submit, text
from xvareg import audit
from xvareg.accounts.services import record_access
from xvareg.audit.selectors import search
from xvareg.review.models import Question

pytestmark = pytest.mark.servers


def test_a_question_records_the_figure_that_it_was_asked_from(team):
    trades = [trade(netting_set="N|1", **FORWARD), trade("T2", netting_set="N|1")]
    run = team.close(netting_sets=[{"netting_set": "N|1", "counterparty": "CP"}], trades=trades)
    client, start = browser(team.supervisor), f"/test-bank/runs/{run.pk}"
    of_set = client.get(f"{start}/explain/", {"level": "netting_set", "key": "N|1"})
    assert ("interest rate" in text(of_set), "interest_rate" in text(of_set)) == (True, False)
    swaps = link(of_set, "EUR")
    asked = submit(client, link(client.get(swaps), "Ask about this"), text="Why?")
    assert Question.objects.first().value == approx(13_929, rel=1e-3)  # 0.5% × 1,000,000 × (1 − e^−0.15) / 0.05
    assert link(asked, "Add-on of hedging set EUR in N|1") == swaps

    cell = client.get(f"{start}/forms/", {"form": "C 34.02", "sheet": "0001", "row": "0110", "column": "0030"})
    asked = submit(client, link(cell, "Ask about this"), text="And this?")
    assert "Figure C 34.02, sheet 0001, row 0110, column 0030 Value 2,000,000" in text(asked)


def test_a_counterparty_that_has_left_leads_to_its_record(team):
    team.close()
    run, client = team.close(counterparties=PARTIES[:1], trades=TRADES[:1]), browser(team.signer)
    url = f"/test-bank/runs/{run.pk}/explain/"
    found = text(client.get(url, {"level": "counterparty", "key": "GOOD"}, follow=True))
    assert "has no figures for GOOD" in found
    assert "No longer in the book" in found
    assert client.get(url, {"level": "counterparty", "key": "NEVER"}).status_code == 404


def test_what_if_takes_a_name_and_faults_the_forms_own_fields(team):
    run = team.close(counterparties=[PARTIES[0] | {"name": "Albarán SA"}, *PARTIES[1:]])
    client, url = browser(team.preparer), f"/test-bank/runs/{run.pk}/what-if/"
    deal = {
        "counterparty": "albaran sa",
        "product": "equity_forward",
        "direction": "long",
        "notional": "1e6",
        "end": "3Y",
    }
    answer = client.get(url, deal)
    assert rows(answer)[0][1:3] == ["448,000", "896,000"]
    assert document(answer).xpath("//datalist/option[@value='CP']/text()") == ["Albarán SA"]
    for change, field, message in (
        ({"counterparty": "Alba"}, "counterparty", "Did you mean CP (Albarán SA)?"),
        ({"end": ""}, "end", "The deal needs this. Fill in End."),
        ({"currency": "CHF"}, "currency", "The book has no exchange rate for CHF."),
        ({"terms": "start=9Y"}, "terms", "The new trade starts on"),
        ({"shorten_trade": "T1", "shorten_to": "2020-01-31"}, "shorten_to", "is not after the reporting date"),
        ({"shorten_trade": "T1", "shorten_to": "soon"}, "shorten_to", "is not a date"),
        ({"cds_notional": "5"}, "cds_end", "Fill in CDS end."),
        ({"cds_notional": "5", "cds_end": "2020-01-31"}, "cds_end", "is not after the reporting date"),
    ):
        refused = client.get(url, deal | change)
        assert (document(refused).xpath("//*[@aria-invalid]/@name"), message in text(refused)) == ([field], True)
    assert Caller(team.preparer).send("GET", f"runs/{run.pk}/what-if", deal | {"end": ""}).json()["field"] == "end"


def test_the_trail_is_searched_by_action_without_accents_and_without_views(team):
    for action, comment in (
        ("override.approved", "Albarán of Łódź"),
        ("filing.approved", "The override is fine. Albaran (a+b)."),
        ("standing_change.approved", ""),
    ):
        audit.record(action, actor=team.approver, institution=team.bank, comment=comment)
    record_access(actor=team.supervisor, institution=team.bank, path="/test-bank/?q=albaran")

    def found(words, **more):
        return [each.action.partition(".")[0] for each in search(institution=team.bank, text=words, **more)]

    assert found("Override approved") == found("lodz override approved") == ["override"]
    assert found("standing change approved") == ["standing_change"]
    assert found("albaran") == ["supervisor", "filing", "override"]
    assert found("ALBARÁN", views=False) == ["filing", "override"]
    assert found("(a+b)") == ["filing"]
    assert len(rows(browser(team.signer).get("/test-bank/audit/", {"q": "albaran", "views": "no"}))) == 2


def test_there_is_no_state_on_a_day_to_come(team):
    day = timezone.localdate() + timedelta(days=1)
    assert "is still to come" in text(browser(team.signer).get("/test-bank/past/", {"day": day}))
    assert Caller(team.signer).send("GET", f"state/{day}").status_code == 422
