"""Stored runs' forecasts reach later ones as frozen inputs."""

import pytest
from pytest import approx

from tests.calculations.priced_books import deal, market, netted
from xvareg.accounts.access import Operator
from xvareg.runs import selectors
from xvareg.runs.replay import replay_run

pytestmark = pytest.mark.django_db

FORWARD = {"product": "fx_forward", "currency": "USD", "notional_2": 850_000, "end": "2028-06-30"}


def test_each_close_tests_the_last_ones_forecast_and_keeps_the_earlier_outcomes(close):
    for day, dollar, names in (("2026-03-31", 0.87, "AB"), ("2026-06-30", 0.88, "AC"), ("2026-09-30", 1.15, "ACD")):
        tables = market() | {"fx": [{"currency": "USD", "rate": dollar}], "netting_sets": netted(imm="yes")}
        trades = [deal(name, netting_set="NS", **FORWARD) for name in names]
        run = close({"as_of": day, "paths": 64, "grid": "6M"}, trades=trades, **tables)
    quarter = selectors.quarter_of(run)
    values = quarter.results["backtest_values"]
    assert (list(values["trades"]), list(values["exception"])) == ([1, 2], [False, True])
    assert values["realised"].iloc[-1] == approx(quarter.results["trades"]["mtm"].iloc[:2].sum())
    assert list(quarter.book["forecast_trades"]["trade_id"]) == ["A", "C"]
    assert quarter.results["backtests"][["subject", "horizon_days", "outcome"]].to_numpy().tolist() == [
        ["NS", 63, "red"]
    ]
    assert quarter.results["findings"].query("code == 'backtest.red'")["severity"].tolist() == ["warning"]
    assert replay_run(actor=Operator.current(), run=run).identical
