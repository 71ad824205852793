"""How CVA and DVA answer to spreads, loss rates and correlation. Every shifted curve is bootstrapped afresh."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calculations.catalog.ifrs13 import SHIFTS
from calculations.core.arrays import Floats
from calculations.ifrs13.cva import Measurement
from calculations.ifrs13.fair_value import booked_shares
from calculations.ifrs13.totals import add_at_all_levels, by_party, total
from calculations.market.credit.hazards import shifted_curves
from calculations.market.credit.spreads import BASIS_POINT, party_curves, spread_curves
from calculations.stages.calculation import Calculation


def record(calc: Calculation, base: Measurement) -> None:
    """A stated figure moves in the same proportion as the calculated one that it replaces."""
    cva, dva, (cva_share, dva_share) = base.cva(), base.dva(), booked_shares(calc, base)

    def cva_change(moved: Measurement) -> Floats:
        return cva_share * (moved.cva() - cva)

    def dva_change(moved: Measurement) -> Floats:
        return dva_share * (moved.dva() - dva)

    wider = shifted_curves(calc, BASIS_POINT)
    add_at_all_levels(
        calc, cs01=cva_change(base.with_credit(market=wider)), own_cs01=dva_change(base.with_credit(own_market=wider))
    )
    calc.tables["cs01"] = _by_tenor(calc, base, cva_change)
    rows = [
        (case, change, total(cva_change(moved)), total(dva_change(moved))) for case, change, moved in _cases(calc, base)
    ]
    table = pd.DataFrame(rows, columns=["case", "change", "cva_change", "dva_change"])
    changes = {name: table[f"{name}_change"].fillna(0) for name in ("cva", "dva")}
    after = {name: calc.measures[name] + change for name, change in changes.items()}
    calc.tables["xva_sensitivities"] = table.assign(profit=changes["dva"] - changes["cva"], **after)


def _by_tenor(calc: Calculation, base: Measurement, cva_change: Callable[[Measurement], Floats]) -> pd.DataFrame:
    """Each quote's basis point is shared between the two reporting tenors around it, so the parts sum to CS01."""
    tenors, quoted = np.sort(calc.rules["ifrs13.cs01_tenors"]), spread_curves(calc).tenors
    wider = (shifted_curves(calc, BASIS_POINT * np.interp(quoted, tenors, tenors == tenor)) for tenor in tenors)
    cs01 = np.array([by_party(calc.portfolio, cva_change(base.with_credit(market=each))) for each in wider])
    tenor, party = np.nonzero(np.abs(cs01) > 0)
    names = calc.portfolio.counterparties["counterparty"].array.take(party)
    return pd.DataFrame({"counterparty": names, "tenor": tenors[tenor].astype(float), "cs01": cs01[tenor, party]})


def _cases(calc: Calculation, base: Measurement) -> Iterator[tuple[str, str, Measurement]]:
    rules, credit = calc.rules, base.credit
    shift = rules["ifrs13.spread_shift_bp"]
    wider = shifted_curves(calc, shift * BASIS_POINT)
    yield "spreads_up", SHIFTS["spreads"].format(shift=shift), base.with_credit(market=wider)
    if credit.own_curve >= 0:
        yield "own_spread_up", SHIFTS["own_spread"].format(shift=shift), base.with_credit(own_market=wider)
    yield from _proxy_cases(calc, base)
    shift = rules["ifrs13.lgd_shift"]
    lgd = np.minimum(credit.lgd + shift, 1)
    yield "lgd_up", SHIFTS["lgd"].format(shift=shift * 100), base.with_credit(lgd=lgd)
    shift = rules["ifrs13.correlation_shift"]
    correlation = np.minimum(credit.correlation + shift, 1)
    yield "correlation_up", SHIFTS["correlation"].format(shift=shift), base.with_credit(correlation=correlation)


def _proxy_cases(calc: Calculation, base: Measurement) -> Iterator[tuple[str, str, Measurement]]:
    """A curve may be one name's own and another's proxy, so the proxied names move to a shifted copy of it."""
    market, curve = base.credit.market, base.credit.curve
    proxied = (curve >= 0) & (party_curves(calc)["spread_source"] != "own").to_numpy()
    if not proxied.any():
        return
    for case, shift in (("up", calc.rules["ifrs13.proxy_shift"]), ("down", -calc.rules["ifrs13.proxy_shift"])):
        copies = shifted_curves(calc, shift * spread_curves(calc).spreads)
        both = replace(market, hazards=np.vstack([market.hazards, copies.hazards]))
        moved = base.with_credit(market=both, curve=curve + proxied * len(market.hazards))
        yield f"proxies_{case}", SHIFTS["proxies"].format(shift=shift), moved
