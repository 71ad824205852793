"""Who may use the simpler exposure methods: the size of the derivative business (CRR Art. 273a-273b)."""

import numpy as np
import pandas as pd

from calculations.core.arrays import Bools, Floats, fill, one_of, ratio
from calculations.core.findings import Severity
from calculations.exposure.history import with_today
from calculations.language import say
from calculations.stages.calculation import Calculation

METHODS = ("simplified_saccr", "oem")
MONTHS_IN_A_YEAR = 12


def barred_since(month: list[int], over: Bools, breaches: dict[str, int]) -> Floats:
    """For each observation, the month in which the method was lost; NaN while it may be used.

    It is lost after three months running over a limit, or more than six in twelve, and regained after a clean year.
    """
    months_over: set[int] = set()
    lost, since = np.nan, []
    for now, is_over in zip(month, over, strict=True):
        if is_over:
            months_over.add(now)
        in_year = sum(now - back in months_over for back in range(MONTHS_IN_A_YEAR))
        running = all(now - back in months_over for back in range(breaches["in_a_row"]))
        if in_year == 0:
            lost = np.nan
        elif np.isnan(lost) and (running or in_year > breaches["in_twelve_months"]):
            lost = now
        since.append(lost)
    return np.array(since)


def size_test(calc: Calculation, is_long: Bools, filed: str) -> None:
    """Size is the sum of the trades' absolute market values, less internal credit hedges (Art. 273a(3))."""
    trades, total_assets = calc.portfolio.trades, calc.book.settings["total_assets"]
    size = np.abs(trades["value"].to_numpy())
    internal = trades["internal_hedge"].to_numpy() & one_of(trades["asset_class"], "credit")
    today = {"long": size[is_long].sum(), "short": size[~is_long].sum(), "internal_hedges": size[internal].sum()}
    months = with_today(calc, "business_size", today | {"total_assets": np.nan})
    months["total_assets"] = fill(months["total_assets"], total_assets or np.nan)
    months["size"] = months["long"] + months["short"] - months["internal_hedges"]
    months["share"] = ratio(months["size"], months["total_assets"], if_zero=np.nan)
    euros = months["size"] / calc.book.fx_rates.get("EUR", np.nan)
    month = months["date"].astype("datetime64[M]").astype(int).tolist()
    breaches = calc.rules["simplified.size_breaches"]
    for method in METHODS:
        limit = calc.rules["simplified.size_limits"][method]
        over = (euros > limit["euros"]) | (months["share"] > limit["share"])
        since = barred_since(month, over, breaches)
        months[f"{method}_over"], months[f"{method}_barred"] = over, ~np.isnan(since)
        if method == filed and calc.rules["oem.revised"]:
            untested = np.isnan(euros[-1]) or np.isnan(months["share"][-1])
            _judge(calc, method, over[-1], month[-1] - since[-1], breaches["grace_months"], untested)
    calc.tables["business_size"] = pd.DataFrame(months)


def _judge(calc: Calculation, method: str, over: bool, months_barred: float, grace: int, untested: bool) -> None:
    place = {"table": "settings", "column": "exposure_method", "value": method}
    if months_barred >= grace:
        message = say(
            "the business has been over {method}'s size limits for too long. File a fuller method.", method=method
        )
        calc.report(Severity.ERROR, "size.barred", message, **place)
    elif months_barred >= 0:
        message = say(
            "the business has outgrown {method}. Tell the supervisor, and stop using it within {grace} months.",
            method=method,
            grace=grace,
        )
        calc.report(Severity.WARNING, "size.must_stop", message, **place)
    elif over:
        message = say("the business is over {method}'s size limit this month. Tell the supervisor.", method=method)
        calc.report(Severity.WARNING, "size.over", message, **place)
    if untested:
        message = say(
            "the size test for {method} is incomplete. It needs the setting total_assets and a rate for EUR.",
            method=method,
        )
        calc.report(Severity.WARNING, "size.untested", message, **place)
