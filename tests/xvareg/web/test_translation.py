"""Every page, with its records in their various states, has nothing left in English."""

import re
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.urls import resolve, reverse

from calculations.book.sources import source_files
from calculations.language import LANGUAGES
from calculations.methodology import CORRECTIONS
from calculations.rulebooks.selection import every_parameter
from reports.forms.layouts import RELEASES
from tests.support import trade, write_book
from tests.xvareg.runs.unfinished import STATES, without_results
from tests.xvareg.web import pseudo
from tests.xvareg.web.story import JUNE, MARKUP, addresses, routes, run_of, tables, tell
from tests.xvareg.web.support import PASSWORD, book_files, browser, document, make_bank
from tests.xvareg.web.test_access import METHODS, READERS, WHO
from tests.xvareg.web.test_login import enrol
from xvareg.accounts import invitations, profiles
from xvareg.accounts.access import Operator
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.services import ensure_institution, grant_role
from xvareg.audit.models import Event
from xvareg.filings import services as filings
from xvareg.groups import affiliations
from xvareg.groups.services import consolidate
from xvareg.mappings.services import save_mapping
from xvareg.portfolio.models import BookVersion
from xvareg.review.findings import findings_of
from xvareg.runs.models import Run

pytestmark = [pytest.mark.servers, pytest.mark.slow, pytest.mark.usefixtures("db", "eager", "unsigned")]

NO_PAGES = {"health", "ready", "openid_connect_login", "openid_connect_callback"}
SHAPING = {"level", "kind", "form", "name", "draft"}  # of a query's values, those that lead to another sort of page
# A sample's cell, a worker's fault, a row that the story slips past the trail, and a name.
GIVEN = ("1000.5", "The worker died.", "Pack 1", "Banco de España")
EXTRACT = b"Z1,Z2,Z3,Z4\nT1,IRX,1000.5,LIVE\nT2,IRX,2,DEAD\n"
LAYOUT = {
    "columns": {"Z1": "trade_id", "Z2": "product", "Z3": "notional", "Z4": ""},
    "constants": {"currency": "EUR"},
    "filters": [{"header": "Z4", "keep": ["LIVE"]}],
    "scales": [{"column": "notional", "by": "1000"}],
}


class Tour:
    """Follows links to one page of each sort. It sends each form empty and presses each button, and undoes that."""

    def __init__(self, bank, story):
        self.own = (bank.url("run", story.run.pk), bank.url("book", story.run.book_id))
        self.clients = {role: browser(getattr(bank, role)) for role in Role.values}
        self.pages, self.routes, self._sorts = {}, set(), set()

    def keep(self, response):
        request = response.wsgi_request

        self.routes.add(name := getattr(request.resolver_match, "url_name", ""))
        if response.get("Content-Type", "").startswith("text/html") and response.content:
            self.pages[name, request.get_full_path(), len(self.pages)] = response.content.decode()
        return response

    def visit(self, address, client=None):
        parts = urlsplit(address)
        match, query = resolve(parts.path), dict(parse_qsl(parts.query))
        name = match.url_name
        arguments = {} if name in ("event", "source_row") else match.kwargs
        sort = str([name, arguments, {key: key in SHAPING and value for key, value in query.items()}])
        if sort in self._sorts or "sort" in query:
            return
        self._sorts.add(sort)
        self.routes.add(name)
        who = client or next(self.clients[role] for role in Role.values if role in WHO.get(name, READERS))
        if "GET" in METHODS[name]:
            response = self.keep(who.get(address, follow=True))
            assert response.status_code < 500, address
            if response["Content-Type"].startswith("text/html") and response.content:
                for link in document(response).xpath("//a/@href[starts-with(., '/') or starts-with(., '?')]"):
                    if self._is_wanted(link := urljoin(response.wsgi_request.path, link)):
                        self.visit(link)
        if "POST" in METHODS[name] and not name.startswith(("account_", "mfa_")):
            self.post(who, address)

    def post(self, client, address, values=None):
        with transaction.atomic():
            self.keep(client.post(address, values, follow=True))
            transaction.set_rollback(True)

    def _is_wanted(self, link):
        """Of the pages that every run or book has, those of the story's own will do."""
        match = resolve(urlsplit(link).path)
        is_ours = not re.match(r"/test-bank/(runs|books)/\d+/\w", link) or link.startswith(self.own)
        return is_ours and match.kwargs.get("institution") == "test-bank" and not match.url_name.endswith("_csv")


def more_states(bank, story, folder):
    """June is being restated under the internal model, the bank is in a group, and its preparer has a second one."""
    operator, mine = Operator.current(), {"actor": bank.preparer, "institution": bank.institution}
    for state in STATES:
        without_results(bank.preparer, story.run.book, state)
    filings.restate_filing(actor=bank.preparer, filing=story.filed, reason=MARKUP)
    book = tables()
    book["netting_sets"][0]["imm"] = "yes"
    run_of(bank, JUNE, **book)
    save_mapping(**mine, name="MX3", definition={"tables": {"trades": LAYOUT}, "settings": {"decimal_mark": "point"}})
    head, host = (ensure_institution(actor=operator, name=name) for name in ("Test Group", "Test Host"))
    asked = affiliations.request(actor=operator, group=head, name=bank.institution.name)
    affiliations.answer(actor=operator, member=bank.institution, affiliation=asked, consent=True)
    grant_role(actor=operator, institution=head, user=bank.preparer, role="preparer")
    own = write_book(folder, {"institution": head.name}, trades=[], counterparties=[])
    consolidate(actor=bank.preparer, group=head, files=source_files(own))
    return head, invitations.invite(actor=operator, institution=host, username=bank.preparer.username, role="signer")


def tour_of_the_account(tour, bank, story, head, invitation):
    stranger = browser()
    tour.keep(stranger.post(reverse("language", args=[pseudo.LOCALE])))
    for address in ("/accounts/login/", "/accounts/inactive/", "/no/such/page"):
        tour.keep(stranger.get(address))
    sign_in = {"login": bank.second.username, "password": PASSWORD}
    tour.keep(stranger.post("/accounts/login/", sign_in | {"password": "wrong"}))
    tour.keep(stranger.post("/accounts/login/", sign_in, follow=True))
    tour.keep(stranger.post("/accounts/password/", {"oldpassword": "wrong", "password1": "1", "password2": "2"}))
    tour.keep(stranger.post("/accounts/2fa/activate/", {"code": "0"}))
    enrol(stranger)
    for page in ("", "deactivate/", "reauthenticate/", "recovery-codes/", "recovery-codes/new/"):
        tour.keep(stranger.get(f"/accounts/2fa/{page}"))
    tour.keep(stranger.post("/accounts/logout/", follow=True))
    tour.keep(stranger.post("/accounts/login/", sign_in, follow=True))
    tour.keep(stranger.post("/accounts/2fa/authenticate/", {"code": "0"}))
    client = tour.clients["preparer"]
    records = {"invitation": invitation, "token_revoke": story.token, "institution_leave": head, "account_move": head}
    for name, pattern, _ in routes():
        if not pattern.startswith("<institution") and name not in {*NO_PAGES, "language", "mfa_activate_totp"}:
            tour.visit(reverse(name, args=[records[name].pk] if name in records else []), client)


def besides():
    """By route, the further text and identifiers that its pages rightly show as they are."""
    recorded = {value for event in Event.objects.all() for value in event.details.values() if isinstance(value, str)}
    corrected = {name for each in CORRECTIONS for name in (each.id, *each.figures, *each.refuses)}
    parameters = set(re.findall(r"\w+", str([each.value for _, each in every_parameter()])))
    subjects = {finding.subject for run in Run.objects.filter(status="completed") for finding in findings_of(run)}
    return {
        **dict.fromkeys(("audit", "person"), (recorded, ())),  # the trail keeps its English
        "corrections": ((), {name.strip("=.*") for name in corrected}),
        "run_section": (RELEASES["crr3"], parameters),
        "run_table": (subjects, ()),
    }


def test_no_page_has_untranslated_text(monkeypatch, tmp_path):
    bank = make_bank(prefix="u_")
    story = tell(bank)
    head, invitation = more_states(bank, story, tmp_path)
    pseudo.install(monkeypatch)
    for user in User.objects.all():
        profiles.choose_language(actor=user, user=user, language=pseudo.LOCALE)
    tour = Tour(bank, story)
    tour_of_the_account(tour, bank, story, head, invitation)
    for address in addresses(bank, story).values():
        tour.visit(address)
    client, run = tour.clients["preparer"], story.run.pk
    for address in (reverse("group", args=[head.slug]), reverse("consolidate", args=[head.slug])):
        tour.visit(address, client)
    deal = {"counterparty": story.change.key, "product": "swap", "direction": "long", "end": "5Y"}
    for notional in ("1.000.000", "X"):
        tour.keep(client.get(bank.url("what_if", run), deal | {"notional": notional}))
    sample = {"name": "MX3", "table": "trades", "file": SimpleUploadedFile("mx.csv", EXTRACT)}
    tour.keep(client.post(bank.url("mapping_new"), sample, follow=True))
    tour.post(client, bank.url("upload"), {"upload": book_files(trades=[trade(notional="X")])})
    tour.keep(client.get(bank.url("people")))

    assert {name for name, *_ in routes()} - tour.routes == NO_PAGES
    people = [user.get_full_name() for user in User.objects.all()]
    folders = BookVersion.objects.filter(name__startswith="tmp").values_list("name", flat=True)
    banks = Institution.objects.values_list("name", flat=True)
    data = {MARKUP, Operator.current(), *people, *folders, *banks, *LANGUAGES.values(), *GIVEN}
    more, found = besides(), {}
    for (name, address, _), html in tour.pages.items():
        texts, names = more.get(name, ((), ()))
        found |= dict.fromkeys(pseudo.faults(html, {*data, *texts}, names), address)
    assert found == {}
