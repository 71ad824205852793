"""A whole book's figures, as {(result table, key, column): value}."""

from collections import defaultdict
from functools import cache

from . import (
    ba_cva,
    cem,
    coverage,
    cva_advanced,
    cva_scope,
    cva_simplified,
    cva_standardised,
    default_funds,
    ifrs13,
    imm,
    irb,
    netting,
    oem,
    old_standardised,
    positions,
    provisions,
    sa_cva,
    saccr,
    sfts,
    simplified_saccr,
    standardised_weights,
    wrong_way,
)

METHODS = {"saccr": saccr, "simplified_saccr": simplified_saccr, "cem": cem, "oem": oem, "sm": old_standardised}
SUMMED = (*(f"ead_{name}" for name in METHODS), "ead", "ead_sft", "rwa", "cva", "dva")


def grouped(units, key):
    groups = defaultdict(list)
    for unit in units:
        groups[key(unit)].append(unit)
    return groups


def by_party(units):
    return grouped(units, lambda unit: unit.party["counterparty"])


def total(units, figure):
    return sum(unit.figures.get(figure, 0) for unit in units)


def measure_by_formula(book, units):
    methods = dict(METHODS)
    if not all(oem.covers(book, trade) for unit in units for trade in unit.trades):
        del methods["oem"]
    for unit in units:
        sharing = netting.sharing_an_agreement(unit, units)
        for name, method in methods.items():
            ead = method.ead(book, unit, sharing)
            unit.figures[f"ead_{name}"] = wrong_way.ead(book, unit.trades[0], ead) if unit.is_wrong_way else ead
        unit.figures["ead"] = unit.figures[f"ead_{book.exposure_method}"]
        unit.figures["maturity"] = max(unit.weighted_maturity, 1)


def measure_from_profiles(book, units):
    """Effective EPE, effective maturity and the fair-value adjustments of each set that has a profile."""
    hazards, own_curve = cache(lambda curve: ifrs13.bootstrap(book, curve)), book.settings.get("own_credit_curve")
    for unit in units:
        points, figures = imm.supplied_profile(book, unit), unit.figures
        if not points or unit.stands_alone:
            continue
        figures["eepe"] = imm.effective_epe(points, unit.longest)
        figures["stressed_eepe"] = imm.effective_epe(points, unit.longest, "stressed_ee")
        if unit.terms.get("imm"):
            figures["maturity"] = max(imm.effective_maturity(points, unit.longest), 1)
        if unit.party["class"] == "qccp":  # by policy, a clearing house has no adjustment
            figures["cva"] = figures["dva"] = 0
            continue
        if curve := unit.party.get("credit_curve"):
            lgd = unit.party.get("lgd", ifrs13.market_lgd(book, curve))
            figures["cva"] = ifrs13.adjustment(points, "ee", hazards(curve), lgd)
        if own_curve:
            lgd = book.settings.get("own_lgd", ifrs13.market_lgd(book, own_curve))
            figures["dva"] = ifrs13.adjustment(points, "nee", hazards(own_curve), lgd)


def risk_weight(book, unit):
    factor = standardised_weights.supporting_factor(book, unit)
    if book.settings.get("risk_weight_method") == "irb" and irb.applies(book, unit):
        return factor * irb.risk_weight(book, unit, unit.figures["maturity"], cva_scope.in_scope(book, unit))
    return factor * standardised_weights.risk_weight(book, unit)


def choose_calibration(book, units):
    """Art. 284(3): the calibration that gives the higher requirement over all IMM sets binds for each of them."""
    modelled = [unit for unit in units if unit.terms.get("imm") and "eepe" in unit.figures]
    binding = max(
        ("eepe", "stressed_eepe"), key=lambda name: sum(u.figures[name] * risk_weight(book, u) for u in modelled)
    )
    for unit in modelled:
        unit.figures["ead"] = unit.figures["ead_imm"] = imm.alpha(book) * unit.figures[binding]


def apply_risk_weights(book, units):
    """Art. 273(6): incurred CVA comes off the counterparty's exposure, here in proportion to each set's."""
    for own in by_party(units).values():
        ead = total(own, "ead")
        kept = max(1 - own[0].party.get("incurred_cva", total(own, "cva")) / ead, 0) if ead else 0
        for unit in own:
            unit.figures["exposure_value"] = kept * unit.figures["ead"]
            unit.figures["rwa"] = unit.figures["exposure_value"] * risk_weight(book, unit)


def cva_charges(book, charged):
    found = {
        "k_cva_standardised": cva_standardised.charge(book, charged),
        "k_ba_cva_reduced": ba_cva.reduced(book, charged),
        "k_ba_cva_full": ba_cva.full(book, charged),
        "k_cva_simplified": cva_simplified.charge(book, charged),
    }
    filed = dict(zip(("standardised", "ba_reduced", "ba_full", "simplified"), found.values(), strict=True))
    if book["sensitivities"]:
        found["k_sa_cva"] = sum(sa_cva.class_charges(book).values())
        carved_out = [unit for unit in charged if unit.terms.get("sa_cva_carve_out")]
        filed["sa"] = found["k_sa_cva"] + ba_cva.reduced(book, carved_out)
    if book.cva_method == "advanced":
        expelled = list(coverage.quarters(book, charged).values())[-1]["must_notify"]
        left_out = [unit for unit in charged if expelled and "ead_imm" not in unit.figures]
        found |= cva_advanced.figures(book, [unit for unit in charged if not expelled or "ead_imm" in unit.figures])
        filed["advanced"] = found["k_cva_advanced"] + cva_standardised.charge(book, left_out, with_index=False)
    return found | {"k_cva": filed[book.cva_method]}


def trade_rows(book, units):
    for trade in (trade for unit in units for trade in unit.trades):
        first = positions.parts(book, trade)[0]
        row = {"adjusted_notional": saccr.adjusted_notional(book, first), "cem_addon": cem.trade_addon(book, trade)}
        yield "trades", trade["trade_id"], row | {"maturity_factor_unmargined": saccr.maturity_factor(trade, None)}


def set_rows(units):
    """A set's row is the sum of its units. Of several, it shows the mean M by EAD."""
    for name, own in grouped(units, lambda unit: unit.name).items():
        row = {figure: total(own, figure) for figure in SUMMED if any(figure in unit.figures for unit in own)}
        if row["ead"]:
            row["maturity"] = sum(unit.figures["ead"] * unit.figures["maturity"] for unit in own) / row["ead"]
        yield "netting_sets", name, (own[0].figures if len(own) == 1 and own[0].trades else {}) | row


def provision_rows(book):
    if book["provisions"]:
        funds = {method: provisions.closing_balances(book, method) for method in provisions.METHODS}
        for method, balances in funds.items():
            yield from (("provision_methods", (method, day), {"closing": fund}) for day, fund in balances.items())
        yield "summary", "provision", {"value": funds[book.settings.get("provision_method", "a")][book.as_of]}
    for loan in book["defaulted_loans"]:
        yield "specific_provisions", loan["loan"], {"closing": provisions.specific_provision(book, loan)}


def rows(book):
    units = netting.units(book)
    measure_by_formula(book, units)
    measure_from_profiles(book, units)
    choose_calibration(book, units)
    units = sfts.with_financing(book, units)
    apply_risk_weights(book, units)
    charged = [unit for unit in units if cva_scope.in_scope(book, unit)]
    yield from trade_rows(book, units)
    yield from set_rows(units)
    for name, own in by_party(units).items():
        yield "counterparties", name, {figure: total(own, figure) for figure in ("ead", "exposure_value", "rwa")}
    summary = {name: total(units, name) for name in SUMMED if name in ("ead", "rwa") or total(units, name)}
    summary |= {"trades": sum(len(unit.trades) for unit in units), "k_ccr": 0.08 * summary["rwa"]}
    yield from (("summary", name, {"value": value}) for name, value in (summary | cva_charges(book, charged)).items())
    yield from (("sa_cva_classes", key, {"charge": charge}) for key, charge in sa_cva.class_charges(book).items())
    if any("ead_imm" in unit.figures for unit in units):
        yield from (("coverage", quarter, row) for quarter, row in coverage.quarters(book, charged).items())
    funds = default_funds.rwa_by_ccp(book, by_party(units))
    yield from (("counterparties", name, {"rwa_default_fund": rwa}) for name, rwa in funds.items())
    yield "summary", "rwa_default_fund", {"value": sum(funds.values())}
    yield from provision_rows(book)


def figures(book):
    return {(table, key, column): value for table, key, row in rows(book) for column, value in row.items()}
