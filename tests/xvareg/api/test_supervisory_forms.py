from dataclasses import replace

import pytest

from reports.forms import validation
from reports.forms.filling import returns
from tests.support import trade
from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import Q2, Q3
from xvareg.filings.checks import Blocked
from xvareg.filings.services import approve_filing
from xvareg.runs.selectors import quarter_of

pytestmark = pytest.mark.servers


def test_the_forms_their_cells_and_their_rules(team):
    run, caller = team.close(), Caller(team.supervisor)
    listed = caller.get(f"runs/{run.pk}/forms")
    assert [each["sheet"] for each in listed if each["form"] == "C_34.02"] == ["0001", "0002"]
    cells = caller.get(f"runs/{run.pk}/forms/C_34.02", sheet="0002")["cells"]
    assert [cells["0030"]["0200"], cells["0030"]["0010"]] == [pytest.approx(674_240), "blocked"]
    cell = caller.get(f"runs/{run.pk}/forms/C_34.02/0030/0170", limit=1)
    assert (cell["data_point"], cell["count"], cell["value"]) == ("dp456167", 3, pytest.approx(900_480))
    assert cell["items"][0]["exposure_value"] == pytest.approx(448_000)
    assert caller.get(f"runs/{run.pk}/forms/C_34.02/0100/0170")["value"] == "not covered"
    assert {(each["frequency"], each["due"]) for each in listed} == {("quarterly", True)}
    part = caller.get(f"runs/{run.pk}/forms/C_02.00/0040/0010")
    assert (part["value"], part["count"]) == (pytest.approx(674_240), 3)
    assert {each["rule"]: each["outcome"] for each in caller.get(f"runs/{run.pk}/validation")}["tie.rwea"] == "passed"
    for wrong in ("C_99.00", "C_34.02/1/1"):
        assert caller.send("GET", f"runs/{run.pk}/forms/{wrong}").status_code == 404


def test_a_runs_forms_are_filled_once_and_never_taken_for_another_books(team):
    run = team.close()
    sheets = returns(quarter_of(run)).sheets
    assert returns(quarter_of(run)).sheets is sheets
    assert returns(replace(quarter_of(run), book=quarter_of(run).book.with_tables())).sheets is not sheets


def test_a_failed_tie_is_stored_with_the_run_and_blocks_approval(team, monkeypatch):
    wrong = replace(validation.TIES[0], expected=lambda _: -1.0)
    monkeypatch.setattr(validation, "TIES", [wrong])
    filing = team.submit(team.close())
    with pytest.raises(Blocked, match=r"tie\.cva_charge fails"):
        approve_filing(actor=team.approver, filing=filing)


@pytest.mark.slow
def test_the_flow_statement_opens_at_the_previous_close(team):
    def close(day, ee):
        tables = {
            "netting_sets": [{"netting_set": "N", "counterparty": "CP", "imm": "yes"}],
            "trades": [trade(netting_set="N")],
            "exposures": [{"netting_set": "N", "time": "3Y", "ee": ee}],
        }
        return team.close(day, **tables)

    close(Q2, 1000)
    cells = Caller(team.preparer).get(f"runs/{close(Q3, 1500).pk}/forms/C_34.11")["cells"]
    assert [cells[row]["0010"] for row in ("0010", "0020", "0030", "0090")] == pytest.approx([1400, 700, 0, 2100])
