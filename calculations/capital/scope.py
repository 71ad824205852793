"""Which netting sets the CVA charge covers (CRR Art. 382)."""

import numpy as np
import pandas as pd

from calculations.arrays import Bools
from calculations.calculation import Calculation
from calculations.capital.emir import apply_thresholds
from calculations.capital.parties import in_home_currency, is_sovereign
from calculations.findings import Severity


def decide_scope(calc: Calculation) -> None:
    """Add `cva_exemption` and `in_cva_scope` to the netting sets. A set that is opted back in has both."""
    grounds = _grounds(calc)
    if "non_financial" in calc.rules["cva.exemptions"]:
        grounds = apply_thresholds(calc, grounds)
    else:
        calc.exclude("emir_positions", calc.book["emir_positions"], subject="group", reason="no such exemption")
    grounds = np.where(np.isin(grounds, calc.rules["cva.exemptions"]), grounds, "")
    calc.add("netting_sets", cva_exemption=grounds, in_cva_scope=(grounds == "") | _opted_in(calc, grounds))
    _report_unrecognised(calc)
    _report_doubtful(calc, grounds)


def _grounds(calc: Calculation) -> np.ndarray:
    """The ground for exemption that the book gives each set, or blank."""
    parties, sets = calc.portfolio.counterparties, calc.portfolio.netting_sets
    party = sets["party_index"].to_numpy()
    stated = parties["cva_exemption"].to_numpy(object)[party]
    cleared = (sets["ccp_client"] != "") | (sets["client_cleared"] & calc.rules["cva.client_cleared_exempt"])
    weighted_nil = is_sovereign(parties) & in_home_currency(calc)  # Art. 382(4)(d)
    return np.select(
        [(parties["class"] == "qccp").to_numpy()[party], cleared.to_numpy(), stated != "", weighted_nil[party]],
        ["qccp", "client_clearing", stated, "sovereign"],
        "",
    )


def _opted_in(calc: Calculation, grounds: np.ndarray) -> Bools:
    sets = calc.portfolio.netting_sets
    wanted = sets["cva_opt_in"].to_numpy() & (grounds != "")
    allowed = ~np.isin(grounds, ["qccp", "client_clearing"]) & calc.rules["cva.opt_in"]
    message = "{netting_set} stays outside CVA capital: only CRR3 lets a set opt back in, and not a cleared one."
    place = {"column": "cva_opt_in", "subject": "netting_set"}
    calc.report_rows(Severity.WARNING, "cva.opt_in", "netting_sets", sets[wanted & ~allowed], message, **place)
    return wanted & allowed


def _report_unrecognised(calc: Calculation) -> None:
    parties = calc.portfolio.counterparties
    if count := (~parties["cva_exemption"].isin(["", *calc.rules["cva.exemptions"]])).sum():
        message = f"Counterparties in CVA scope because rulebook {calc.rules.name} lacks their exemption: {count:,}."
        calc.report(Severity.NOTE, "cva.exemption_unknown", message, table="counterparties", column="cva_exemption")


def _report_doubtful(calc: Calculation, grounds: np.ndarray) -> None:
    sets, trades = calc.portfolio.netting_sets, calc.portfolio.trades
    message = (
        "{netting_set} is client-cleared, and in CVA scope. If it is cleared at a qualifying CCP, set its ccp_client "
        "or its counterparty's cva_exemption."
    )
    cleared = sets[sets["client_cleared"] & (grounds == "")]
    calc.report_rows(Severity.NOTE, "cva.client_cleared", "netting_sets", cleared, message, subject="netting_set")
    if (pension := grounds == "pension").any():
        ended = calc.rules["cva.pension_transition_ended"]
        late = calc.portfolio.by_set(trades["trade_date"] > pd.Timestamp(ended)) > 0
        message = (
            "{netting_set} is left exempt as a pension scheme's, but holds trades dealt after {ended}, when the "
            "transition ended. Check that the exemption still covers them."
        )
        rows = sets[pension & late].assign(ended=ended)
        calc.report_rows(Severity.WARNING, "cva.pension_late", "netting_sets", rows, message, subject="netting_set")
