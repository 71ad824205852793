"""Our own sentences come back from the database as phrases, and the record stays in English."""

import ast
import json
from pathlib import Path

import pytest
from django.core.files.base import ContentFile

import xvareg
from calculations.core.findings import BookRefused, Finding, Severity
from calculations.language import localised, say, speaking
from tests.xvareg.audit.tampering import tamper
from tests.xvareg.team import team  # noqa: F401
from xvareg.audit.labels import ACTIONS, subject_names
from xvareg.audit.selectors import events_of, search
from xvareg.jobs.models import Job
from xvareg.operations import asking
from xvareg.operations.answers import result_of
from xvareg.operations.verification import check
from xvareg.plain import plain
from xvareg.review.drift import still_holds
from xvareg.runs import outcomes
from xvareg.runs.models import Run
from xvareg.runs.services import start_run


def spanish(text):
    with speaking("es"):
        return localised(text)


def test_every_action_that_is_written_out_has_a_label():
    """The fixture `team` holds the others."""
    nodes = (
        node for file in Path(xvareg.__file__).parent.rglob("*.py") for node in ast.walk(ast.parse(file.read_bytes()))
    )
    calls = (node for node in nodes if isinstance(node, ast.Call) and node.args and "record" in ast.unparse(node.func))
    firsts = (call.args[0] for call in calls)
    choices = (
        each for first in firsts for each in ([first.body, first.orelse] if isinstance(first, ast.IfExp) else [first])
    )
    actions = {each.value for each in choices if isinstance(each, ast.Constant) and "." in str(each.value)}
    assert len(actions) > 50
    assert actions - set(ACTIONS) == set()


def test_a_job_asked_for_in_spanish_is_recorded_in_english_and_read_in_either(team):  # noqa: F811
    files = [ContentFile(b"key,value\nas_of,2026-09-30\n", "settings.csv"), ContentFile(b"trade_id\n1\n", "trades.csv")]
    with speaking("es"):
        asked = asking.to_load(actor=team.preparer, institution=team.bank, files=files, as_folder=True, settings={})
    job = Job.objects.get(pk=asked.pk)
    assert (job.title, job.step) == ("Loading 2 files", "Failed")
    assert (spanish(job.title), spanish(job.step)) == ("Cargando 2 archivos", "Fallida")
    assert spanish(job.error).startswith("Se ha rechazado la cartera")
    with pytest.raises(BookRefused) as refusal:
        result_of(job)
    assert all(spanish(each.message) != each.message for each in refusal.value.findings)

    ended = events_of(job).last()
    assert (ended.label, ended.details) == ("loading 2 files", {"error": job.error})
    assert spanish(subject_names([ended])[ended.pk]) == "cargando 2 archivos"
    with speaking("es"):
        assert list(search(institution=team.bank, text="tarea FALLIDA")) == [ended]
    assert check().ok


def test_wording_counts_only_while_it_gives_the_english_on_record(team):  # noqa: F811
    run = start_run(actor=team.preparer, book=team.close().book)
    outcomes.fail(run.pk, say("Run {number} has already ended.", number=7))
    assert spanish(Run.objects.get(pk=run.pk).error) == "El cálculo 7 ya ha terminado."
    other = json.dumps([{"text": "Run {number} has already ended.", "with": {"number": "8"}}])
    tamper(f"UPDATE runs_run SET wording = '{other}'")
    assert spanish(Run.objects.get(pk=run.pk).error) == "Run 7 has already ended."
    for damaged in (7, {"text": 1}, [{"date": "soon"}], [{"text": "Run 7 has already ended.", "plural": [""]}]):
        tamper(f"UPDATE runs_run SET wording = '{json.dumps(damaged)}'")
        assert spanish(Run.objects.get(pk=run.pk).error) == "Run 7 has already ended."


def test_the_trail_holds_the_wording_that_a_signed_report_would_show(team):  # noqa: F811
    team.submit(team.close())
    assert check().ok
    tamper("""UPDATE filings_step SET wording = '[{"number": "1,250"}]'""")
    assert "was altered: wording" in check().fault


def test_a_findings_arguments_reach_neither_the_api_nor_its_explanation():
    about = {"severity": Severity.WARNING, "code": "quality.stale"}
    old = Finding(message="Run 7 has already ended.", **about)
    new = Finding(message=say("Run {number} has already ended.", number=7), **about)
    assert new.arguments
    assert plain(new) == plain(old)
    assert still_holds(old, new)
