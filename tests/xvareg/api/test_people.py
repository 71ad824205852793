"""Administering people through the API, with a second bank beside ours."""

import pytest

from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import OPERATOR
from xvareg.accounts.services import ensure_institution

pytestmark = pytest.mark.servers
OTHER = "/api/institutions/other-bank"


@pytest.fixture
def host(team):
    return Caller(team.hire("theirs", "administrator", at=ensure_institution(actor=OPERATOR, name="Other Bank")))


def test_an_account_elsewhere_looks_the_same_as_none(host):
    for method, path in (("GET", ""), ("PATCH", ""), ("PUT", "/roles/approver"), ("POST", "/unlock")):
        real, unknown = (host.send(method, f"{OTHER}/people/{name}{path}") for name in ("signer", "nobody"))
        assert (real.status_code, real.content.replace(b"signer", b"nobody")) == (404, unknown.content)
    real, unknown = (host.post(f"{OTHER}/invitations", username=name, role="approver") for name in ("signer", "nobody"))
    assert {key for key in real if real[key] != unknown[key]} == {"id", "username", "invited_at", "expires_at"}
    assert host.post(f"{OTHER}/invitations/{real['id']}/withdraw")["status"] == "withdrawn"


def test_a_person_declines_accepts_leaves_and_moves(team, host):
    person = Caller(team.signer)

    def answer(word):
        host.post(f"{OTHER}/invitations", username="signer", role="approver")
        (offer,) = person.get("/api/me/invitations")["items"]
        assert (offer["institution"], offer["role"], offer["invited_by"]) == ("other-bank", "approver", "theirs")
        assert host.send("POST", f"/api/me/invitations/{offer['id']}/{word}").status_code == 404
        person.post(f"/api/me/invitations/{offer['id']}/{word}")

    answer("decline")
    answer("accept")
    assert [each["status"] for each in host.get(f"{OTHER}/invitations")["items"]] == ["accepted", "declined"]
    seen = host.get(f"{OTHER}/people/signer")
    assert (seen["guest"], seen["roles"]) == (True, ["approver"])
    assert host.send("PUT", f"{OTHER}/people/signer/active", {"active": False}).status_code == 403
    person.post("/api/me/institutions/other-bank/leave")
    assert host.send("GET", f"{OTHER}/people/signer").status_code == 404
    answer("accept")
    Caller(team.administrator).ok("DELETE", "people/signer/roles/signer")
    person.post("/api/me/institutions/other-bank/move")
    assert person.get("/api/me")["home"] == "other-bank"


def test_a_leaver_is_corrected_and_deactivated(team):
    administrator, person = Caller(team.administrator), Caller(team.signer)
    administrator.ok("DELETE", "people/signer/roles/signer")
    refused = administrator.send("PATCH", "people/signer", {"email": "approver@bank.example"})
    assert (refused.status_code, refused.json()["field"]) == (422, "email")
    now = administrator.ok("PATCH", "people/signer", last_name="de Sá", email="sa@bank.example")
    assert (now["first_name"], now["last_name"], now["email"]) == ("Signer", "de Sá", "sa@bank.example")
    assert not person.get("/api/me")["email_confirmed"]
    person.post("/api/me/email/confirm", email="sa@bank.example")
    assert person.get("/api/me")["email_confirmed"]
    assert person.get("/api/me")["language"] is None
    assert person.send("POST", "/api/me/language", {"language": "fr"}).status_code == 422
    person.post("/api/me/language", language="es_MX")
    assert person.get("/api/me")["language"] == "es_MX"
    administrator.ok("PUT", "people/signer/active", active=False)
    assert person.send("GET", "/api/me").status_code == 401
