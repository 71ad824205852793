"""How likely each party is to default, and what is then lost."""

from dataclasses import dataclass

import numpy as np

from calculations.core.arrays import Bools, Floats, Ints, fill, one_of
from calculations.market.credit.hazards import DefaultCurves, default_curves
from calculations.market.credit.spreads import party_curves, rated_parties, spread_curves
from calculations.market.credit.transitions import DEFAULT, historical_curves
from calculations.stages.calculation import Calculation, once


@dataclass(frozen=True)
class Credit:
    """Arrays have an element for each counterparty. A curve or state of -1 is none."""

    market: DefaultCurves
    curve: Ints
    historical: DefaultCurves
    state: Ints
    on_history: Bools  # its CVA is booked from the transition matrix
    defaulted: Bools
    riskless: Bools  # see `riskless_parties`
    lgd: Floats
    correlation: Floats  # of exposure with its default
    own_market: DefaultCurves
    own_curve: int
    own_lgd: float

    @property
    def source(self) -> np.ndarray:
        conditions = [self.riskless, self.defaulted, self.on_history, self.curve >= 0]
        return np.select(conditions, ["ccp_policy", "defaulted", "historical", "market"], "none")

    def survival(self, party: Ints, times: Floats) -> Floats:
        """NaN for a counterparty whose default probability is unknown."""
        survival = self.market.survival(self.curve[party], times)
        if self.on_history.any():
            survival = np.where(self.on_history[party], self.historical.survival(self.state[party], times), survival)
        if self.riskless.any():
            survival = np.where(self.riskless[party], 1, survival)
        return np.where(self.defaulted[party] & (times > 0), 0, survival) if self.defaulted.any() else survival

    def own_survival(self, times: Floats) -> Floats:
        return self.own_market.survival(self.own_curve, times)

    def joint_survival(self, party: Ints, times: Floats) -> Floats:
        """That neither has defaulted. The defaults are independent, and a party without a curve survives."""
        return fill(self.survival(party, times), 1) * fill(self.own_survival(times), 1)


@once
def riskless_parties(calc: Calculation) -> Bools:
    """Qualifying CCPs that are not in default, under the policy that their trades take neither CVA nor DVA."""
    parties = rated_parties(calc)
    sound = one_of(parties["class"], "qccp") & (parties["rating"] != DEFAULT).to_numpy()
    return sound & (calc.rules["ifrs13.ccp_policy"] == "none")


def riskless_sets(calc: Calculation) -> Bools:
    return riskless_parties(calc)[calc.portfolio.netting_sets["party_index"].to_numpy()]


def is_all_riskless(calc: Calculation) -> bool:
    """Whether the policy settles every trade's adjustments, so that they need no profile and no spread."""
    traded = calc.column("netting_sets", "trades") > 0
    return bool(traded.any() and riskless_sets(calc)[traded].all())


@once
def credit_of(calc: Calculation) -> Credit:
    """Default probabilities come from market LGD; the loss is the institution's own LGD where it gives one."""
    parties, settings = rated_parties(calc), calc.book.settings
    served, curves, market = party_curves(calc), spread_curves(calc), default_curves(calc)
    historical, state = historical_curves(calc)
    unquoted = (served["spread_source"] != "own").to_numpy()
    own_curve = int(curves.names.get_indexer([settings["own_credit_curve"] or ""])[0])
    own_market_lgd = curves.lgd[own_curve] if own_curve >= 0 else np.nan
    in_default, riskless = (parties["rating"] == DEFAULT).to_numpy(), riskless_parties(calc)
    return Credit(
        market=market,
        curve=served["curve_index"].to_numpy(),
        historical=historical,
        state=state,
        on_history=unquoted & (state >= 0) & (parties["historical_pd_approval"] != "").to_numpy(),
        defaulted=unquoted & in_default,
        riskless=riskless,
        lgd=fill(parties["lgd"], fill(served["market_lgd"], calc.rules["spreads.market_lgd"])),
        correlation=fill(parties["wrong_way_correlation"], 0) * ~riskless,
        own_market=market,
        own_curve=own_curve,
        own_lgd=own_market_lgd if settings["own_lgd"] is None else settings["own_lgd"],
    )
