"""The drill-down reaches every row, and its filled-in formulas give the stored figures."""

import math
import re
from statistics import NormalDist

import pytest

from calculations.catalog import MEASURES
from calculations.catalog.schema import Unit
from reports.explain import HEDGING_SET_KEY, explain, exposure
from tests.reports.packs import example_quarter, quarter_of
from tests.support import make_book, trade

_SYMBOLS = {"−": "-", "×": "*", "²": "**2", "√min": "root_min", "√": "sqrt", "Φ": "phi", "%": "/100"}
_FUNCTIONS = {"sqrt": math.sqrt, "ln": math.log, "exp": math.exp, "phi": NormalDist().cdf}


def evaluate(filled):
    """Work a filled-in formula as its reader would; None where it is words."""
    text = re.sub(r"(?<=\d),(?=\d{3})", "", filled)
    text = re.sub(r"\|([^|]*)\|", r"abs(\1)", re.sub(r"√([\d.]+)", r"√(\1)", text))
    for symbol, code in _SYMBOLS.items():
        text = text.replace(symbol, code)
    if not text or re.search(r"[a-z] [a-z]", text):
        return None
    return eval(text, {**_FUNCTIONS, "root_min": lambda *values: math.sqrt(min(values))})


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("core-mixed-crr3", {}),
        ("core-mixed-crr3", {"exposure_method": "oem"}),
        ("core-mixed-crr3", {"exposure_method": "simplified_saccr", "simplified.cap_at_unmargined": "yes"}),
        ("core-mixed-crr", {}),
        ("core-mixed-crr", {"exposure_method": "sm"}),
        ("core-coverage", {}),
    ],
)
def test_filled_formulas_give_the_stored_figures(name, settings):
    quarter = example_quarter(name, **settings)
    results = quarter.results
    steps = [
        step
        for row in results["netting_sets"].to_dict("records")
        for step in exposure.steps(quarter, "netting_set", row)
    ]
    if not settings:
        steps += [
            step for row in results["trades"].to_dict("records") for step in exposure.steps(quarter, "trade", row)
        ]
        steps += [
            step for n in range(len(results["hedging_sets"])) for step in explain(quarter, "hedging_set", str(n)).steps
        ]
    worked = [(step, value) for step in steps if (value := evaluate(step.filled)) is not None]
    assert len(worked) > len(steps) / 2
    for step, value in worked:  # the formulas show rounded numbers
        assert value == pytest.approx(step.value, rel=3e-3, abs=1 if step.unit == Unit.AMOUNT else 3e-3), step


def test_a_figure_leads_click_by_click_to_its_source_row():
    quarter = example_quarter("core-basel-examples")

    def below(explanation, column):
        return next(table.rows[column] for table in explanation.blocks if column in table.rows)

    party = explain(quarter, "counterparty", below(explain(quarter, "measure", "ead"), "counterparty").iloc[0])
    netting_set = explain(quarter, "netting_set", below(party, "netting_set").iloc[0])
    hedging_set = explain(quarter, "hedging_set", below(netting_set, HEDGING_SET_KEY).iloc[0])
    trade = explain(quarter, "trade", below(hedging_set, "trade_id").iloc[0])
    assert [link.label for link in trade.trail[1:]] == ["CP", "EX3", "energy"]
    assert (trade.key, trade.sources[0].file, trade.sources[0].row) == ("EX3-K2", "trades.csv", 9)


def test_a_defaulted_counterpartys_wrong_way_exposure_is_lost_whole():
    """The swap's EAD is 1.4 × 1,000, and the protection's is what it would pay: CRR Art. 158(5) and 291(5)."""
    party = {"counterparty": "CP", "class": "corporate", "defaulted": "yes", "irb_lgd": 0.6, "elbe": 0.5}
    bought = {"product": "cds", "underlying": "CP", "subclass": "CCC", "wrong_way": "specific"}
    trades = [trade("T1", notional=1e-6, mtm=1000), trade("T2", notional=5000, mtm=0, **bought)]
    quarter = quarter_of(make_book({"risk_weight_method": "irb"}, counterparties=[party], trades=trades))
    steps = {step.label: step for step in explain(quarter, "counterparty", "CP").steps}
    assert steps["IRB unexpected loss"].filled == "max(60.00% − 50.00%, 0)"
    assert steps["Expected loss"].filled == "50.00% × (6,400 − 5,000) + 100.00% × 5,000"
    assert steps["Expected loss"].value == pytest.approx(5700)


def test_caps_and_overrides_are_named():
    steps = explain(example_quarter("core-edge-cases", **{"saccr.alpha": "1.2"}), "netting_set", "CAP").steps
    remarks = " ".join(step.applied for step in steps)
    assert "The cap binds." in remarks
    assert "Alpha (SA-CCR) was overridden." in remarks


def test_every_measure_explains_itself_and_unknown_keys_are_refused():
    quarter = example_quarter("core-cem-netting")
    assert all(explain(quarter, "measure", name).steps for name in MEASURES)
    for level, key in (("trade", "?"), ("hedging_set", "-1"), ("hedging_set", "999"), ("measure", "?"), ("?", "CP")):
        with pytest.raises(LookupError):
            explain(quarter, level, key)
