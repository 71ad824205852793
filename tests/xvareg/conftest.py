import pytest

from tests.support import write_book
from tests.xvareg.copies import Patches, way_for


@pytest.fixture
def monkeypatch():
    with Patches.context() as patches:
        yield patches


@pytest.fixture
def close(db, tmp_path_factory, django_capture_on_commit_callbacks, request):
    """Store a book made as `write_book` makes it, run it in this process, and return the run. See `copies.py`."""
    from xvareg.accounts.access import Operator
    from xvareg.runs.services import close_book

    take = way_for(request)

    def store_and_run(settings, actor, tables):
        folder = write_book(tmp_path_factory.mktemp("book"), settings, **tables)
        with django_capture_on_commit_callbacks(execute=True):
            run = close_book(actor=actor, path=folder)
        run.refresh_from_db()
        return run

    def close(settings=None, *, actor=None, **tables):
        return take(store_and_run, settings, actor or Operator.current(), tables)

    return close
