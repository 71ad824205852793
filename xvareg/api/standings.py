"""The standing of books and runs in an answer. It is read once, after whatever the request changed."""

from typing import Any

from ninja import Field, Schema

from xvareg.runs.current import Standing, Standings, standings

Context = dict[str, Any]  # what Ninja gives a resolver


def standings_in(context: Context) -> Standings:
    request = context["request"]
    if not hasattr(request, "standings"):
        request.standings = standings(institution=request.auth.institution)
    return request.standings


class NamesRun(Schema):
    """For the shape of a record that has a `run`."""

    run_standing: Standing | None = Field(description="The standing of its run.")

    @staticmethod
    def resolve_run_standing(record: Any, context: Context) -> Standing | None:
        run = record.run_id if hasattr(record, "run_id") else record.run and record.run.pk
        return standings_in(context).of(int(run)) if run else None
