"""Every route against every role, another institution and no login."""

import pytest
from django.db import transaction
from django.http import HttpResponse
from django.urls import path

from tests.xvareg.web.story import SEPTEMBER, addresses, routes, run_of
from tests.xvareg.web.support import browser, make_bank
from xvareg import urls
from xvareg.accounts.models import Role
from xvareg.audit.models import Event
from xvareg.web.access import access_of

pytestmark = pytest.mark.servers

TEAM = {"preparer", "approver", "signer"}
READERS = TEAM | {"supervisor"}
PUBLIC = "language account_login account_logout account_inactive mfa_authenticate health ready"
SIGN_ON = "openid_connect_login openid_connect_callback"
# Stated apart from the views. A route that is not named here must be for readers, and must take no POST.
WHO = {
    name: roles
    for names, roles in {
        "start": {*Role.values},
        "people person person_new person_change role_grant role_revoke materiality": {"administrator"},
        "person_correct invitations invitation_withdraw undelivered_mail": {"administrator"},
        "mapping_new upload book_template replace_table run_new run_cancel submit finding_explain conflict": {
            "preparer"
        },
        "commentary confirmation_new": {"preparer"},
        "attestation affiliations affiliation": {"administrator"},
        "consolidate book_make_current book_withdraw filing_merge": {"preparer"},
        "record_change permission_new override_new override_edit override_renew": {"preparer"},
        "finding_accept flag_clear override_second": {"approver"},
        "override_decide override_assess change_decide permission_decide filing_move run_seal": TEAM,
        "corrections_review confirmation_decide": TEAM,
        "question_new question_close": {"supervisor"},
        "question run_replay audit_verify verify job_cancel": READERS,
    }.items()
    for name in names.split()
}
METHODS = {name: access.methods for name, _, view in routes() if (access := access_of(view))}


def attempt(client, method, url):
    """The response. Whatever the request changed is undone."""
    with transaction.atomic():
        response = client.generic(method, url)
        transaction.set_rollback(True)
    return response


def first_method(name):
    return METHODS[name][0]


def test_every_route_declares_who_may_open_it():
    declared = {name: access_of(view) for name, _, view in routes()}
    assert [name for name, access in declared.items() if access is None] == []
    assert {name for name, access in declared.items() if not access.login} == {*PUBLIC.split(), *SIGN_ON.split()}
    for name, pattern, _ in routes():
        if pattern.startswith("<institution"):
            assert declared[name].roles == WHO.get(name, READERS), name
            assert name in WHO or "POST" not in declared[name].methods, name
        else:
            assert name in ("home", "health", "ready") or pattern.startswith("accounts/"), name


def test_a_view_that_declares_nothing_is_refused(bank, settings):
    class Site:
        urlpatterns = [path("forgotten", lambda request: HttpResponse("figures")), *urls.urlpatterns]

    settings.ROOT_URLCONF = Site
    assert browser(bank.preparer).get("/forgotten").status_code == 403


@pytest.mark.slow
def test_each_role_reaches_its_own_routes_and_no_others(bank, story):
    faults = []
    for role in Role.values:
        client = browser(getattr(bank, role))
        for name, url in addresses(bank, story).items():
            if role not in WHO.get(name, READERS):
                statuses, expected = {attempt(client, m, url).status_code for m in METHODS[name] if m != "HEAD"}, {403}
            else:
                statuses = {attempt(client, first_method(name), url).status_code}
                expected = {409} if name in ("run_cancel", "job_cancel") else {200, 302}  # both have ended
            faults += [(role, name, statuses)] * (not statuses <= expected)
    assert faults == []


def test_without_a_login_every_route_leads_to_the_login(bank, story):
    personal = [
        f"/{pattern}".replace("<int:pk>", "1")
        for _, pattern, view in routes()
        if "<inst" not in pattern and access_of(view).login
    ]
    stranger = browser()
    for url in [*addresses(bank, story).values(), *personal]:
        for method in ("GET", "POST"):
            assert stranger.generic(method, url).url.startswith("/accounts/login/?next="), url


@pytest.mark.slow
def test_another_institution_reaches_nothing_by_our_address_or_by_our_ids_in_its_own(bank, story):
    other = make_bank("Other Bank", "other-")
    run_of(other, SEPTEMBER)
    ours, theirs = addresses(bank, story), addresses(other, story)
    patterns = {name: pattern for name, pattern, _ in routes()}
    for role in Role.values:
        client = browser(getattr(other, role))
        for name in ours:
            assert attempt(client, first_method(name), ours[name]).status_code == 404, (role, name)
            if role in WHO.get(name, READERS):
                response = attempt(client, first_method(name), theirs[name])
                assert "<int:" not in patterns[name] or response.status_code == 404, (role, name)
                assert b"users-text" not in response.getvalue(), (role, name)
                assert b"Test Bank" not in response.getvalue(), (role, name)


def test_a_supervisors_views_and_downloads_are_logged_and_the_teams_are_not(bank, story):
    found, logged = addresses(bank, story), Event.objects.filter(action__startswith="supervisor.")
    browser(bank.preparer).get(found["run_csv"])
    assert not logged.exists()
    client, expected = browser(bank.supervisor), []
    del found["run_progress"], found["job_progress"]
    for name, url in found.items():
        if "supervisor" in WHO.get(name, READERS) and (response := client.get(url)).status_code == 200:
            download = response.get("Content-Disposition", "").startswith("attachment")
            expected.append(("supervisor.downloaded" if download else "supervisor.viewed", url))
    assert [(event.action, event.details["path"]) for event in logged] == expected
    assert sum(action == "supervisor.downloaded" for action, _ in expected) >= 7
