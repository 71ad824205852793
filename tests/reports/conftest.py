import pytest

from reports.provenance import Status
from reports.signing.keys import KeyStore
from tests.reports.packs import make_pack, quarter_of, small_book


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    return KeyStore(tmp_path_factory.mktemp("installation") / "keys")


@pytest.fixture(scope="session")
def other_keys(tmp_path_factory):
    return KeyStore(tmp_path_factory.mktemp("elsewhere") / "keys")


@pytest.fixture(scope="session")
def quarter():
    return quarter_of(small_book())


@pytest.fixture(scope="session")
def pack(quarter, keys):
    """A final pack, with two signatures on each file."""
    return make_pack(quarter, keys)


@pytest.fixture(scope="session")
def draft(quarter, keys):
    return make_pack(quarter, keys, Status.DRAFT)


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("SECRET", "sesame")
    return KeyStore(tmp_path / "keys")
