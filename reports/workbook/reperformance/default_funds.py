"""The capital for contributions to default funds."""

from calculations.language import say
from reports.workbook.formulas import Term, choose, greatest, least, total
from reports.workbook.reperformance.working import Working, Workings


def add_default_funds(workings: Workings) -> None:
    rows, rules = workings.quarter.results["default_funds"], workings.quarter.rules
    if rows.empty:
        return
    funds = workings.working(say("Default funds"), say("Capital for contributions to default funds"), "default_funds")
    funds.show("counterparty", "fund")
    basis, paid, unfunded = funds["basis"], funds["contribution"], funds["unfunded"]
    ratio, in_full = workings.parameter("risk_weight.capital_ratio"), workings.parameter("default_fund.non_qualifying")
    if rules["default_fund.use_2013_formulas"]:
        qualifying = _of_2013(workings, funds, paid)
        in_full = in_full * workings.parameter("default_fund.factors_2013", "shortfall")
    else:  # CRR Art. 308(2)
        share = funds["k_ccp"] * paid / greatest(funds["df_ccp"] + funds["df_cm"], 1)
        qualifying = greatest(share, ratio * workings.parameter("default_fund.floor_weight") * paid)
    capital = choose(basis.equals("non_qualifying"), in_full * (paid + unfunded), qualifying)  # Art. 309
    if (rows["basis"] == "settlement_only").any():
        spot = (
            ratio
            * workings.parameter("default_fund.settlement_only")
            * choose(funds["qualifying"], paid, paid + unfunded)
        )
        capital = choose(basis.equals("settlement_only"), spot, capital)
    capital = funds.checked("k_uncapped", capital)
    if (rows["cap"] < rows["k_uncapped"]).any():  # Art. 303(2)
        capital = least(capital, funds.given(say("Cap"), rows["cap"].fillna(rows["k_uncapped"])))
    rwa = workings.measure("rwa_default_fund", total(funds.whole(funds.checked("rwa_default_fund", capital / ratio))))
    workings.measure("k_default_fund", rwa * ratio)


def _of_2013(workings: Workings, funds: Working, paid: Term) -> Term:
    members, failed = funds["members"], workings.parameter("default_fund.factors_2013", "defaulters")
    granularity = 1 + funds["concentration"] * members / greatest(members - failed, 1)
    return granularity * paid / greatest(funds["df_cm"], 1) * funds["k_members"]
