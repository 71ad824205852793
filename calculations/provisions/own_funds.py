"""Expected loss against provisions, and the effect on own funds (CRR Art. 36(1)(d), 62(c)-(d), 159)."""

import numpy as np
import pandas as pd

from calculations.core.findings import Severity
from calculations.language import say
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_loans


def record(calc: Calculation) -> None:
    """A defaulted loan's expected loss is taken to equal its specific provision, so it stands on both sides."""
    if "provisions" not in calc.tables:
        return
    rules, settings, latest = calc.rules, calc.book.settings, calc.tables["provisions"].iloc[-1]
    irb = settings["risk_weight_method"] == "irb"
    general, specific = calc.measures["provision"], calc.measures.get("specific_provision", 0.0)
    expected = latest["expected_loss"] + specific
    if irb and np.isnan(latest["derivative_expected_loss"]):
        expected += np.nansum(calc.column("counterparties", "expected_loss"))
    surplus = general + specific - expected
    shortfall, excess = np.maximum(-surplus, 0), np.maximum(surplus, 0)

    rwa = np.nansum([calc.measures.get("rwa", np.nan), settings["credit_rwa"] or 0])
    outside = calc.tables["netting_units"]["weight_method"] == "standardised"
    irb_rwa = rwa - calc.column("netting_units", "rwa")[outside].sum() if irb else rwa  # Art. 62(d)
    irb_cap = irb_rwa * rules["provisions.irb_tier_2_cap"]
    standardised_cap = rwa * rules["provisions.standardised_tier_2_cap"]
    counted, share = np.minimum(excess, irb_cap), rules["provisions.basel_2_tier_1_share"]
    table = pd.DataFrame(
        {
            "treatment": ["irb", "standardised", "basel_2"],
            "applies": [irb, not irb, False],
            "expected_loss": [expected, np.nan, expected],
            "provisions": [general + specific, general, general + specific],
            "tier_2_cap": [irb_cap, standardised_cap, irb_cap],
            "tier_1_effect": [0 - shortfall, 0.0, 0 - share * shortfall],
            "tier_2_effect": [counted, min(general, standardised_cap), counted - (1 - share) * shortfall],
        }
    )
    calc.tables["provision_own_funds"] = table
    applied = table[table["applies"]].iloc[0]
    calc.measures.update(
        provision_surplus=surplus,
        provision_cet1_deduction=abs(applied["tier_1_effect"]),
        provision_tier_2=applied["tier_2_effect"],
    )
    if settings["credit_rwa"] is None and (excess if irb else general) > applied["tier_2_cap"]:
        message = say(
            "the cap on provisions in Tier 2 binds, and rests on the derivatives' RWA alone. Give credit_rwa."
        )
        calc.report(Severity.WARNING, "provision.no_credit_rwa", message, table="settings", column="credit_rwa")
    if irb:
        message = say(
            "{loan} follows the calendar, and its expected loss is taken to equal that provision, so it adds "
            "no IRB shortfall. Give its lgd."
        )
        on_loans(calc, "loan.expected_loss", calc.book["defaulted_loans"]["lgd"].isna(), message, "lgd")
