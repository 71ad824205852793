"""Where the corrections of the simulation reach."""

import pandas as pd

from calculations.book.life import is_bermudan
from calculations.book.tenors import parse_tenor
from calculations.conventions.products import SETTLED_AT_START
from calculations.core.arrays import filled_text
from calculations.corrections.reach import Level, Reach, StoredRun, netting_sets, trades, whole_book

_ROLL = pd.Timedelta(days=7)  # a payment can be moved back to a business day


def _simulated(run: StoredRun) -> Reach:
    profiles = run.stored["exposure_profiles"]
    return netting_sets(profiles.loc[profiles["source"] == "simulated", "netting_set"])


def _among_simulated(run: StoredRun, names: pd.Series) -> Reach:
    return netting_sets(names[names.isin(_simulated(run).netting_sets)])


def on_default_grid(run: StoredRun) -> Reach:
    return Reach() if run.book.settings["grid"] else _simulated(run)


def with_short_trades(run: StoredRun) -> Reach:
    trades, step = run.book["trades"], parse_tenor(run.book.settings["grid"] or "")
    if step is None:
        return Reach()
    first = pd.Timestamp(step.after(run.book.as_of)) + _ROLL
    short = (trades[["end_date", "expiry_date", "break_date_date"]] <= first).any(axis=1)
    short |= trades["product"].isin(SETTLED_AT_START) & (trades["start_date"] <= first)
    short |= trades["trade_id"].isin(run.book["notionals"].query("notional == 0 and date_date <= @first")["trade_id"])
    return _among_simulated(run, filled_text(trades["netting_set"], trades["trade_id"])[short])


def with_parts(run: StoredRun) -> Reach:
    parts = run.book["netting_sets"].query("part_of != ''")
    return _among_simulated(run, pd.concat([parts["netting_set"], parts["part_of"]]))


def with_minimum_transfer(run: StoredRun) -> Reach:
    """Of the sets that take the default dates, for their whole profile or for its first step."""
    sets = run.book["netting_sets"]
    calling = netting_sets(sets.loc[sets["margined"] & (sets[["mta", "own_mta"]] > 0).any(axis=1), "netting_set"])
    dated = on_default_grid(run) | with_short_trades(run)
    calls, has_dates = (run.widened(run.members(each), Level.NETTING_SET) for each in (calling, dated))
    return netting_sets(run.family.loc[calls & has_dates, "netting_set"])


def _fitted(run: StoredRun) -> pd.Series:
    parameters = run.stored["model_parameters"]
    return parameters.loc[parameters["source"] == "swaptions", "factor"]


def fitted_to_swaptions(run: StoredRun) -> Reach:
    return whole_book(len(_fitted(run)))


def on_fitted_rates(run: StoredRun) -> Reach:
    dealt = run.book["trades"]
    in_currency = filled_text(dealt["currency"], run.book.reporting_currency).isin(_fitted(run))
    return trades(dealt.loc[in_currency & dealt["product"].isin(("swaption", "cap", "floor")), "trade_id"])


def bermudans(run: StoredRun) -> Reach:
    dealt = run.book["trades"]
    return trades(dealt.loc[is_bermudan(dealt), "trade_id"])


def with_simulated_sensitivities(run: StoredRun) -> Reach:
    return whole_book(len(run.stored["simulated_sensitivities"]))


def bonds_under_spread_shocks(run: StoredRun) -> Reach:
    dealt, shocked = run.today["trades"], (run.book["shocks"]["risk"] == "credit_spread").any()
    return trades(dealt.loc[(dealt["product"] == "total_return_swap") & shocked, "trade_id"])


def _priced_but_not_simulated(run: StoredRun) -> Reach:
    """Those with a market value of their own. A priced CDS is simulated, though its spread may take an add-on."""
    found, dealt = run.today["trades"].query("product not in ('cds', 'cds_index')"), run.book["trades"]
    apart = found.loc[(found["profile_basis"] == "add-on") & found["model_value"].notna(), "trade_id"]
    return trades(apart[apart.isin(dealt.loc[dealt["mtm"].notna(), "trade_id"])])


def shocked_but_not_simulated(run: StoredRun) -> Reach:
    return _priced_but_not_simulated(run) if len(run.book["shocks"]) else Reach()


def shifted_but_not_simulated(run: StoredRun) -> Reach:
    return whole_book(with_simulated_sensitivities(run) and _priced_but_not_simulated(run))
