import pytest
from django.core.cache import cache

from tests.xvareg.web.story import tell
from tests.xvareg.web.support import make_bank
from xvareg.audit import blobs


@pytest.fixture(autouse=True)
def _no_attempts_remembered():
    cache.clear()


@pytest.fixture
def bank(db):
    return make_bank()


@pytest.fixture
def eager(monkeypatch):
    """A run is calculated as soon as it is started, though the test's transaction never commits."""
    monkeypatch.setattr("django.db.transaction.on_commit", lambda action, **_: action())


@pytest.fixture
def unsigned(monkeypatch):
    """Signing a filing makes a stand-in for its reports. The real ones are made in the browser test."""
    monkeypatch.setattr("xvareg.filings.packs.final_pack", lambda **_: blobs.put_all({"report.pdf": b"%PDF"}))


@pytest.fixture
def story(bank, eager, unsigned):
    return tell(bank)
