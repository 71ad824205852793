"""Whether credit risk is measured net, by the portfolio exception, or trade by trade (IFRS 13.48-52, 56)."""

from dataclasses import dataclass

import numpy as np

from calculations.core.findings import Severity
from calculations.ifrs13.periods import trade_counts
from calculations.language import say
from calculations.market.credit.default_risk import riskless_sets
from calculations.stages.calculation import Calculation
from calculations.stages.subjects import on_sets


def measures_net(calc: Calculation) -> bool:
    return calc.book.settings["portfolio_exception"] != "not_applied"


@dataclass(frozen=True)
class GrossView:
    """The same book simulated without netting, for an institution that does not apply the exception."""

    calculation: Calculation


def accounting_view(calc: Calculation) -> Calculation:
    """The calculation whose profiles fair value rests on."""
    return gross.calculation if (gross := calc.get(GrossView)) else calc


def record(calc: Calculation) -> None:
    """State each set's basis, and report where the book does not support it."""
    portfolio, sets = calc.portfolio, calc.portfolio.netting_sets
    supplied = np.asarray(calc.tables["netting_sets"].get("profile_source", "") == "supplied")
    measured = ~np.isnan(calc.column("netting_sets", "cva"))
    group = measured & (trade_counts(portfolio) > 1) & ~riskless_sets(calc)
    net = group & sets["enforceable"].to_numpy() & measures_net(calc)
    calc.add("netting_sets", cva_basis=np.select([net, measured & ~riskless_sets(calc)], ["net", "trade"], ""))

    message = say(
        "{netting_set} is measured trade by trade, wholly or in part, but its profile is supplied. Check that "
        "the profile does not net those trades."
    )
    unnetted = ~net | (portfolio.by_set(portfolio.trades["alone"]) > 0)
    on_sets(calc, "cva.supplied_net", group & supplied & unnetted, message)
    if net.any():
        _check_attestation(calc)


def _check_attestation(calc: Calculation) -> None:
    settings = calc.book.settings
    if settings["portfolio_exception"] != "attested":
        message = say(
            "CVA and DVA are measured by netting set, but the portfolio exception (IFRS 13.48) is not "
            "attested. Set portfolio_exception to attested, or to not_applied to measure trade by trade."
        )
    elif not (settings["portfolio_exception_by"] and settings["portfolio_exception_date"]):
        message = say(
            "Say who attested the portfolio exception, and when: portfolio_exception_by, portfolio_exception_date."
        )
    else:
        return
    calc.report(Severity.WARNING, "cva.not_attested", message, table="settings", column="portfolio_exception")
