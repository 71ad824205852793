import pytest

from tests.support import write_book


@pytest.fixture
def close(db, tmp_path_factory, django_capture_on_commit_callbacks):
    """Store a book made as `write_book` makes it, run it in this process, and return the run."""
    from xvareg.accounts.access import Operator
    from xvareg.runs.services import close_book

    def close(settings=None, *, actor=None, **tables):
        folder = write_book(tmp_path_factory.mktemp("book"), settings, **tables)
        with django_capture_on_commit_callbacks(execute=True):
            run = close_book(actor=actor or Operator.current(), path=folder)
        run.refresh_from_db()
        return run

    return close
