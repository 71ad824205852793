"""A model change blocks submission until it is approved, however it arrives."""

from datetime import date

import pytest

from tests.xvareg.team import Q2, Q3, Q4, TRADES, terms
from xvareg.approvals import overrides
from xvareg.filings import checks, continuity, effects

pytestmark = pytest.mark.servers


def models(volatility, reversion="0.03"):
    values = {"volatility": volatility, "mean_reversion": reversion}
    return [{"factor": "EUR", "parameter": name, "value": value} for name, value in values.items() if value]


def unapproved(run):
    return [(each.target, each.scope, each.value, each.expected) for each in checks.deviations(run=run)]


@pytest.mark.parametrize(
    ("given", "ead"),
    [
        ({"settings": {"saccr.alpha": "0.7"}}, -450_240),
        ({"trades": [TRADES[0] | {"excluded": "awkward"}, *TRADES[1:]]}, -448_000),
        ({"stated_results": [{"figure": "ead", "key": "T1", "value": 1}]}, -447_999),
    ],
)
@pytest.mark.slow
def test_a_departure_in_the_file_blocks_even_a_first_filing_and_shows_its_true_effect(team, given, ead):
    run = team.close(**given)
    with pytest.raises(checks.Blocked, match="Have an override approve it"):
        team.submit(run)
    (found,) = checks.deviations(run=run)
    override = team.override(found.kind, found.target, found.scope, found.value)
    assert (override.assessment.changes["ead"], len(override.approvers)) == (pytest.approx(ead), 2)
    team.file(team.rerun(run))
    assert len(checks.deviations(run=team.close(Q4, **given))) == 1  # the override has expired


@pytest.mark.slow
def test_so_does_a_setting_given_for_one_run(team):
    run = team.file(team.close(Q2)) and team.close()
    assert unapproved(team.rerun(run, {"saccr.alpha": "1.3"})) == [("saccr.alpha", "", "1.3", "")]
    assert unapproved(team.rerun(run, {"cva_method": "ba_full"})) == [("cva_method", "", "ba_full", "")]
    assert not unapproved(team.rerun(run, {"saccr.alpha": "1.40", "cva_method": "ba_reduced", "rulebook": "crr3"}))


@pytest.mark.slow
def test_a_model_parameter_is_held_to_the_last_filed_one(team):
    team.file(team.close(Q2, models=models("1%")))
    assert not unapproved(team.close(models=models("0.010")))
    assert unapproved(team.close(models=models("1%", None))) == [("models.value", "EUR|mean_reversion", "", "0.03")]
    run = team.close(models=models("1.2%"))
    assert unapproved(run) == [("models.value", "EUR|volatility", "0.012", "0.01")]
    assert team.override("model", "models.value", "EUR | volatility", "1.2%").assessment.replaced == {
        "EUR|volatility": "0.01"
    }
    team.file(team.rerun(run))
    assert not unapproved(team.close(Q4, models=models("1.2%")))
    assert unapproved(team.close(Q4, models=models("1%")))


@pytest.mark.slow
def test_a_value_that_hid_under_an_override_is_not_approved_by_it(team):
    team.file(team.close(Q2, models=models("1%")))
    run = team.close(Q3, models=models("0.1%"))
    team.override("model", "models.value", "EUR|volatility", "1.2%")
    team.file(team.rerun(run))
    assert [bool(unapproved(team.close(Q4, models=models(value)))) for value in ("0.1%", "1.2%", "1%")] == [
        True,
        True,
        False,
    ]


def provisions(lip, *days):
    return [
        {"date": day, "portfolio": "Loans", "expected_loss": 1000, "specific_charge": 0, "lip": lip(day)}
        for day in days
    ]


def test_rho_and_lip_are_held_to_the_last_filed_ones(team):
    method = {"provision_method": "b"}
    team.file(team.close(Q2, method, provisions=provisions(lambda day: 1, date(2026, 3, 31), Q2)))
    rows = provisions(lambda day: 2 if day == Q3 else 1, date(2026, 3, 31), Q2, Q3)
    run = team.close(Q3, method | {"provision_rho": "0.7"}, provisions=rows)
    assert unapproved(run) == [("provisions.lip", "Loans", "2", "1"), ("provision_rho", "", "0.7", "")]
    with pytest.raises(checks.Blocked, match=r"LIP of portfolio Loans is 2.*Provision rho is 0.7"):
        team.submit(run)
    assert team.override("model", "provisions.lip", "Loans", "2").assessment.changes["provision"] == pytest.approx(1000)
    rho = team.override("setting", "provision_rho", "", "70%")
    overrides.second_version(actor=team.second, version=rho.version)  # with the lip, it is material
    assert team.submit(team.rerun(run)).status == "submitted"


def test_a_first_filing_is_held_to_the_rho_that_its_book_says_was_filed(team):
    previous = [{"date": Q2, "table": "summary", "measure": "provision_rho", "value": 0.4}]
    run = team.close(Q3, {"provision_rho": "0.7"}, provisions=provisions(lambda day: 1, Q2, Q3), previous=previous)
    assert unapproved(run) == [("provision_rho", "", "0.7", "0.4")]


@pytest.mark.slow
def test_a_changed_lip_hides_neither_behind_a_blank_nor_behind_a_later_row(team):
    method, march, august = {"provision_method": "b"}, date(2026, 3, 31), date(2026, 8, 31)
    team.file(team.close(Q2, method, provisions=provisions(lambda day: 1, march, Q2)))
    for lips in ({march: 1, Q2: 1, august: 2, Q3: ""}, {march: 1, Q2: 1, Q3: 2, Q4: 1}):
        run = team.close(Q3, method, provisions=provisions(lips.get, *lips))
        assert run.summary["provision"] == 2000
        assert unapproved(run) == [("provisions.lip", "Loans", "2", "1")]


@pytest.mark.slow
def test_a_book_cannot_tell_another_past_than_the_filed_one(team):
    team.file(team.close(Q2))

    def told(day=Q2, measure="ead", value=900_480):  # 1.4 × 32% × 2,010,000
        return team.close(previous=[{"date": day, "table": "summary", "measure": measure, "value": value}])

    assert not continuity.contradictions(told())
    for run in (told(value=1), told(measure="filed", value=0), told(day=date(2026, 3, 31))):
        with pytest.raises(checks.Blocked, match=r"previous .* than the filing"):
            team.submit(run)
    sizes = {"trades": 900, "non_imm_trades": 0, "size": 1e6, "non_imm_size": 0, "largest_non_imm_size": 0}
    run = team.close(coverage=[{"date": day, **sizes} for day in ("2026-06-29", "2026-07-31")])
    (problem,) = continuity.contradictions(run)
    assert problem.startswith("Row 2 of coverage gives 2026-06 otherwise")


def test_a_run_made_before_the_previous_quarter_was_loaded_is_stale_once_that_is_filed(team):
    run = team.close(Q3)
    team.file(team.close(Q2))
    with pytest.raises(checks.Blocked, match="does not start from"):
        team.submit(run)


@pytest.mark.slow
def test_an_opening_balance_that_a_draft_let_pass_is_an_error_once_the_draft_is_filed(team):
    method = {"provision_method": "b"}
    draft = team.close(Q2, method, provisions=provisions(lambda day: 1, date(2026, 3, 31), Q2))
    run = team.close(Q3, method | {"provision_opening": 5}, provisions=provisions(lambda day: 1, Q2, Q3))
    assert not checks.stale_reasons(run=run)
    team.file(draft)
    assert checks.stale_reasons(run=run)
    assert "opens at 5.00, but last closed at 1,000.00" in team.rerun(run).error


def test_a_preparer_cannot_end_an_approved_override_alone_by_editing_it(team):
    run, override = team.close(), team.override()
    effects.edit_override(actor=team.preparer, override=override, terms=terms(starts=Q4, expires=Q4))
    with pytest.raises(checks.Blocked, match="edited after its approval"):
        team.submit(applied := team.rerun(run))
    overrides.withdraw_override(actor=team.preparer, override=override)
    with pytest.raises(checks.Blocked, match="override 1 changed"):
        team.submit(run)
    assert team.submit(applied).run.patches["overrides"][0]["revision"] == 1
