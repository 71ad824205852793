import copy

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.cache import cache
from django.core.management.color import no_style
from django.db import connection

from tests.xvareg.copies import afresh, once
from tests.xvareg.web.story import tell
from tests.xvareg.web.support import make_bank
from xvareg.audit import blobs


@pytest.fixture(autouse=True)
def _no_attempts_remembered():
    cache.clear()


@pytest.fixture
def bank(db, request):
    """Tests in which runs are calculated at once share those that they make alike."""
    if "story" in request.fixturenames:
        return request.getfixturevalue("story").bank
    bank = make_bank(take=once)
    bank.take = once if "eager" in request.fixturenames else afresh
    return bank


@pytest.fixture
def eager(monkeypatch):
    """A run is calculated as soon as it is started, though the test's transaction never commits."""
    monkeypatch.setattr_aside("django.db.transaction.on_commit", lambda action, **_: action())


@pytest.fixture
def unsigned(monkeypatch):
    """Signing a filing makes a stand-in for its reports. The real ones are made in the browser test."""
    monkeypatch.setattr_aside("xvareg.filings.packs.final_pack", lambda **_: blobs.put_all({"report.pdf": b"%PDF"}))


@pytest.fixture
def story(db, eager, unsigned, _told):
    """It is told once. Later tests get a copy of its rows, and share its files, which never change."""
    if _told:
        for model, rows in _told["rows"].items():
            model.objects.bulk_create(rows)
        with connection.cursor() as cursor:  # another copy may have set a sequence back
            for statement in connection.ops.sequence_reset_sql(no_style(), list(_told["rows"])):
                cursor.execute(statement)
    else:
        _told["story"] = tell(make_bank())
        models = [model for model in apps.get_models(include_auto_created=True) if _is_ours(model)]
        _told["rows"] = {model: list(model.objects.all()) for model in models}
    return copy.deepcopy(_told["story"])


@pytest.fixture(scope="session")
def _told():
    return {}


def _is_ours(model):
    return model is User or model._meta.app_config.name.startswith("xvareg.")
