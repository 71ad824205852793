"""A model change blocks submission until it is approved, however it arrives."""

from datetime import date

import pytest

from tests.xvareg.team import Q2, Q3, Q4, TRADES
from xvareg.filings import checks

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
def test_a_departure_in_the_file_blocks_even_a_first_filing_and_shows_its_true_effect(team, given, ead):
    run = team.close(**given)
    with pytest.raises(checks.Blocked, match="Have an override approve it"):
        team.submit(run)
    (found,) = checks.deviations(run=run)
    override = team.override(found.kind, found.target, found.scope, found.value)
    assert (override.assessment.changes["ead"], len(override.approvers)) == (pytest.approx(ead), 2)
    team.file(team.rerun(run))
    assert len(checks.deviations(run=team.close(Q4, **given))) == 1  # the override has expired


def test_so_does_a_setting_given_for_one_run(team):
    run = team.file(team.close(Q2)) and team.close()
    assert unapproved(team.rerun(run, {"saccr.alpha": "1.3"})) == [("saccr.alpha", "", "1.3", "")]
    assert unapproved(team.rerun(run, {"cva_method": "ba_full"})) == [("cva_method", "", "ba_full", "")]
    assert not unapproved(team.rerun(run, {"saccr.alpha": "1.40", "cva_method": "ba_reduced", "rulebook": "crr3"}))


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
    assert team.override("model", "provisions.lip", "Loans", "2").assessment.changes["provision"] == pytest.approx(1000)
    team.override("setting", "provision_rho", "", "70%")
    assert team.submit(team.rerun(run)).status == "submitted"


def test_a_first_filing_is_held_to_the_rho_that_its_book_says_was_filed(team):
    previous = [{"date": Q2, "table": "summary", "measure": "provision_rho", "value": 0.4}]
    run = team.close(Q3, {"provision_rho": "0.7"}, provisions=provisions(lambda day: 1, Q2, Q3), previous=previous)
    assert unapproved(run) == [("provision_rho", "", "0.7", "0.4")]
