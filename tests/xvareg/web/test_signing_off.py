"""Writing the commentary, wording the statement and confirming a parameter, on the site."""

from tests.xvareg.team import UNCONFIRMED
from tests.xvareg.web.story import SEPTEMBER, explain_all, run_of, tables
from tests.xvareg.web.support import browser, link, rows, submit, text, typed
from xvareg.approvals import proposals
from xvareg.filings import confirmations, services


def test_the_approver_and_the_signer_see_the_words_that_will_be_signed(bank, eager):
    run, client = run_of(bank, SEPTEMBER, **tables()), browser(bank.preparer)
    url = link(client.get(bank.url("quarter", SEPTEMBER)), "Write the commentary")
    opened = typed(client.get(url))
    assert "From one tab." in text(submit(client, url, text="From one tab."))
    clash = client.post(url, opened | {"text": "From another."})
    assert "nothing was saved" in text(clash) and "From one tab." in text(clash)
    assert "From another." in text(client.post(url, typed(clash), follow=True))
    submit(browser(bank.administrator), bank.url("attestation"), text="All is in order.")
    explain_all(bank, run)
    made = confirmations.propose_confirmation(actor=bank.preparer, run=run, parameter=UNCONFIRMED, reason="OJ L 150.")
    proposals.approve(actor=bank.approver, record=made)
    filing = services.submit_filing(actor=bank.preparer, run=run)
    for person, verb in ((bank.approver, "approve"), (bank.signer, "sign")):
        shown = text(browser(person).get(bank.url("filing_move", filing.pk, verb)))
        assert "From another." in shown and "What the signer attests All is in order." in shown
        assert "OJ L 150." in shown and "Make the draft reports" in shown


def test_a_confirmed_parameter_shows_who_confirmed_it(bank, story):
    client, url = browser(bank.preparer), bank.url("run_parameters", story.run.pk)
    assert "Make the draft reports" not in text(client.get(bank.url("run", story.run.pk)))
    name = rows(client.get(url))[0][0]
    submit(client, link(client.get(url), "Confirm"), reason="The Official Journal.")
    made = bank.institution.confirmation_set.first()
    submit(browser(bank.approver), bank.url("confirmation_decide", made.pk, "approve"))
    first = rows(client.get(url))[0]
    assert [first[0], *first[-3:]] == [name, "confirmed", "Pat Preparer / Pat Approver", ""]
    annex = text(client.get(bank.url("run_section", story.run.pk, "parameters")))
    assert "The Official Journal. Pat Preparer / Pat Approver" in annex
    assert "Make the draft reports" in text(client.get(bank.url("run", story.run.pk)))
