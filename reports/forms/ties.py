"""Our own checks: that the forms agree with the result tables, and with each other."""

from collections.abc import Callable
from dataclasses import dataclass

from calculations.capital.units import stored_units
from calculations.core.arrays import is_among
from calculations.results import Results


@dataclass(frozen=True)
class Tie:
    """A term is `form/sheet/row/column`, with `*` for every sheet, and is subtracted if it starts with `-`."""

    name: str
    about: str
    terms: str
    expected: Callable[[Results], float] = lambda _: 0.0


def _measure(name: str) -> Callable[[Results], float]:
    return lambda results: results.summary[name]


def _under(results: Results, method: str, column: str) -> float:
    _, rows = stored_units(results)
    return rows.loc[rows["method"] == method, column].sum()


def _addons(results: Results) -> float:
    """The filed PFE is the multiplier times these."""
    units, sets = results["netting_units"], results["netting_sets"]
    by_set = is_among(units["netting_set"], sets.loc[sets["method"] == "saccr", "netting_set"])
    units = units[by_set | (units["method"] == "saccr")]
    binding = units["addon"].mask(units["capped"].to_numpy(bool), units["addon_unmargined"])
    return binding.sum() + _under(results, "simplified_saccr", "filed_pfe")


def _collateral(results: Results) -> float:
    return results["collateral"]["market_value"].sum()


def _by_method(trades: str, oem: str, imm: tuple[str, str]) -> str:
    return f"C_34.03/*/0010/{trades} C_34.04//0010/{oem} C_34.05//0010/{imm[0]} C_34.05//0010/{imm[1]}"


_RECEIVED_LESS_POSTED = " ".join(f"{'-' * (column > 4)}C_34.08//0090/00{column}0" for column in range(1, 9))

TIES = (
    Tie("cva_charge", "C 25 has the run's CVA charge", "C_25.00//0010/0080 C_25.01//0010/0280", _measure("k_cva")),
    Tie("cva_rwea", "C 25 has its risk exposure amount", "C_25.00//0010/0090 C_25.01//0010/0290", _measure("cva_rwa")),
    Tie("size", "C 34.01 ends at the run's size", "C_34.01//0010/0090", lambda r: r["business_size"]["size"].iloc[-1]),
    Tie("trades", "C 34.02 has every live trade", "C_34.02/0001/0110/0020", _measure("trades")),
    Tie("notional", "C 34.02 has the run's notional", "C_34.02/0001/0110/0030", _measure("notional")),
    Tie("mtm", "C 34.02 nets to the market value", "C_34.02/0001/0110/0040 -C_34.02/0001/0110/0050", _measure("mtm")),
    Tie("ead", "C 34.02 post-CRM is the EAD, before incurred CVA", "C_34.02/0001/0110/0160", _measure("ead")),
    Tie("exposure", "C 34.02 has the exposure value after it", "C_34.02/0001/0110/0170", _measure("exposure_value")),
    Tie("rwea", "C 34.02 has the run's RWA", "C_34.02/0001/0110/0200", _measure("rwa")),
    Tie(
        "cleared_exposure",
        "Bilateral exposure in C 34.02 and cleared in C 34.10 make the whole",
        "C_34.02/0002/0110/0170 C_34.10//0020/0010",
        _measure("exposure_value"),
    ),
    Tie("cleared_rwea", "The same for RWEA", "C_34.02/0002/0110/0200 C_34.10//0010/0020", _measure("rwa")),
    Tie(
        "trades_once",
        "C 34.03, .04 and .05 have each trade once",
        _by_method("0030", "0010", ("0010", "0090")),
        _measure("trades"),
    ),
    Tie("notional_once", "The same for notional", _by_method("0040", "0020", ("0020", "0100")), _measure("notional")),
    Tie("addons", "C 34.03 has the add-ons behind the filed PFE", "C_34.03/*/0010/0070", _addons),
    Tie("oem_pfe", "C 34.04 has the filed PFE", "C_34.04//0010/0050", lambda r: _under(r, "oem", "filed_pfe")),
    Tie("imm", "C 34.05 has the IMM exposure", "C_34.05//0010/0170", lambda r: _under(r, "imm", "exposure_value")),
    Tie("imm_flow", "C 34.11 closes at the IMM's RWA", "C_34.11//0090/0010", lambda r: _under(r, "imm", "rwa")),
    Tie(
        "irb",
        "C 34.07's totals and its classes each have the IRB RWEA of C 34.02",
        "C_34.07/*/0180/0060 -C_34.02/0002/0110/0220 -C_34.02/0002/0110/0220",
    ),
    Tie("collateral", "C 34.08 nets to the collateral held", _RECEIVED_LESS_POSTED, _collateral),
    Tie("ccr1", "EU CCR1 and CCR8 have the run's RWA", "EU_CCR1//6/h EU_CCR8//1/b", _measure("rwa")),
    Tie("ccr2", "EU CCR2 has the CVA risk exposure amount", "EU_CCR2//5/b", _measure("cva_rwa")),
    Tie("ccr3", "EU CCR3 has the standardised exposure of C 34.02", "EU_CCR3//11/l -C_34.02/0002/0110/0180"),
    Tie(
        "ccr5",
        "EU CCR5 nets to the collateral held",
        "EU_CCR5//9/a EU_CCR5//9/b -EU_CCR5//9/c -EU_CCR5//9/d",
        _collateral,
    ),
    Tie(
        "cva1_cva2",
        "EU CVA1 and CVA2 have the basic approach's charge of C 25.01",
        "EU_CVA1//3/b EU_CVA2//3/a -C_25.01//0010/0070 -C_25.01//0010/0110",
    ),
)
