"""Nobody overwrites what they have not seen, and nothing typed is lost."""

import pytest
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.xvareg.api.conftest import Caller
from tests.xvareg.web.story import PARTY, addresses
from tests.xvareg.web.support import BACKEND, PASSWORD, browser, document, rows, submit, text, typed
from xvareg.accounts.services import grant_role, revoke_role
from xvareg.approvals import proposals
from xvareg.approvals.models import Override, StandingChange
from xvareg.filings import standing
from xvareg.mappings.models import MappingVersion

pytestmark = pytest.mark.servers


def change(bank, **values):
    given = {"table": "counterparties", "key": PARTY, "values": values, "reason": "Agency notice."}
    return standing.propose_change(actor=bank.preparer, institution=bank.institution, **given)


def test_a_change_proposes_only_what_its_user_changed_and_a_clash_shows_both(bank, story):
    client, url = browser(bank.preparer), addresses(bank, story)["record_change"]
    opened = typed(client.get(url)) | {"reason": "Renamed."}
    proposals.approve(actor=bank.approver, record=change(bank, rating="BBB"))
    client.post(url, opened | {"name": "New name"})
    assert StandingChange.objects.first().values == {"name": "New name"}
    refused = client.post(url, opened | {"rating": "B"})
    assert rows(refused) == [["Rating", "A", "BBB", "B"]]
    asked = {
        "table": "counterparties",
        "key": PARTY,
        "values": {"rating": "B"},
        "seen": {"rating": "A2"},
        "reason": "x",
    }
    answer = Caller(bank.preparer).send("POST", "standing-changes", asked)
    assert answer.json()["differences"] == [{"field": "rating", "saved": "BBB", "yours": "B"}]
    client.post(url, typed(refused))
    decision = browser(bank.approver).get(bank.url("change_decide", StandingChange.objects.first().pk, "approve"))
    assert rows(decision) == [["Rating", "B", "BBB", "B"]]  # uploaded, in force, new


def test_the_second_of_two_editors_is_shown_the_firsts_values_and_keeps_them(bank, story):
    grant_role(actor=bank.administrator, institution=bank.institution, user=bank.signer, role="preparer")
    late, url = browser(bank.signer), bank.url("override_edit", 1)
    opened = typed(late.get(url))
    submit(browser(bank.preparer), url, value="BBB")
    refused = late.post(url, opened | {"reason": "Reworded."})
    assert rows(refused) == [["Value", "AA", "BBB", "not changed"]]
    assert late.post(url, typed(refused)).status_code == 302
    assert list(Override.objects.values_list("value", "reason", "revision")) == [("BBB", "Reworded.", 3)]


def test_an_approver_sees_the_version_in_force_beside_the_edit(bank, story):
    approve = bank.url("override_decide", 1, "approve")
    for approver in (bank.approver, bank.second):
        submit(browser(approver), approve)
    submit(browser(bank.preparer), bank.url("override_edit", 1), value="BBB")
    page = browser(bank.approver).get(approve)
    assert rows(page)[0] == ["Value", "AA", "BBB"]
    assert "counterparties.rating" not in text(page) + text(browser(bank.approver).get(bank.url("queue")))
    rejected = submit(browser(bank.approver), bank.url("override_decide", 1, "reject"), comment="No evidence.")
    assert "Version 1 stays in force" in text(rejected)


def test_an_override_whose_owner_has_left_asks_for_another(bank, story):
    client, url = browser(bank.preparer), bank.url("override_edit", 1)
    submit(client, url, owner=bank.signer.pk)
    revoke_role(actor=bank.administrator, institution=bank.institution, user=bank.signer, role="signer")
    assert "Pat Signer, has left the team" in text(client.get(url))
    assert document(submit(client, url, value="A")).xpath("//*[@aria-invalid]/@name") == ["owner"]
    assert bank.approver not in Override.objects.get().contributors.all()


@pytest.mark.parametrize(
    ("choice", "state", "said"),
    [("site", "approved", "Kept the change"), ("upload", "ended", "Took the uploaded value")],
)
def test_the_choice_in_a_conflict_shows_on_the_change_and_on_its_finding(bank, story, choice, state, said):
    client = browser(bank.preparer)
    findings = submit(client, addresses(bank, story)["conflict"], choice=choice, comment="Asked the agency.")
    assert said in text(findings)
    assert "Asked the agency." in text(findings)
    assert state in rows(client.get(bank.url("changes")))[0][3]
    (chosen,) = rows(client.get(bank.url("change", story.change.pk)), 1)
    assert (chosen[3], chosen[-1]) == (said, "Asked the agency.")


def test_administrators_are_shown_each_others_changes(bank):
    client = browser(bank.administrator)
    for url, field, values in (
        (bank.url("materiality"), "share", ("0.01", "0.02", "0.05")),
        (bank.url("person_correct", bank.signer.pk), "last_name", ("Signer", "Sá", "Saa")),
    ):
        opened = typed(client.get(url))
        submit(client, url, **{field: values[1]})
        client.post(url, opened)
        refused = client.post(url, opened | {field: values[2]})
        assert tuple(rows(refused)[0][1:]) == values
        assert typed(client.get(url))[field] == values[1]
        client.post(url, typed(refused))
        assert typed(client.get(url))[field] == values[2]


def sign_in(client, user, url):
    return client.post(f"/accounts/login/?next={url}", {"login": user.username, "password": PASSWORD}, follow=True)


@pytest.mark.parametrize("headers", [{}, {"HX-Request": "true"}], ids=["page", "htmx"])
def test_what_was_typed_outlasts_the_sign_in_and_is_not_acted_on(bank, story, headers):
    client, url = browser(bank.preparer), bank.url("override_edit", 1)
    written = typed(client.get(url)) | {"value": "A", "reason": "A long\nreason."}
    Session.objects.all().delete()
    client.post(url, written, headers=headers)
    returned = sign_in(client, bank.preparer, url)
    assert "Here is what you typed" in text(returned)
    assert (typed(returned)["reason"], Override.objects.get().revision) == ("A long\nreason.", 1)
    assert typed(client.get(url))["value"] == "AA"
    client.post(url, typed(returned))
    assert Override.objects.get().value == "A"


def test_it_returns_to_its_typist_alone_also_after_a_sign_in_in_another_tab(bank):
    grant_role(actor=bank.administrator, institution=bank.institution, user=bank.signer, role="preparer")
    client, url = browser(bank.preparer), bank.url("permission_new")
    written = typed(client.get(url)) | {"reason": "Decision 12."}
    Session.objects.all().delete()
    client.post(url, written)
    assert typed(sign_in(client, bank.signer, url)).get("reason", "") == ""
    renewed = Client(enforce_csrf_checks=True)
    renewed.force_login(bank.preparer, BACKEND)
    assert typed(renewed.post(url, written, follow=True))["reason"] == "Decision 12."
    assert renewed.post(url, written | {"typist": str(bank.preparer.pk)}).status_code == 403


def test_a_mapping_outlasts_the_sign_in_with_its_sample(bank):
    client, file = browser(bank.preparer), SimpleUploadedFile("mx.csv", b"Deal,Nominal\nT1,100\n")
    opened = submit(client, bank.url("mapping_new"), name="Murex", table="trades", file=file)
    url = opened.redirect_chain[-1][0]
    Session.objects.all().delete()
    client.post(url, typed(opened) | {"comment": "Half done.", "save": ""})
    returned = sign_in(client, bank.preparer, url)
    assert "Map mx.csv to trades" in text(returned)
    assert typed(returned)["comment"] == "Half done."
    assert not MappingVersion.objects.exists()
