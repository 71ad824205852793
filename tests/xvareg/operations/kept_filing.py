"""The part of a kept installation that takes people: an override, a token, and a quarter that is signed and filed."""

import tempfile
from contextlib import nullcontext
from pathlib import Path

from tests.support import write_book
from xvareg import startup


def file_a_quarter():
    startup.start()
    from tests.xvareg.team import Team
    from xvareg.accounts.tokens import issue_token
    from xvareg.celery import app
    from xvareg.runs.services import close_book

    app.conf.task_always_eager = True

    def close(settings, *, actor, **tables):
        with tempfile.TemporaryDirectory() as folder:
            run = close_book(actor=actor, path=write_book(Path(folder), settings, **tables), name="book")
        run.refresh_from_db()
        return run

    team = Team(close, lambda execute: nullcontext())
    first = team.close()
    team.override()
    team.file(team.rerun(first))
    issue_token(actor=team.supervisor, user=team.supervisor, name="kept", days=1)


if __name__ == "__main__":
    file_a_quarter()
