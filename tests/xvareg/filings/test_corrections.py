"""An upgrade that corrects a formula, or a rulebook's number, under runs and filings that are already stored."""

import json
import re
import subprocess
import sys
import tomllib
import zipfile
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from importlib.metadata import packages_distributions
from io import BytesIO

import numpy as np
import pytest

from calculations import engine, methodology
from calculations.analysis.deal import Deal
from calculations.core.findings import Finding, Severity
from calculations.corrections import reach, recalculation
from calculations.results import frozen, with_findings
from calculations.stages.calculation import Calculation
from calculations.stages.stage import Stage
from tests.support import ROOT, write_book
from tests.xvareg.audit.tampering import tamper
from tests.xvareg.filings.releases import give_the_rulebooks
from tests.xvareg.team import FORWARD, OPERATOR, PARTIES, Q2, Q3, TRADES
from xvareg import cli, paths, queue
from xvareg.accounts.errors import Conflict, NotAllowed
from xvareg.accounts.tokens import issue_token
from xvareg.audit.selectors import events_of
from xvareg.commands import calculate
from xvareg.commands import close as close_command
from xvareg.filings import checks, corrections, packs, restatements, selectors, services
from xvareg.operations.verification import check
from xvareg.review import findings
from xvareg.review.attributions import attribution
from xvareg.runs import code, jobs
from xvareg.runs.replay import replay_run
from xvareg.runs.selectors import quarter_of
from xvareg.runs.what_if import deal_on

pytestmark = pytest.mark.servers

# EAD = 1.4 × 32% × notional: 448,000 for each of T1 and T2, and 4,480 for T3. The old release doubles T1's.
RIGHT, WRONG = 900_480, 1_348_480
DOUBLED = methodology.Correction(
    id="doubled", area="test", release=methodology.METHODOLOGY, wrong="It doubled.", books="T1.", figures=("ead",)
)


@pytest.fixture
def real_reports():
    pass


@pytest.fixture
def old_release(monkeypatch):
    """Within it, runs are of the first methodology, and double the EAD of the sets named. T1's is a listed fault."""
    for module in ("xvareg.commands.corrections", "xvareg.urls"):
        import_module(module)  # now, or they would keep this list for the tests that follow
    monkeypatch.setattr(methodology, "CORRECTIONS", (DOUBLED,))
    monkeypatch.setattr(recalculation, "reach_of", lambda correction, run: reach.netting_sets(["T1"]))
    stated = Calculation.stated

    @contextmanager
    def release(doubling=("T1",)):
        def faulty(calc, figure, calculated, keys):
            return stated(calc, figure, calculated * np.where(keys.isin(doubling) & (figure == "ead"), 2, 1), keys)

        with monkeypatch.context() as old:
            old.setattr(Calculation, "stated", faulty)
            old.setattr(code, "CODE_VERSION", "0.2.0+old")
            for module in ("calculations.results.frozen", "xvareg.runs.methodology"):
                old.setattr(f"{module}.METHODOLOGY", methodology.FIRST_METHODOLOGY)
            yield

    return release


def correct_alpha(monkeypatch):
    give_the_rulebooks(monkeypatch, "saccr.alpha", 1.5)
    monkeypatch.setattr(code, "CODE_VERSION", "9.9.9+alpha")


def review(team):
    return corrections.review_institution(actor=OPERATOR, institution=team.bank)


def moved(reviewed, figure):
    return next((each["old"], each["new"]) for each in reviewed.impact.figures if each["figure"] == figure)


def test_an_unfiled_run_of_an_older_methodology_goes_no_further(team, old_release):
    with old_release():
        draft = team.close(Q2)
        submitted = team.submit(team.close())
    with pytest.raises(Conflict, match=r"stale: it was made under methodology 0\.2\.0"):
        team.submit(draft)
    with pytest.raises(Conflict, match="stale"):
        services.approve_filing(actor=team.approver, filing=submitted)
    with old_release():
        services.approve_filing(actor=team.approver, filing=submitted)
    with pytest.raises(Conflict, match="stale"):
        services.sign_filing(actor=team.signer, filing=submitted)
    assert checks.stale_reasons(run=team.rerun(draft)) == []


def test_a_corrected_rulebook_number_is_told_from_the_books_own(team, monkeypatch):
    plain, own = team.close(Q2), team.close(settings={"saccr.alpha": "1.2"})
    correct_alpha(monkeypatch)
    assert "the rulebook's saccr.alpha changed" in checks.stale_reasons(run=plain)[0]
    assert checks.stale_reasons(run=own) == []
    (reviewed,) = review(team)
    assert (reviewed.run, reviewed.impact.parameters) == (plain, ["saccr.alpha"])
    assert moved(reviewed, "ead") == pytest.approx((RIGHT, RIGHT * 1.5 / 1.4))
    replay = replay_run(actor=OPERATOR, run=plain)
    assert replay.agrees
    assert "another value for saccr.alpha" in replay.found.notes[0]


def test_a_listed_rulebook_number_is_replayed_at_todays_value_unless_the_book_set_it(team, old_release, monkeypatch):
    with old_release(doubling=()):
        plain, own = team.close(Q2), team.close(settings={"saccr.alpha": "1.2"})
    correct_alpha(monkeypatch)
    monkeypatch.setattr(
        methodology,
        "CORRECTIONS",
        (replace(DOUBLED, figures=("saccr", "oem", "simplified_saccr"), parameters=("saccr.alpha",)),),
    )
    monkeypatch.setattr(recalculation, "reach_of", lambda correction, run: reach.whole_book())
    replays = [replay_run(actor=OPERATOR, run=run) for run in (plain, own)]
    assert replays[0].found.unexplained == []
    assert [each.outcome for each in replays] == ["corrected", "agrees"]


def test_the_codes_hash_covers_the_rulebooks_and_the_list():
    for name in ("calculations/rulebooks/data/saccr.toml", "calculations/corrections/areas/effective_epe.toml"):
        assert code.version_of(code.SOURCES | {name: code.SOURCES[name] + b"#"}) != code.CODE_VERSION


def test_replay_has_three_outcomes(team, old_release, capsys):
    with old_release():
        corrected = team.close()
    with old_release(doubling=("T1", "T2")):
        forged = team.close()
    with old_release(doubling=()):
        untouched = team.close()
    assert [cli.main(["replay", str(run.pk)]) for run in (untouched, corrected, forged)] == [0, 0, 1]
    agrees, differs, fails = capsys.readouterr().out.split("Calculated by")[1:]
    assert "Every stored figure agrees" in agrees
    assert all(words in differs for words in ("authentic", "doubled", "It doubled.", f"stored {WRONG}", f"now {RIGHT}"))
    assert "netting_sets T2 ead" in fails
    assert events_of(corrected).last().details["outcome"] == "corrected"


@pytest.mark.slow
def test_an_old_pack_is_authentic_unless_it_differs_where_nothing_reaches(team, old_release, tmp_path, capsys):
    for name, doubling in (("genuine", ("T1",)), ("forged", ("T3",))):
        with old_release(doubling):
            (tmp_path / name).write_bytes(packs.draft_pack(actor=OPERATOR, run=team.close())["evidence.zip"])
    trust = ["--recompute", "--trust", str(paths.keys() / "root-1" / "root.pem")]
    assert cli.main(["verify", str(tmp_path / "genuine"), *trust]) == 0
    assert "is verified and authentic" in capsys.readouterr().out
    assert cli.main(["verify", str(tmp_path / "forged"), *trust]) == 1
    assert "netting_sets T3 ead" in capsys.readouterr().err


def test_a_filed_quarter_that_moves_is_flagged_once_and_stands_with_a_reason(team, old_release, monkeypatch, capsys):
    with old_release():
        untouched = team.file(team.close(Q2, trades=TRADES[1:]))
        filing = team.file(team.close())
    assert checks.stale_reasons(run=filing.run) == []
    assert [each.state for each in corrections.reviewed_runs(institution=team.bank)] == ["pending", "pending"]
    assert cli.main(["corrections"]) == 0
    said = capsys.readouterr().out
    assert all(words in said for words in (f"Test Bank, {Q3}", f"{WRONG:,}", f"{RIGHT:,}", "flagged"))
    assert f"Test Bank, {Q2}" not in said
    assert [(each.filing, each.state) for each in review(team)] == [(untouched, "unmoved"), (filing, "flagged")]
    (flag,) = selectors.open_flags(institution=team.bank)
    assert [task.key for task in queue.work_queue(user=team.approver, institution=team.bank)] == [str(filing.pk)]
    team.grant(team.preparer, "approver")
    with pytest.raises(NotAllowed):
        restatements.clear_flag(actor=team.preparer, flag=flag, comment="Mine is fine.")
    restatements.clear_flag(actor=team.approver, flag=flag, comment="Agreed with the supervisor.")
    monkeypatch.setattr(code, "CODE_VERSION", "9.9.9+later")
    assert review(team)[1].state == "stands"
    assert [each.action for each in events_of(flag)] == ["filing.flagged", "filing.flag_cleared"]
    assert check().ok
    tamper("UPDATE runs_impact SET figures = '[]'")
    assert "was altered: figures" in check().fault


def test_the_command_fails_on_a_difference_that_nothing_explains(team, old_release, capsys):
    with old_release(doubling=("T2",)):
        run = team.close()
    assert cli.main(["corrections"]) == 1
    assert f"no correction explains: {run.pk}." in capsys.readouterr().out


def test_a_restatement_ends_the_flag(team, old_release):
    with old_release():
        filing = team.file(team.close())
    review(team)
    services.restate_filing(actor=team.preparer, filing=filing, reason="Corrected.")
    assert team.file(team.rerun(filing.run)).run.summary["ead"] == pytest.approx(RIGHT)
    assert review(team) == list(selectors.open_flags(institution=team.bank)) == []


def test_an_empty_installation_lists_the_corrections(db, capsys):
    assert cli.main(["corrections"]) == 0
    assert "effective-epe-whole-years (0.3.0)" in capsys.readouterr().out
    assert cli.main(["corrections", "--institution", "Nobody"]) == 2


def test_effects_and_deals_are_measured_under_one_methodology(team, old_release):
    with old_release():
        run = team.close()
    effect = team.propose().assessment  # a downgrade from 50% to 100% of an exposure of 4,480
    assert (effect.changes["ead"], effect.changes["rwa"]) == pytest.approx((0, 2_240))
    assert effect.before["ead"] == pytest.approx(RIGHT)
    outcome = deal_on(
        run, Deal(counterparty="CP", product="swap", direction="long", notional="1000", end="1Y", mtm="0")
    )
    assert outcome.before["ead"] == pytest.approx(448_000)
    assert "calculated again for both sides" in outcome.notes[0]


def test_a_movement_shows_the_correction_apart_from_the_business(team, old_release):
    with old_release():
        before = team.close(Q2)
    after = team.close(trades=[*TRADES, TRADES[2] | FORWARD | {"trade_id": "T4"}])
    ead = attribution(before=before, after=after).set_index("cause")["ead"]
    expected = {"Opening": WRONG, "Corrections": -448_000, "New trades": 4_480, "Closing": RIGHT + 4_480}
    assert ead[ead.abs() > 0.01].to_dict() == pytest.approx(expected)
    carried = quarter_of(after).book["previous"].set_index(["table", "key", "measure"])["value"]
    assert [carried[table, "", "ead"] for table in ("summary", "corrected.summary")] == pytest.approx([WRONG, RIGHT])


def test_the_movement_of_cva_opens_as_booked_and_shows_the_correction_apart(team, old_release):
    tables = {
        "counterparties": [each | {"credit_curve": "C"} for each in PARTIES],
        "credit_spreads": [{"curve": "C", "tenor": "5Y", "spread_bp": 100}],
        "trades": [TRADES[0] | {"end": "3Y"}],
        "exposures": [{"netting_set": "T1", "time": t, "ee": 1e5, "discount_factor": 1} for t in ("0D", "1Y", "3Y")],
    }

    def doubled(calc):
        calc.measures["cva"] *= 2
        calc.add("netting_sets", **{name: 2 * calc.column("netting_sets", name) for name in ("cva", "cva_exposure")})

    with old_release(doubling=()), pytest.MonkeyPatch.context() as old:
        old.setattr(engine, "STAGES", (*engine.STAGES, Stage("Fault", doubled, reads=engine.STAGES)))
        booked = team.close(Q2, **tables).summary["cva"]
    lines = quarter_of(team.close(**tables)).results["xva_movements"].set_index("line")["cva"]
    assert [lines["opening"], lines["corrections"]] == pytest.approx([booked, -booked / 2])
    assert abs(lines["exposure"]) + abs(lines["credit"]) < 0.01 * booked  # the same profile and spreads, a quarter on


def test_the_site_and_the_api_show_what_a_worker_found(team, old_release, client):
    with old_release():
        filing = team.file(team.close())
    stranger = team.hire("stranger")
    other = team.close(settings={"institution": "Other Bank"}, actor=OPERATOR).institution
    team.grant(stranger, "approver", at=other)
    client.force_login(team.approver)
    assert "not been calculated again" in client.get("/test-bank/corrections/").text
    with team.committing(execute=True):
        client.post("/test-bank/corrections/review/")
    (found,) = corrections.reviewed_runs(institution=team.bank)
    impact = f"runs/{found.run.pk}/corrections/"
    pages = [client.get(f"/test-bank/{url}") for url in ("corrections/", impact, f"filings/flags/{found.flag.pk}/")]
    with team.committing(execute=True):
        job = client.post(f"/test-bank/runs/{filing.run_id}/replay/").url
    for page in (*pages, client.get(job, follow=True)):
        assert f"{WRONG:,}" in page.text
        assert f"{RIGHT:,}" in page.text
    client.force_login(stranger)
    assert [client.get(f"/{slug}/{impact}").status_code for slug in ("test-bank", "other-bank")] == [404, 404]

    _, secret = issue_token(actor=team.supervisor, user=team.supervisor, name="reading", days=1)
    api, headers = "/api/institutions/test-bank", {"Authorization": f"Bearer {secret}"}
    (item,) = client.get(f"{api}/corrections/runs", headers=headers).json()["items"]
    assert (item["institution"], item["as_of"], item["state"]) == ("Test Bank", str(Q3), "flagged")
    assert [item["impact"]["figures"][0][side] for side in ("old", "new")] == pytest.approx([WRONG, RIGHT])
    assert client.get(f"{api}/filings/{filing.pk}", headers=headers).json()["flags"][0]["cause"] is None
    replay = client.post(f"{api}/runs/{filing.run_id}/replay", headers=headers).json()
    assert (replay["outcome"], replay["agrees"], replay["corrections"]) == ("corrected", False, ["doubled"])
    assert client.post(f"{api}/corrections/review", headers=headers).status_code == 403


ANOTHER_NOTIONAL = """
def calculate(book, rules, unaltered=calculate):
    results = unaltered(book, rules)
    results["summary"].loc[lambda rows: rows["measure"] == "notional", "value"] = 7
    return results
"""


@pytest.mark.slow
def test_a_pack_holds_the_code_that_reproduces_it(team, real_reports, tmp_path):
    run = team.close()
    with zipfile.ZipFile(BytesIO(packs.draft_pack(actor=OPERATOR, run=run)["evidence.zip"])) as archive:
        archive.extractall(tmp_path)
    assert (tmp_path / "code/calculations/engine/__init__.py").read_text() == (
        ROOT / "calculations/engine/__init__.py"
    ).read_text()
    assert f"\nnumpy=={np.__version__}" in (tmp_path / "code" / "requirements.txt").read_text()
    assert json.loads((tmp_path / "manifest.json").read_text())["provenance"]["methodology"] == frozen.METHODOLOGY
    steps = [line.partition("> ")[2] for line in (tmp_path / "README.txt").read_text().splitlines() if " > " in line]
    step = steps[-1].replace("../../environment/bin/python", f"'{sys.executable}' -E -X importtime")

    def reproduce():
        return subprocess.run(step, shell=True, cwd=tmp_path, capture_output=True, text=True)

    done = reproduce()
    assert done.stdout == f"Results, SHA-256: {run.result_hash}\nThe results are identical to the run's.\n"
    loaded, owners = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}, packages_distributions()
    used = {name.lower() for module in loaded for name in owners.get(module, ())}
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert {"numpy", "dpm-xl"} <= used & {re.split("[^a-z-]", each)[0] for each in required} <= set(steps[-2].split())
    with (tmp_path / "code/calculations/engine/__init__.py").open("a") as source:
        source.write(ANOTHER_NOTIONAL)
    assert "FAILED. These differ: summary.notional" in reproduce().stdout
    tamper("DELETE FROM runs_keptcode")
    assert "was deleted" in check().fault


def test_the_lock_is_kept_as_it_was_installed():
    lock = "numpy==0.1 ; python_version > '3'\nnot-installed-here==2.0\n"
    assert code.as_installed(lock) == lock.replace("0.1", np.__version__)


def test_a_breach_of_the_runs_own_bounds_stops_it_whatever_explains_it(team, monkeypatch, tmp_path, capsys):
    breach = Finding(severity=Severity.ERROR, code="self_check.parts", message="The fault is xvareg's.")
    calculated, validated = engine.calculate, jobs.validated
    monkeypatch.setattr(jobs, "validated", lambda quarter: with_findings(validated(quarter), [breach]))
    monkeypatch.setattr(calculate, "calculate", lambda book: with_findings(calculated(book), [breach]))
    run = team.close()
    findings.explain(actor=team.preparer, run=run, code=breach.code, subject=None, text="Never mind.")
    with pytest.raises(Conflict, match="The fault is xvareg's"):
        team.submit(run)
    assert [each.name for each in checks.checks(run=run) if not each.done] == ["self_checks"]
    assert cli.main(["calculate", str(write_book(tmp_path / "book")), "--out", str(tmp_path / "out")]) == 1
    assert "The fault is xvareg's" in capsys.readouterr().err
    assert (tmp_path / "out" / "summary.csv").exists()
    monkeypatch.setattr(packs, "draft_pack", lambda **_: {})
    assert close_command._deliver(run, OPERATOR, tmp_path) == 1
    assert capsys.readouterr().out.splitlines()[-1] == str(run.pk)
    assert (tmp_path / "summary.csv").exists()
