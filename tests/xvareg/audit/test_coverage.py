"""Which stored columns the trail vouches for."""

import pytest
from django.apps import apps

from tests.xvareg.audit.tampering import tamper
from tests.xvareg.team import OPERATOR, Team
from xvareg.accounts.models import Institution
from xvareg.accounts.services import record_access, revoke_role
from xvareg.audit.models import Event
from xvareg.operations.verification import check
from xvareg.portfolio.models import Row

pytestmark = [pytest.mark.servers, pytest.mark.django_db]


def test_every_column_is_audited_or_known_not_to_be():
    left_out = {}
    for model in apps.get_models():
        if model.__module__.startswith("xvareg.") and not issubclass(model, Event | Row):
            columns = {field.attname for field in model._meta.fields} - {"id"}
            if rest := columns - set(getattr(model, "audited_fields", ())):
                left_out[model.__name__] = "all" if rest == columns else rest
    assert left_out == {
        "Token": {"digest", "last_used_at"},
        "Run": {"step", "progress", "wording"},
        **{name: {"wording"} for name in ("BookVersion", "Impact")},
        "Job": "all",
        "Reminder": "all",
    }


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE accounts_institution SET materiality = 0.1", "was altered: materiality is 0.1"),
        ("UPDATE accounts_institution SET name = 'Other'", "was altered: name is 'Other'"),
        ("UPDATE accounts_membership SET granted_by_id = user_id WHERE role = 'signer'", "was altered: granted_by_id"),
    ],
)
def test_later_events_do_not_vouch_for_an_edit(statement, fault):
    team = Team(None, None)
    assert check().ok
    tamper(statement)
    record_access(actor=team.supervisor, institution=team.bank, path="/")
    revoke_role(actor=OPERATOR, institution=team.bank, user=team.signer, role="signer")
    assert fault in check().fault


def test_a_column_that_an_earlier_release_lacked_must_still_be_blank(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(Institution, "audited_fields", (*Institution.fixed_fields, "materiality"))
        Team(None, None)
    assert check().ok
    tamper("UPDATE accounts_institution SET attestation = 'I attest nothing.'")
    assert "was altered: attestation is 'I attest nothing.'" in check().fault
