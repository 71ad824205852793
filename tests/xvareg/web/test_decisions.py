"""The pages on which people decide: overrides, permissions, filings and questions."""

import pytest

from tests.calculations.exposure.test_sfts import PARTIES, REPO_EAD, repo
from tests.support import trade
from tests.xvareg.web.story import JUNE, SEPTEMBER, addresses, explain_all, run_of
from tests.xvareg.web.support import browser, document, link, rows, submit, text, ticked, typed
from xvareg.accounts.services import grant_role
from xvareg.approvals.models import Override
from xvareg.filings.services import submit_filing

pytestmark = pytest.mark.servers


def propose(bank, **changes):
    values = {"target": "trades.notional", "scope": "T1", "value": "2000000", "reason": "Booked short."} | changes
    return submit(browser(bank.preparer), bank.url("override_new") + "?kind=input", **values)


def test_the_approver_sees_the_effect_and_a_material_override_takes_two(bank, eager):
    run_of(bank, SEPTEMBER)
    propose(bank)
    approve = bank.url("override_decide", 1, "approve")
    assert rows(browser(bank.approver).get(approve))[0][1:] == ["19,501", "39,002", "+19,501", "+100.00%"]
    assert "waits for a second approver" in text(submit(browser(bank.approver), approve))
    assert "needs a second approver" in text(submit(browser(bank.approver), approve))
    assert "It is approved" in text(submit(browser(bank.second), approve))


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("target", ""),
        ("scope", "T9"),
        ("value", "plenty"),
        ("expires", "2020-01-01"),
        ("starts", "30/9/26"),
    ],
)
def test_a_bad_override_marks_its_field_and_loses_nothing(bank, eager, field, value):
    run_of(bank, SEPTEMBER)
    response = propose(bank, **{field: value})
    assert document(response).xpath("//*[@aria-invalid]/@name") == [field]
    assert (typed(response)[field], typed(response)["reason"]) == (value, "Booked short.")
    assert not Override.objects.exists()


def test_a_target_is_chosen_by_its_label_and_a_record_offers_only_its_own(bank):
    def offered(query):
        page = document(browser(bank.preparer).get(f"{bank.url('override_new')}?kind=input{query}"))
        return {(each.getparent().get("label"), each.text) for each in page.xpath("//optgroup/option")}

    assert {("Counterparties", "Rating"), ("Netting sets", "Margin period in days")} <= offered("")
    assert {table for table, _ in offered("&target=trades.")} == {"Trades"}


def test_an_exclusion_chooses_its_table(bank, eager):
    run_of(bank, SEPTEMBER, counterparties=PARTIES, trades=[trade()], sfts=[repo()])
    client, url = browser(bank.preparer), bank.url("override_new") + "?kind=exclusion"
    assert document(client.get(url)).xpath("//select[@name='target']/option/text()") == ["Trades", "SFTs"]
    misplaced = submit(client, url, target="trades.excluded", scope="R1", reason="Cancelled.")
    assert document(misplaced).xpath("//*[@aria-invalid]/@name") == ["scope"]
    submit(client, url, target="sfts.excluded", scope="R1", reason="Cancelled.")
    assert Override.objects.get().assessment.changes["ead"] == pytest.approx(-REPO_EAD)


def test_nobody_is_offered_or_allowed_the_approval_of_their_own_override(bank, story):
    grant_role(actor=bank.administrator, institution=bank.institution, user=bank.preparer, role="approver")
    client = browser(bank.preparer)
    assert document(client.get(bank.url("override", 1))).xpath("//a[. = 'Approve']") == []
    assert "another approver must decide" in text(submit(client, bank.url("override_decide", 1, "approve")))
    assert Override.objects.get().approvers == []


def test_an_edit_made_while_the_approver_reads_is_not_approved_unseen(bank, story):
    approver, approve = browser(bank.approver), bank.url("override_decide", 1, "approve")
    seen = typed(approver.get(approve))
    submit(browser(bank.preparer), bank.url("override_edit", 1), value="AAA")
    refused = approver.post(approve, seen)
    assert "edited since you saw it" in text(refused)
    assert "Value AAA" in text(refused)
    assert Override.objects.get().approvers == []
    assert approver.post(approve, typed(refused)).status_code == 302  # they have now seen it


def test_a_renewal_is_counted_in_the_register(bank, story):
    for approver in (bank.approver, bank.second):
        submit(browser(approver), bank.url("override_decide", 1, "approve"))
    client = browser(bank.preparer)
    submit(client, bank.url("override_renew", 1), expires="2026-12-31", reason="Still under review.")
    newest = rows(client.get(bank.url("overrides")))[0]
    assert (newest[0], newest[2:5], newest[6]) == ("Override 2", ["pending", "2026-10-01", "2026-12-31"], "1")


def test_the_queue_leads_each_person_to_their_own_work(bank, story):
    response = browser(bank.approver).get(bank.url("queue"))
    assert link(response, "Decide on the permission for imm") == bank.url("permission", story.permission.pk)
    submit(browser(bank.approver), addresses(bank, story)["permission_decide"])
    assert "permission" not in text(browser(bank.approver).get(bank.url("queue")))
    assert "Nothing awaits you" in text(browser(bank.supervisor).get(bank.url("queue")))


def test_of_two_who_act_on_a_filing_at_once_the_second_is_told(bank, eager):
    run = run_of(bank, SEPTEMBER)
    explain_all(bank, run)
    filing = submit_filing(actor=bank.preparer, run=run)
    late, send_back = browser(bank.second), bank.url("filing_move", filing.pk, "send_back")
    form = typed(late.get(send_back)) | {"comment": "Check the ledger."}
    approver, approve = browser(bank.approver), bank.url("filing_move", filing.pk, "approve")
    submit(approver, approve, **ticked(approver, approve))
    refused = late.post(send_back, form)
    assert "Someone acted on the filing for 2026-09-30 since you saw it" in text(refused)
    assert typed(refused)["comment"] == "Check the ledger."


def test_a_restatement_lists_its_changed_figures(bank, story):
    client = browser(bank.preparer)
    submit(client, bank.url("filing_move", story.filed.pk, "restate"), comment="A trade was missing.")
    run = run_of(bank, JUNE, trades=[trade(notional=2_000_000)])
    explain_all(bank, run)
    response = submit(client, bank.url("submit", run.pk))
    # Three such swaps of one million were filed, at 19,501 each.
    assert ["Exposure at default", "Total", "58,503", "39,002", "−19,501"] in rows(response, -1)
    assert "A trade was missing." in text(response)


def test_a_question_is_asked_from_a_figure_answered_and_closed(bank, story):
    supervisor = browser(bank.supervisor)
    figure = supervisor.get(bank.url("explain", story.run.pk), {"level": "netting_set", "key": "N1"})
    asked = submit(supervisor, link(figure, "Ask about this"), figure="ead", text="Why no collateral?")
    assert "Value 58,503" in text(asked)
    url = asked.request["PATH_INFO"]
    assert "answered" in text(submit(browser(bank.preparer), url, text="It has no CSA."))
    closed = supervisor.post(url + "close/", follow=True)
    assert "It has no CSA." in text(closed)
    assert document(closed).xpath("//textarea") == []


def test_an_override_shows_on_the_dashboard_then_marks_the_run_stale_then_shows_to_the_approver(bank, eager):
    run, client = run_of(bank, SEPTEMBER), browser(bank.approver)
    propose(bank)
    assert "Override 1 awaits a decision" in text(client.get(bank.url("quarter", SEPTEMBER)))
    for approver in (bank.approver, bank.second):
        submit(browser(approver), bank.url("override_decide", 1, "approve"))
    assert "The run is stale" in text(client.get(bank.url("run_table", run.pk, "trades")))
    explain_all(bank, run := run_of(bank, SEPTEMBER))
    assert [row[3] for row in rows(client.get(bank.url("runs")))] == ["current draft", "stale"]
    filing = submit_filing(actor=bank.preparer, run=run)
    (applied,) = rows(client.get(bank.url("filing_move", filing.pk, "approve")), -1)
    assert (applied[0], applied[2]) == ("Override 1", "+19,501")


def test_an_override_of_a_filed_date_says_that_it_needs_a_restatement(bank, story):
    assert "only in a restatement" in text(propose(bank, scope="N1-T0", starts=JUNE, expires=JUNE))
