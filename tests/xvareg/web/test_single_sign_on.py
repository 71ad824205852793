import pytest
import requests
from allauth.socialaccount import providers
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider
from django.contrib.auth.models import User

from tests.xvareg.operations.installation import Installation
from tests.xvareg.web.provider import CLIENT, SECRET, Provider
from tests.xvareg.web.support import browser, document, link, submit, text
from xvareg.accounts import profiles
from xvareg.audit.selectors import events_of
from xvareg.settings.web import _single_sign_on

pytestmark = pytest.mark.servers
SIGNER = {"sub": "4711", "email": "Signer@bank.example", "email_verified": True}


@pytest.fixture
def trust(settings, monkeypatch):
    """Sets the site up for a provider, from the variables that an installation would give."""

    def trust(issuer, client, secret):
        for name, value in {
            "ISSUER": issuer,
            "CLIENT_ID": client,
            "CLIENT_SECRET": secret,
            "NAME": "Bank login",
        }.items():
            monkeypatch.setenv(f"XVAREG_OIDC_{name}", value)
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": _single_sign_on()}}

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setitem(providers.registry.provider_map, "openid_connect", OpenIDConnectProvider)
    return trust


@pytest.fixture
def provider(trust):
    """Our own, which can be made to say what no real one would."""
    running = Provider()
    trust(running.url, CLIENT, SECRET)
    yield running
    running.stop()


def start(client):
    (button,) = document(client.get("/accounts/login/")).xpath("//button[contains(., 'Continue with Bank login')]")
    return client.post(button.getparent().action)


def sign_on(provider, claims):
    """Who is then signed in, and the last page."""
    provider.claims, client = claims, browser()
    back = requests.get(start(client).url, allow_redirects=False, timeout=10).headers["Location"]
    response = client.get(back, follow=True)
    return User.objects.filter(pk=client.session.get("_auth_user_id")).first(), response


def test_a_verified_address_finds_its_account_and_then_only_the_subject_counts(bank, provider):
    user, response = sign_on(provider, SIGNER)
    assert (user, response.request["PATH_INFO"]) == (bank.signer, bank.url("quarters"))
    assert events_of(bank.signer).last().details == {"method": "single sign-on"}
    assert sign_on(provider, SIGNER | {"email": "approver@bank.example"})[0] == bank.signer
    assert sign_on(provider, SIGNER | {"sub": "someone else"})[0] is None


@pytest.mark.parametrize(
    "change",
    [{"email_verified": False}, {"email": "new@bank.example"}, {"aud": "another"}, {"iss": "another"}, {"exp": 1}],
    ids=str,
)
def test_nobody_enters_on_other_claims_and_no_account_is_made(bank, provider, change):
    accounts = User.objects.count()
    user, response = sign_on(provider, SIGNER | change)
    assert (user, response.status_code, User.objects.count()) == (None, 403, accounts)
    assert "Single sign-on failed" in text(response)


def test_an_address_that_two_accounts_share_opens_neither(bank, provider):
    User.objects.filter(username="approver").update(email=bank.signer.email)
    assert sign_on(provider, SIGNER)[0] is None


def test_an_address_that_an_administrator_changed_opens_a_used_account_only_once_confirmed(bank, provider):
    holder, claims = browser(bank.signer), SIGNER | {"email": "new@bank.example"}
    profiles.correct(actor=bank.administrator, user=bank.signer, email="new@bank.example")
    user, response = sign_on(provider, claims)
    assert (user, "confirm it" in text(response)) == (None, True)
    submit(holder, link(holder.get("/accounts/institutions/"), "Confirm your new address"))
    assert sign_on(provider, claims)[0] == bank.signer


def test_a_mistyped_address_of_a_new_account_works_as_soon_as_it_is_corrected(bank, provider):
    profiles.correct(actor=bank.administrator, user=bank.signer, email="new@bank.example")
    assert sign_on(provider, SIGNER | {"email": "new@bank.example"})[0] == bank.signer


def test_a_claim_can_name_the_account_instead(bank, provider, settings):
    settings.OIDC_USERNAME_CLAIM = "preferred_username"
    assert sign_on(provider, SIGNER | {"preferred_username": "approver"})[0] == bank.approver


def test_a_deactivated_account_stays_shut(bank, provider):
    User.objects.filter(username="signer").update(is_active=False)
    assert sign_on(provider, SIGNER)[0] is None


def test_required_totp_holds_for_single_sign_on_too(bank, provider, settings):
    settings.REQUIRE_TOTP = True
    assert sign_on(provider, SIGNER)[1].request["PATH_INFO"] == "/accounts/2fa/activate/"


def test_a_provider_that_is_down_is_named_as_the_cause(db, provider):
    provider.stop()
    assert "The identity provider did not answer" in text(start(browser()))


def test_without_a_provider_the_routes_do_not_exist(db):
    assert browser().post("/accounts/oidc/sso/login/").status_code == 404


@pytest.mark.slow
def test_a_provider_that_is_not_ours_signs_people_in(bank, trust, tmp_path):
    """It holds the site to its registered secret and redirect address, and to PKCE."""

    def sign_in(name, *, consents=True):
        client, there = browser(), requests.Session()
        there.get(f"{address}/as/{name}", timeout=30)
        asked = there.get(start(client).url, timeout=30)
        answer = dict(document(asked).forms[0].form_values()) | ({"allow": "Authorize"} if consents else {})
        back = there.post(asked.url, answer, allow_redirects=False, timeout=30).headers["Location"]
        response = client.get(back, follow=True)
        return client.session.get("_auth_user_id"), response

    callback = "http://testserver/accounts/oidc/sso/login/callback/"
    with Installation(tmp_path) as machine:
        server = machine.python("-m", "tests.xvareg.web.toolkit_provider", tmp_path, CLIENT, SECRET, callback)
        address = server.stdout.readline().strip()
        assert address, server.communicate()
        trust(f"{address}/o", CLIENT, "mistyped")
        refused = [sign_in("signer")]
        trust(f"{address}/o", CLIENT, SECRET)
        refused += [sign_in("unverified"), sign_in("signer", consents=False)]
        user, response = sign_in("signer")
    assert (user, response.request["PATH_INFO"]) == (str(bank.signer.pk), bank.url("quarters"))
    assert [(who, "Single sign-on failed" in text(page)) for who, page in refused] == [(None, True)] * 3
