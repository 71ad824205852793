"""The exposure methods' formulas, with their numbers."""

from collections.abc import Iterator
from functools import partial

from calculations.catalog import MEASURES
from calculations.catalog.schema import Unit
from calculations.exposure.table import SFT
from calculations.language import say
from calculations.rulebooks import Rulebook
from reports.document.maths import maths
from reports.explain import financing
from reports.explain.model import Row, Step, added, amount, changed, factor, is_known, is_stated, notes, percent, worked
from reports.explain.saccr import hedging_set_steps, trade_steps, unit_steps
from reports.quarter import Quarter
from reports.quarter.lookup import matching


def steps(quarter: Quarter, level: str, row: Row) -> Iterator[Step]:
    rules = quarter.rules
    if level == "measure" and row["measure"] in ("ead_imm_current", "ead_imm_stressed") and is_known(row["value"]):
        alpha, field = quarter.results.summary["imm_alpha"], MEASURES[row["measure"]]
        formula = say("α × Σ effective EPE")
        if field.name.endswith("stressed"):
            formula = say("α × Σ effective EPE, stressed where a set has that")
        filled = maths(f"{factor(alpha)} × {amount(row['value'] / alpha)}")
        yield Step(field.label, formula, filled, row["value"], article=rules.article("imm.alpha"))
    elif level == "counterparty":
        sets = matching(quarter.results["netting_sets"], ["ead"], counterparty=row["counterparty"])
        parts = added(sets["ead"]) if 0 < len(sets) <= 6 else say("{count:,} netting sets", count=len(sets))
        yield Step(
            say("Exposure at default"), say("Σ EAD of its netting sets"), parts, row["ead"], article="CRR Art. 273(6)"
        )
    elif level == "netting_set":
        yield from _netting_set(quarter, row)
    elif level == "hedging_set":
        yield from hedging_set_steps(rules, row)
    elif level == "trade":
        yield from trade_steps(quarter, row)
        yield from map(_jump, _own_jump(quarter, row))
        exchanged = row["cem_addon"] / row["cem_factor"] if row["cem_factor"] else row["notional"]
        yield Step(
            say("CEM add-on"),
            say("notional × principal exchanges × factor"),
            maths(f"{amount(exchanged)} × {percent(row['cem_factor'])}"),
            row["cem_addon"],
        ).under(rules, "cem.factors", "cem.use_commodity_ladder")


def _own_jump(quarter: Quarter, trade: Row) -> list[float]:
    units = matching(quarter.results["netting_units"], netting_set=trade["netting_set"])
    is_own = (units["lone_trade"] == trade["trade_id"]) | (trade["netting_set"] == trade["trade_id"])
    return units.loc[is_own, "jump_to_default"].dropna().tolist()


def _netting_set(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules, method = quarter.rules, row["method"]
    units = matching(quarter.results["netting_units"], netting_set=row["netting_set"])
    derivatives, financed = units[units["kind"] != SFT], financing.by_formula(quarter, netting_set=row["netting_set"])
    formula_of = method if method != "comprehensive" or derivatives.empty else derivatives["method"].iloc[0]
    calculated = row.get(f"ead_{formula_of}", 0.0) + financed["adjusted_exposure"].sum()
    if method == "imm":
        yield from _imm(quarter, row)
        outside = derivatives[~derivatives["method"].isin(("imm", ""))].to_dict("records")
        calculated += sum(unit[f"ead_{unit['method']}"] for unit in outside)
    elif len(derivatives) == 1:
        yield from _unit(quarter, formula_of, derivatives.iloc[0].to_dict())
    yield from financing.exposure_steps(rules, financed)
    several = len(units) > 1
    yield Step(
        say("Filed exposure at default"),
        say("Σ over the groups measured apart") if several else say("the filed method's figure"),
        amount(calculated),
        row["ead"],
        applied=notes(
            is_stated(quarter, "ead", row["netting_set"]) and say("An override replaces the calculated figure."),
            several and (units["lone_trade"] != "").any() and say("A trade that nets with nothing is measured alone."),
            len(financed) > 0
            and len(derivatives) > 0
            and say("Its securities financing is measured apart, and added."),
            method == "imm"
            and len(financed) == 0
            and 0 < len(derivatives) < len(units)
            and say("It nets across products."),
            (units["part"] != "").any() and say("The rulebook measures each of its margin agreements apart."),
            several
            and units["jump_to_default"].notna().any()
            and say("A wrong-way trade counts at its jump to default."),
            units.empty and say("It is part of another netting set, which carries its trades and its exposure."),
        ),
    )
    floor, article = rules["imm.maturity_floor"], rules.article("imm.maturity_floor")
    if several and units["maturity"].notna().all():
        formula, filled = say("Σ M × EAD / Σ EAD, over the groups measured apart"), say("see below")
        applied = say("Capital takes each group's own M.")
    else:
        formula, life = say("max(floor, notional-weighted maturity)"), "{weighted_maturity:f}"
        if method == "imm":
            formula = say("max(floor, min(effective maturity, longest contract))")
            life = "min({effective_maturity:f}, {longest_maturity:f})"
        filled = worked("max({imm.maturity_floor:f}, " + life + ")", row, rules)
        applied = notes(row["maturity"] == floor and say("The floor applies."), changed(rules, "imm.maturity_floor"))
    yield Step(say("Maturity for CVA capital"), formula, filled, row["maturity"], Unit.YEARS, article, applied)


def _unit(quarter: Quarter, method: str, unit: Row) -> Iterator[Step]:
    """Where the jump to default binds, the method's own steps do not lead to the figure."""
    jump = unit["jump_to_default"]
    if is_known(jump) and jump == unit[f"ead_{method}"]:
        yield _jump(jump)
    else:
        yield from _METHODS[method](quarter.rules, unit)


def _jump(value: float) -> Step:
    formula = say("max(value once the connected issuer has defaulted, 0) + collateral posted")
    applied = say("The trade has specific wrong-way risk, so alpha and collateral received do not apply.")
    return Step(
        say("Jump to default"),
        formula,
        say("from the trade's terms"),
        value,
        article="CRR Art. 291(5)",
        applied=applied,
    )


def _imm(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules, formula = quarter.rules, say("Σ effective EE × Δt / horizon")
    averaged = partial(Step, article=rules.article("imm.horizon"))
    yield averaged(say("Effective EPE"), formula, say("from the steps of its profile"), row["eepe"])
    if has_stress := is_known(row["stressed_eepe"]):
        yield averaged(say("Effective EPE, stressed"), formula, say("from the stressed profile"), row["stressed_eepe"])
    stressed = row["imm_calibration"] == "stressed"
    binding = row["stressed_eepe"] if stressed and has_stress else row["eepe"]
    yield Step(
        say("EAD, internal model"),
        say("α × effective EPE"),
        maths(f"{factor(quarter.results.summary['imm_alpha'])} × {amount(binding)}"),
        row["ead_imm"],
        applied=notes(stressed and say("The stressed calibration binds for the IMM portfolio.")),
    ).under(rules, "imm.alpha")


def _cem(rules: Rulebook, unit: Row) -> Iterator[Step]:
    article, share = rules.article("cem.netted_share"), rules["cem.netted_share"]
    filled = worked("max({mtm} − {cem_collateral}, 0)", unit)
    yield Step(say("Replacement cost"), maths("max(V − C, 0)"), filled, unit["cem_rc"], article=article)
    formula, filled = maths("max(V, 0) / Σ max(Vᵢ, 0)"), worked("max({mtm}, 0) / {gross_positive_mtm}", unit)
    applied = notes(
        unit["gross_positive_mtm"] == 0 and say("No trade has a positive value, so the prudent reading applies.")
    )
    yield Step(say("Net-to-gross ratio"), formula, filled, unit["ngr"], Unit.FACTOR, article, applied)
    weights = f"{factor(1 - share)} + {factor(share)}"
    formula = say("({weights} × NGR) × gross add-on", weights=maths(weights))
    filled = worked("(" + weights + " × {ngr:f}) × {cem_gross_addon}", unit)
    yield Step(say("Net add-on"), formula, filled, unit["cem_net_addon"]).under(rules, "cem.netted_share")
    filled = worked("{cem_rc} + {cem_net_addon}", unit)
    yield Step(say("EAD, CEM"), say("replacement cost + net add-on"), filled, unit["ead_cem"], article=article)


def _simplified(rules: Rulebook, unit: Row) -> Iterator[Step]:
    alpha, ead = rules["saccr.alpha"], unit["ead_simplified_saccr"]
    capped = ead != alpha * (unit["simplified_rc"] + unit["simplified_pfe"])
    filled = worked("{saccr.alpha:f} × ({simplified_rc} + {simplified_pfe})", unit, rules)
    yield Step(
        say("EAD, simplified SA-CCR"),
        say("min(α × (RC + PFE), cap)") if capped else "α × (RC + PFE)",
        maths(f"min({filled}, {amount(ead)})") if capped else filled,
        ead,
        article="CRR Art. 281",
        applied=notes(
            capped and say("A cap applies: the unmargined figure, or a sold trade's."),
            changed(rules, "saccr.alpha", "simplified.maturity_factor", "simplified.cap_at_unmargined"),
        ),
    )


def _oem(rules: Rulebook, unit: Row) -> Iterator[Step]:
    formula, filled, keys = say("Σ notional × factor"), amount(unit["oem_pfe"]), ["oem.old_factors"]
    if rules["oem.revised"]:
        formula, keys = say("α × (RC + Σ notional × factor)"), ["saccr.alpha", "oem.factors"]
        filled = worked("{saccr.alpha:f} × ({oem_rc} + {oem_pfe})", unit, rules)
    article, applied = rules.article("oem.revised"), changed(rules, *keys)
    yield Step(say("EAD, original exposure"), formula, filled, unit["ead_oem"], article=article, applied=applied)


def _sm(rules: Rulebook, unit: Row) -> Iterator[Step]:
    yield Step(
        say("EAD, old standardised method"),
        say("β × max(V − C, Σ |net risk position| × multiplier)"),
        worked("{sm.beta:f} × max({sm_net_value}, {sm_addon})", unit, rules),
        unit["ead_sm"],
    ).under(rules, "sm.beta", "sm.multipliers")


_METHODS = {"saccr": unit_steps, "cem": _cem, "simplified_saccr": _simplified, "oem": _oem, "sm": _sm}
