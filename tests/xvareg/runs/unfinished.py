"""Runs that have no results."""

from unittest.mock import patch

from xvareg.runs import outcomes, services

STATES = ("queued", "failed", "cancelled")


def without_results(actor, book, state):
    with patch("xvareg.jobs.dispatch.send_on_commit"):
        run = services.start_run(actor=actor, book=book)
    if state == "failed":
        outcomes.fail(run.pk, "The worker died.")
    elif state == "cancelled":
        services.cancel_run(actor=actor, run=run)
    run.refresh_from_db()
    return run
