"""Every route against every role, the wrong institution and no login."""

import re
from functools import cache

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import OPERATOR, Q2, Q3, UNCONFIRMED
from xvareg.accounts.models import Role
from xvareg.accounts.services import ensure_institution
from xvareg.api import access
from xvareg.api.main import api
from xvareg.approvals.overrides import Attachment
from xvareg.approvals.permissions import propose_permission
from xvareg.audit.models import Event
from xvareg.filings import standing
from xvareg.filings.confirmations import propose_confirmation
from xvareg.filings.models import Flag
from xvareg.review import findings, questions
from xvareg.runs import packs

pytestmark = pytest.mark.servers

TEAM = {"preparer", "approver", "signer"}
READERS = TEAM | {"supervisor"}
# Stated apart from the routes. Any other GET is for every reader, and any other action for a preparer alone.
ROLES = {
    "list_people create_user grant_role revoke_role set_active set_materiality": {"administrator"},
    "get_attestation set_attestation": {"administrator"},
    "unlock_user remove_authenticator get_person correct_person": {"administrator"},
    "list_invitations invite_person withdraw_invitation": {"administrator"},
    "list_affiliations request_affiliation end_affiliation": {"administrator"},
    "consent_to_affiliation decline_affiliation": {"administrator"},
    "approve_override reject_override revoke_override approve_filing accept_explanation clear_flag": {"approver"},
    "second_override_version": {"approver"},
    "approve_standing_change reject_standing_change revoke_standing_change": {"approver"},
    "approve_permission reject_permission revoke_permission": {"approver"},
    "approve_confirmation reject_confirmation revoke_confirmation": {"approver"},
    "sign_filing": {"signer"},
    "file_filing": {"preparer", "signer"},
    "assess_override send_back_filing comment_on_filing abandon_restatement review_corrected_runs": TEAM,
    "ask_question close_question": {"supervisor"},
    "reply_to_question replay_run verify_trail verify_report cancel_job": READERS,
}
WORDS = {
    "table": "counterparties",
    "section": "headlines",
    "level": "counterparty",
    "form": "C_34.06",
    "column": "0120",
    "kind": "input",
    "name": "report.pdf",
    "username": "signer",
    "role": "preparer",
    "as_of": Q3,
    "day": Q3,
}


@cache
def described():
    return api.get_openapi_schema()


def routes():
    for path, operations in described()["paths"].items():
        for method, operation in operations.items():
            yield method.upper(), path, operation["operationId"]


def allowed(method, name):
    listed = (roles for names, roles in ROLES.items() if name in names.split())
    return next(listed, READERS if method == "GET" else {"preparer"})


@pytest.fixture
def records(team, monkeypatch):
    """One of everything, by the name that paths give it."""
    monkeypatch.setattr_aside(packs, "build_pack", lambda **_: {"report.pdf": b"draft"})
    filing, run = team.file(team.close(Q2)), team.close(settings={"rulebook": "crr2"})
    mine = {"actor": team.preparer, "institution": team.bank, "reason": "Because."}
    standing.propose_change(table="counterparties", key="CP", values={"rating": "B"}, **mine)
    change = team.bank.standingchange_set.get()
    permission = propose_permission(method="imm", starts=Q3, **mine)
    confirmation = propose_confirmation(actor=team.preparer, run=run, parameter=UNCONFIRMED, reason="The Journal.")
    made = {
        "run": run,
        "other": filing.run,
        "book": run.book,
        "filing": filing,
        "flag": Flag.objects.create(filing=filing, cause=filing, figures=["EAD"]),
        "question": questions.ask_question(actor=team.supervisor, run=run, text="Why?"),
        "explanation": findings.explain(
            actor=team.preparer, run=run, code="rulebook.not_in_force", subject=None, text="So."
        ),
    }
    number = team.propose(attachment=Attachment("memo.txt", b"memo")).number
    ids = {name: record.pk for name, record in made.items()} | {"number": number}

    def address(path, institution="test-bank"):
        record = change if "standing" in path else confirmation if "confirmations" in path else permission
        words = WORDS | ids | {"institution": institution, "record": record.pk}
        words |= {"name": "trades.csv"} if "/books/" in path else {}
        return re.sub(r"\{(\w+)\}", lambda match: str(words.get(match[1], 1)), path)

    return address


def well_formed(method, path):
    """A body that passes the route's schema, so that the request gets as far as looking the record up."""
    description = described()
    content = description["paths"][path][method.lower()].get("requestBody", {}).get("content", {})
    schemas = description["components"]["schemas"]

    def example(schema):
        schema = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
        if "properties" in schema:
            return {name: example(schema["properties"][name]) for name in schema.get("required", ())}
        if schema.get("format") == "binary":
            return SimpleUploadedFile("trades.csv", b"trade_id")
        samples = {"integer": 1, "number": 1, "boolean": True, "object": {}, "array": [], "date": str(Q3)}
        return schema.get("enum", [samples.get(schema.get("format") or schema.get("type"), "text")])[0]

    return next((example(each["schema"]) for each in content.values()), None)


def status(caller, method, address, body=None):
    with transaction.atomic():
        code = caller.send(method, address, {"key": "CP"} if method == "GET" else body or {}).status_code
        transaction.set_rollback(True)
    return code


@pytest.mark.slow
def test_every_route_against_every_role(team, records):
    callers, wrong = {role: Caller(getattr(team, role)) for role in Role.values}, []
    for method, path, name in (each for each in routes() if "{institution}" in each[1]):
        for role, caller in callers.items():
            code = status(caller, method, records(path))
            if (code == 403) == (role in allowed(method, name)) or code == 401 or code >= 500:
                wrong.append((name, role, code))
    assert not wrong


def test_no_route_answers_without_a_token_even_in_a_signed_in_browser(team, records):
    nobody = Caller(None)
    nobody.client.force_login(team.preparer, backend="allauth.account.auth_backends.AuthenticationBackend")
    assert {status(nobody, method, records(path)) for method, path, _ in routes()} == {401}


def test_another_institution_sees_nothing_by_our_name_or_by_our_ids(team, records):
    other = ensure_institution(actor=OPERATOR, name="Other Bank")
    roles = (TEAM, ["supervisor"], ["administrator"])
    strangers = [Caller(team.hire(f"stranger{n}", *held, at=other)) for n, held in enumerate(roles)]
    for method, path, name in (each for each in routes() if "{institution}" in each[1]):
        body = well_formed(method, path) if method != "GET" else None
        for stranger in strangers:
            assert status(stranger, method, records(path)) == 404, name
            if re.search(r"\{(run|book|filing|flag|question|number|record)\}", path):
                assert status(stranger, method, records(path, "other-bank"), body) in (403, 404), name
    listed = ("runs", "books", "filings", "overrides", "questions", "standing-changes", "permissions", "confirmations")
    for path in listed:
        assert strangers[0].get(f"/api/institutions/other-bank/{path}")["count"] == 0
    events = strangers[0].get("/api/institutions/other-bank/audit")["items"]
    assert {event["institution_id"] for event in events} == {other.pk}


def test_a_supervisors_views_and_downloads_are_logged(team, records):
    supervisor = Caller(team.supervisor)
    paths = [records(f"/api/institutions/{{institution}}/runs/{{run}}/tables/trades{end}") for end in ("", "/csv")]
    for path in paths:
        assert supervisor.send("GET", path).status_code == 200
    logged = [(event.action, event.details["path"]) for event in Event.objects.filter(action__startswith="supervisor.")]
    assert logged == list(zip(["supervisor.viewed", "supervisor.downloaded"], paths, strict=True))


def test_the_description_is_public_and_names_each_route_once(client):
    description = client.get("/api/openapi.json").json()
    operations = [each for methods in description["paths"].values() for each in methods.values()]
    assert len({each["operationId"] for each in operations}) == len(operations) > 60
    assert all(each["security"] for each in operations)
    assert {name for names in ROLES for name in names.split()} <= {each["operationId"] for each in operations}


def test_a_revoked_token_stops_at_once_and_cannot_revoke_anothers(team):
    caller, other = Caller(team.preparer), Caller(team.approver)
    assert caller.get("/api/me")["institutions"] == [
        {"institution": "test-bank", "name": "Test Bank", "roles": ["preparer"]}
    ]
    (token,) = caller.get("/api/me/tokens")["items"]
    assert other.send("DELETE", f"/api/me/tokens/{token['id']}").status_code == 404
    caller.ok("DELETE", f"/api/me/tokens/{token['id']}")
    assert caller.send("GET", "/api/me").status_code == 401


def test_requests_are_limited_by_person(team, monkeypatch):
    monkeypatch.setenv("XVAREG_API_REQUESTS_PER_MINUTE", "2")
    monkeypatch.setattr(access, "WINDOW_SECONDS", 10**10)
    answers = [Caller(team.preparer).send("GET", "/api/me") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert int(answers[2]["Retry-After"]) > 0
    assert Caller(team.approver).send("GET", "/api/me").status_code == 200
