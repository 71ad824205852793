"""Our own checks: that the forms agree with the result tables, and with each other."""

from collections.abc import Callable
from dataclasses import dataclass

from calculations.capital.units import stored_units
from calculations.core.arrays import is_among, one_of, rows_where
from calculations.language import say
from calculations.results import Results
from reports.forms.cells import codes


@dataclass(frozen=True)
class Tie:
    """A term is `form/sheet/row/column`, with `*` for every sheet, and is subtracted if it starts with `-`."""

    name: str
    about: str
    terms: str
    expected: str | Callable[[Results], float] = lambda _: 0.0  # or the name of a measure of the summary
    new_runs_only: bool = False  # releases before 0.4.0 filed otherwise


def _under(results: Results, method: str, column: str) -> float:
    _, rows = stored_units(results)
    return rows[column][one_of(rows["method"], method)].sum()


def _addons(results: Results) -> float:
    """The filed PFE is the multiplier times these."""
    units, sets = results["netting_units"], results["netting_sets"]
    by_set = is_among(units["netting_set"], sets.loc[sets["method"] == "saccr", "netting_set"])
    units = rows_where(units, by_set | (units["method"] == "saccr"))
    binding = units["addon"].mask(units["capped"].to_numpy(bool), units["addon_unmargined"])
    return binding.sum() + _under(results, "simplified_saccr", "filed_pfe")


def _collateral(results: Results) -> float:
    return results["collateral"]["market_value"].sum()


def _securities(results: Results) -> float:
    legs = results["sft_legs"]
    return legs.loc[legs["leg"] == "security", "market_value"].sum()


def _financing(results: Results, column: str, *, modelled: bool = False) -> float:
    rows = results["sft_exposures"]
    return rows.loc[rows["modelled"].to_numpy(bool) | (not modelled), column].sum() if len(rows) else 0.0


def _with_financing(measure: str, column: str, *, modelled: bool = False) -> Callable[[Results], float]:
    return lambda results: results.summary[measure] + _financing(results, column, modelled=modelled)


def _net_value(results: Results) -> float:
    return results.summary["mtm"] + results["sfts"]["given"].sum() - results["sfts"]["received"].sum()


def _with_funds(results: Results) -> float:
    return results.summary["rwa"] + results["default_funds"]["rwa_default_fund"].sum()


def _expected_loss(results: Results) -> float:
    return results.summary["expected_loss"] if (stored_units(results)[1]["weight_method"] == "irb").any() else 0.0


def _by_method(trades: str, oem: str, imm: tuple[str, str]) -> str:
    return f"C_34.03/*/0010/{trades} C_34.04//0010/{oem} C_34.05//0010/{imm[0]} C_34.05//0010/{imm[1]}"


_RECEIVED_LESS_POSTED = " ".join(
    f"{sign}C_34.08//0090/{column}"
    for sign, columns in (("", codes(10, 40) + codes(90, 120)), ("-", codes(50, 80) + codes(140, 170)))
    for column in columns
)

TIES = (
    Tie("cva_charge", say("C 25 has the run's CVA charge"), "C_25.00//0010/0080 C_25.01//0010/0280", "k_cva"),
    Tie("cva_rwea", say("C 25 has its risk exposure amount"), "C_25.00//0010/0090 C_25.01//0010/0290", "cva_rwa"),
    Tie(
        "size",
        say("C 34.01 ends at the run's size"),
        "C_34.01//0010/0090",
        lambda r: r["business_size"]["size"].iloc[-1],
    ),
    Tie("trades", say("C 34.02 has every live trade"), "C_34.02/0001/0110/0020", _with_financing("trades", "sfts")),
    Tie(
        "notional",
        say("C 34.02 has the run's notional"),
        "C_34.02/0001/0110/0030",
        _with_financing("notional", "notional"),
    ),
    Tie("mtm", say("C 34.02 nets to the market value"), "C_34.02/0001/0110/0040 -C_34.02/0001/0110/0050", _net_value),
    Tie("ead", say("C 34.02 post-CRM is the EAD, before incurred CVA"), "C_34.02/0001/0110/0160", "ead"),
    Tie("exposure", say("C 34.02 has the exposure value after it"), "C_34.02/0001/0110/0170", "exposure_value"),
    Tie("rwea", say("C 34.02 has the run's RWA"), "C_34.02/0001/0110/0200", "rwa"),
    Tie(
        "cleared_exposure",
        say("Bilateral exposure in C 34.02 and cleared in C 34.10 make the whole"),
        "C_34.02/0002/0110/0170 " + " ".join(f"C_34.10//{row}/0010" for row in ("0020", "0080", "0120", "0180")),
        "exposure_value",
    ),
    Tie(
        "cleared_rwea",
        say("The same for RWEA, with default funds"),
        "C_34.02/0002/0110/0200 C_34.10//0010/0020 C_34.10//0110/0020",
        _with_funds,
    ),
    Tie(
        "trades_once",
        say("C 34.03, .04 and .05 have each derivative and modelled financing once"),
        _by_method("0030", "0010", ("0010", "0090")),
        _with_financing("trades", "sfts", modelled=True),
    ),
    Tie(
        "notional_once",
        say("The same for notional"),
        _by_method("0040", "0020", ("0020", "0100")),
        _with_financing("notional", "notional", modelled=True),
    ),
    Tie("addons", say("C 34.03 has the add-ons behind the filed PFE"), "C_34.03/*/0010/0070", _addons),
    Tie("oem_pfe", say("C 34.04 has the filed PFE"), "C_34.04//0010/0050", lambda r: _under(r, "oem", "filed_pfe")),
    Tie("imm", say("C 34.05 has the IMM exposure"), "C_34.05//0010/0170", lambda r: _under(r, "imm", "exposure_value")),
    Tie(
        "imm_flow",
        say("C 34.11 closes at the IMM's bilateral RWEA of C 34.02"),
        "C_34.11//0090/0010 C_34.11//0090/0020 -C_34.02/0002/0040/0200",
        new_runs_only=True,
    ),
    Tie(
        "irb",
        say("C 34.07's totals and its classes each have the IRB RWEA of C 34.02"),
        "C_34.07/*/0180/0060 -C_34.02/0002/0110/0220 -C_34.02/0002/0110/0220",
    ),
    Tie("collateral", say("C 34.08 nets to the collateral held"), _RECEIVED_LESS_POSTED, _collateral),
    Tie(
        "securities",
        say("C 34.08 nets to the securities financed"),
        "C_34.08//0090/0130 -C_34.08//0090/0180",
        _securities,
    ),
    Tie(
        "own_funds",
        say("C 02.00 has the run's RWA, its default funds' and its CVA risk"),
        "C_02.00//0010/0010",
        lambda r: _with_funds(r) + r.summary["cva_rwa"],
    ),
    Tie(
        "credit_rwea",
        say("C 07.00 and C 08.01 have the run's RWA, in their totals and again in their classes"),
        "C_07.00/*/0010/0220 C_08.01/*/0010/0260",
        lambda r: 2 * r.summary["rwa"],
    ),
    Tie(
        "credit_exposure",
        say("The same for the exposure value"),
        "C_07.00/*/0010/0200 C_08.01/*/0010/0110",
        lambda r: 2 * r.summary["exposure_value"],
    ),
    Tie(
        "expected_loss", say("The same for IRB's expected loss"), "C_08.01/*/0010/0280", lambda r: 2 * _expected_loss(r)
    ),
    Tie(
        "ccr1",
        say("EU CCR1 and CCR8 have the run's RWA, with default funds"),
        "EU_CCR1//6/h EU_CCR8//1/b EU_CCR8//11/b",
        _with_funds,
    ),
    Tie("ccr2", say("EU CCR2 has the CVA risk exposure amount"), "EU_CCR2//5/b", "cva_rwa"),
    Tie("ccr3", say("EU CCR3 has the standardised exposure of C 34.02"), "EU_CCR3//11/l -C_34.02/0002/0110/0180"),
    Tie("ccr4", say("EU CCR4's classes have the IRB RWEA of C 34.02"), "EU_CCR4/*/x/f -C_34.02/0002/0110/0220"),
    Tie(
        "ccr5",
        say("EU CCR5 nets to the collateral held and the securities financed"),
        " ".join(f"{'-' * (column in 'cdgh')}EU_CCR5//9/{column}" for column in "abcdefgh"),
        lambda r: _collateral(r) + _securities(r),
    ),
    Tie(
        "ccr6",
        say("EU CCR6 has the notional of C 34.09"),
        "EU_CCR6//6/a EU_CCR6//6/b -C_34.09//0060/0010 -C_34.09//0060/0020",
    ),
    Tie("ccr7", say("EU CCR7 closes where C 34.11 does"), "EU_CCR7//9/a -C_34.11//0090/0010 -C_34.11//0090/0020"),
    Tie("cva3", say("EU CVA3 has the SA-CVA charge of C 25.01"), "EU_CVA3//7/a -C_25.01//0010/0270"),
    Tie("cva4", say("EU CVA4 closes at the SA-CVA row of C 02.00"), "EU_CVA4//2/a -C_02.00//0655/0010"),
    Tie(
        "cva1_cva2",
        say("EU CVA1 and CVA2 have the basic approach's charge of C 25.01"),
        "EU_CVA1//3/b EU_CVA2//3/a -C_25.01//0010/0070 -C_25.01//0010/0110",
    ),
)
