"""Whose language a page or an e-mail is in, and reading what is typed in it."""

import pytest
from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.language import speaking
from tests.support import trade
from tests.xvareg.api.conftest import Caller
from tests.xvareg.web.story import SEPTEMBER, run_of
from tests.xvareg.web.support import PASSWORD, browser, document, rows, submit, text, typed
from xvareg import urls
from xvareg.accounts import invitations
from xvareg.accounts.access import Operator
from xvareg.accounts.profiles import choose_language
from xvareg.accounts.selectors import chosen_language
from xvareg.accounts.services import ensure_institution
from xvareg.approvals.models import Override, StandingChange
from xvareg.audit.models import Event
from xvareg.jobs.models import Job
from xvareg.operations.verification import check
from xvareg.web.access import public
from xvareg.web.history import gist
from xvareg.web.spelling import as_meant, as_offered

LOGIN, SPANISH = "/accounts/login/", {"Accept-Language": "es-ES,es;q=0.9,en;q=0.8"}


def language(response):
    return document(response).get("lang")


def reader(user, locale):
    choose_language(actor=user, user=user, language=locale)
    return browser(user)


def test_a_person_has_their_browsers_language_until_they_choose_and_the_api_has_none(bank, settings):
    accepted = {"": "en", "fr,es-AR;q=0.5": "es", "es-419,es": "es-MX", "en-GB,es": "en", "es;q=0": "en", "es-!": "en"}
    assert {tag: language(browser().get(LOGIN, headers={"Accept-Language": tag})) for tag in accepted} == accepted

    client = browser()
    page = client.post("/accounts/language/es_MX/", headers={"Referer": f"http://testserver{LOGIN}"}, follow=True)
    assert (language(page), "Contraseña" in text(page)) == ("es-MX", True)
    assert "ninguna persona ha revisado la traducción" in page.content.decode()
    client.post(LOGIN, {"login": "signer", "password": PASSWORD})
    assert chosen_language(bank.signer) == "es_MX"
    with speaking("es"):
        assert "método: contraseña" in gist(Event.objects.filter(action="user.signed_in").latest("id"))
    for elsewhere in ("https://other.example/", f"http://testserver{bank.url('audit_verify')}"):
        assert client.post("/accounts/language/en/", headers={"Referer": elsewhere}).url == "/"
    assert language(client.get(bank.url("queue"), headers=SPANISH)) == "en"
    assert client.post("/accounts/language/fr/").status_code == 404
    assert check().ok

    api = Caller(bank.signer)
    api.post("/api/me/language", language="es")
    refusal = api.client.get("/api/institutions/test-bank/people", headers=SPANISH).json()
    assert refusal["detail"] == "This needs the role of administrator at Test Bank."
    assert "Para esto se necesita el rol de administrador en Test Bank." in text(client.get(bank.url("people")))

    class Site:
        urlpatterns = [path("fault", public(lambda request: HttpResponse(1 / 0))), *urls.urlpatterns]
        handler500 = urls.handler500

    settings.ROOT_URLCONF, client.raise_request_exception = Site, False
    page = client.get("/fault")
    assert (language(page), "Algo ha fallado" in text(page)) == ("es", True)


def test_each_recipient_is_written_to_in_their_own_language(bank, settings):
    settings.EMAIL_CONFIGURED, operator = True, Operator.current()
    host = ensure_institution(actor=operator, name="Host")
    choose_language(actor=operator, user=bank.signer, language="es")
    with speaking("es_MX"):  # the sender's page
        for user in (bank.signer, bank.approver):
            offer = invitations.invite(actor=operator, institution=host, username=user.username, role="signer")
    spanish, english = (Job.objects.get(user=user).arguments for user in (bank.signer, bank.approver))
    assert spanish["subject"] == "[Host] Tiene una invitación como firmante"
    assert f"a más tardar el {offer.expires_at:%d/%m/%Y}." in spanish["body"]
    assert english["subject"] == "[Host] You are invited as signer"


def test_readers_of_one_run_each_get_their_own_words_and_figures_and_type_their_own_way(bank, eager):
    sets = [{"netting_set": "N", "counterparty": "CP", "margined": "yes", "threshold": "1.085"}]
    run = run_of(bank, SEPTEMBER, netting_sets=sets, trades=[trade(netting_set="N", mtm=1234.5)])
    spain, mexico, english = reader(bank.preparer, "es"), reader(bank.signer, "es_MX"), browser(bank.approver)
    section, trades = bank.url("run_section", run.pk, "counterparties"), bank.url("run_table", run.pk, "trades")
    for client, words, figure in ((spain, "Contraparte", "1.235"), (english, "Counterparty", "1,235")):
        assert words in cells(client.get(section))
        assert figure in rows(client.get(trades))[0]
    assert "1,235" in rows(mexico.get(trades))[0]
    found = [
        len(document(each.get(trades, {"all": 1, "q": "interés"})).xpath("//tbody/tr")) for each in (spain, english)
    ]
    assert found == [1, 0]
    for download in (bank.url("run_csv", run.pk, "findings"), bank.url("findings_csv", run.pk)):
        assert spain.get(download).content == english.get(download).content

    change = bank.url("record_change", "netting_sets") + "?key=N"
    assert typed(spain.get(change))["threshold"] == "1,0850"
    assert "Escriba 250000 si son miles" in text(submit(spain, change, mta="250.000", reason="Adenda."))
    page = submit(spain, change, mta="1.234,5", starts="01/10/2026", reason="Adenda.")
    made = StandingChange.objects.get()
    assert (made.values, str(made.starts)) == ({"mta": "1234.5"}, "2026-10-01")
    assert "El cambio está pendiente de aprobación." in text(page)

    terms = {"target": "netting_sets.threshold", "scope": "N", "value": "2.125", "reason": "Adenda."}
    choose_language(actor=bank.preparer, user=bank.preparer, language="es_MX")
    submit(spain, bank.url("override_new") + "?kind=input", **terms)
    choose_language(actor=bank.preparer, user=bank.preparer, language="es")
    assert "2,125" in text(spain.get(bank.url("override", 1)))
    submit(spain, bank.url("override_edit", 1))
    assert Override.objects.values_list("value", "revision").get() == ("2.125", 1)
    for words, expected in (("UMBRAL adenda", True), ("netting_sets.threshold", True), ("umbral nocional", False)):
        assert ("2,125" in text(spain.get(bank.url("overrides"), {"q": words}))) == expected

    deal = {"counterparty": "CP", "product": "swap", "notional": "250.000", "terms": "strike = 1,085"}
    assert text(spain.get(bank.url("what_if", run.pk), deal)).count("puede leerse de dos maneras") == 2
    refused = submit(spain, bank.url("run_new", run.book_id), settings="total_assets=900.000")
    assert "Escriba 900000 si son miles, o 900,0000 si son decimales." in text(refused)


def cells(response):
    return [each.text_content() for each in document(response).xpath("//main//th | //main//td")]


@pytest.mark.parametrize(
    ("locale", "meanings"),
    [
        ("es", {"1.234,5": "1234.5", "1.234.567": "1234567", "-0,125": "-0.125", "0.45": "0.45", "3,125 %": "3.125 %"}),
        ("es", {"1 234,5 EUR": "1234.5 EUR", "03/04/2026": "2026-04-03", "2026-04-03": "2026-04-03", "1,5Y": "1,5Y"}),
        ("es", dict.fromkeys(["250.000", "250,000", "-1.085", "1.250 %"])),  # the last is a risk weight, or 1.25%
        ("es_MX", {"250,000": "250000", "1.085": "1.085", "1,250%": "1250%", "03/04/26": "2026-04-03"}),
        ("en", {"250,000": "250,000", "03/04/2026": "03/04/2026"}),
    ],
)
def test_a_typed_figure_is_read_rightly_or_refused(locale, meanings):
    def meaning(typed):
        try:
            return as_meant(typed)
        except forms.ValidationError:
            return None

    with speaking(locale):
        assert {each: meaning(each) for each in meanings} == meanings
        assert as_meant("1.085", "counterparties.name") == "1.085"
        for stored in ("1.085", "-250,000", "1234.567", "3.125%", "1e-05", "2026-04-03", "BBB"):
            assert as_meant(as_offered(stored), "", stored) == stored
