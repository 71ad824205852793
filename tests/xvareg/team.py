"""A bank with someone in every role, and the steps that tests of its controls repeat."""

from datetime import date

import pytest
from django.contrib.auth.models import User
from django.db.models.signals import post_save

from tests.support import trade
from tests.xvareg.copies import afresh, way_for
from xvareg.accounts.access import Operator
from xvareg.accounts.services import ensure_institution, grant_role
from xvareg.approvals import overrides, proposals
from xvareg.approvals.overrides import Terms
from xvareg.audit import blobs
from xvareg.audit.labels import ACTIONS
from xvareg.audit.models import Event
from xvareg.filings import effects, packs, services
from xvareg.review import findings
from xvareg.runs.services import start_run

Q2, Q3, Q4 = date(2026, 6, 30), date(2026, 9, 30), date(2026, 12, 31)
OPERATOR = Operator("command:batch@server")
UNCONFIRMED = "saccr.duration_floor_days"  # a parameter of every SA-CCR run, taken from a secondary source
PEOPLE = {
    "preparer": "preparer",
    "colleague": "preparer",
    "approver": "approver",
    "second": "approver",
    "signer": "signer",
    "supervisor": "supervisor",
    "administrator": "administrator",
}

# Equity forwards worth nothing, for three years. With no margin, EAD = 1.4 × 32% × notional (CRR Art. 274, 280d).
# A BB corporate weighs 100% and an A corporate 50% (Art. 122), so RWA = 448,000 + 224,000 + 2,240.
PARTIES = [
    {"counterparty": name, "class": "corporate", "sector": "other", "rating": rating}
    for name, rating in (("CP", "BB"), ("GOOD", "A"), ("SMALL", "A"))
]
FORWARD = {"product": "equity_forward", "underlying": "ACME", "subclass": "single", "end": "2029-09-30"}
TRADES = [
    trade("T1", **FORWARD),
    trade("T2", counterparty="GOOD", **FORWARD),
    trade("T3", counterparty="SMALL", notional=10_000, **FORWARD),
]


def terms(kind="input", target="counterparties.rating", scope="SMALL", value="BB", **changes):
    """By default, a downgrade that moves no total by 1%."""
    given = {"reason": "Downgraded after the extract.", "starts": Q3, "expires": Q3} | changes
    return Terms(kind=kind, target=target, scope=scope, value=value, **given)


class Team:
    def __init__(self, close, committing, take=afresh):
        self._close, self.committing, self._take = close, committing, take
        self.bank = take(self._found)
        vars(self).update(User.objects.in_bulk(PEOPLE, field_name="username"))

    def _found(self):
        bank = ensure_institution(actor=OPERATOR, name="Test Bank")
        for username, role in PEOPLE.items():
            self.hire(username, role, at=bank)
        return bank

    def hire(self, username, *roles, at=None):
        user = User.objects.create(username=username, first_name=username.title(), email=f"{username}@bank.example")
        for role in roles:
            self.grant(user, role, at=at)
        return user

    def grant(self, user, role, at=None):
        grant_role(actor=OPERATOR, institution=at or self.bank, user=user, role=role)

    def close(self, as_of=Q3, settings=None, *, actor=None, **tables):
        tables = {"counterparties": PARTIES, "trades": TRADES} | tables
        run = self._close({"as_of": str(as_of), **(settings or {})}, actor=actor or self.preparer, **tables)
        assert run.is_completed, run.error
        return run

    def rerun(self, run, settings=None):
        return self._take(self._rerun, run, settings)

    def _rerun(self, run, settings):
        with self.committing(execute=True):
            run = start_run(actor=self.preparer, book=run.book, settings=settings)
        run.refresh_from_db()
        return run

    def propose(self, *args, actor=None, **changes):
        return effects.propose_override(
            actor=actor or self.preparer, institution=self.bank, terms=terms(*args, **changes)
        )

    def override(self, *args, **changes):
        """An override with all the approvals that it needs."""
        return self._take(self._override, args, changes)

    def _override(self, args, changes):
        override = self.propose(*args, **changes)
        for approver in (self.approver, self.second)[: override.approvals_needed]:
            overrides.approve_override(actor=approver, override=override)
        return override

    def agree(self, record):
        return proposals.approve(actor=self.approver, record=record)

    def explain_all(self, run):
        for code in {each.finding.code for each in findings.reviewed_findings(run=run) if each.needs_explanation}:
            findings.explain(actor=self.preparer, run=run, code=code, subject=None, text="Checked.")

    def submit(self, run):
        return self._take(self._submit, run)

    def _submit(self, run):
        self.explain_all(run)
        return services.submit_filing(actor=self.preparer, run=run)

    def sign(self, run):
        return self._take(self._sign, run)

    def _sign(self, run):
        filing = self.submit(run)
        for explanation in {each.explanation for each in findings.reviewed_findings(run=run) if each.needs_acceptance}:
            findings.accept_explanation(actor=self.approver, run=run, explanation=explanation)
        services.approve_filing(actor=self.approver, filing=filing)
        return services.sign_filing(actor=self.signer, filing=filing)

    def file(self, run):
        return self._take(self._file, run)

    def _file(self, run):
        return services.file_filing(actor=self.preparer, filing=self.sign(run))


@pytest.fixture
def team(close, django_capture_on_commit_callbacks, monkeypatch, request):
    """Signing stores a placeholder in place of the reports, unless the test uses the fixture `real_reports`.

    Whatever the team records must have a label, though its action be put together as it runs.
    """
    if "real_reports" not in request.fixturenames:
        monkeypatch.setattr_aside(packs, "final_pack", lambda **_: {"report.pdf": blobs.put(b"signed")})
    recorded = set()

    def note(instance, **_):
        recorded.add(instance.action)

    post_save.connect(note, Event)
    yield Team(close, django_capture_on_commit_callbacks, way_for(request))
    post_save.disconnect(note, Event)
    assert recorded <= set(ACTIONS)
