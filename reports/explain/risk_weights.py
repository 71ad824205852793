"""From exposure at default to the counterparty credit risk requirement, with the numbers."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from calculations.overrides.labels import label
from calculations.rulebooks import Rulebook
from reports.explain.capital_units import for_each, summed, units_of
from reports.explain.model import Row, Step, amount, changed, factor, known, notes, percent
from reports.quarter import Quarter
from reports.quarter.lookup import matching


def measure_steps(quarter: Quarter, measure: str, value: float) -> Iterator[Step]:
    if measure == "k_ccr":
        yield _requirement(quarter.rules, quarter.results.summary["rwa"], value)


def counterparty_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules = quarter.rules
    given = matching(quarter.book["counterparties"], counterparty=row["counterparty"])["incurred_cva"].notna().any()
    yield Step(
        "Exposure value",
        "max(EAD − incurred CVA, 0)",
        f"max({amount(row['ead'])} − {amount(row['incurred_cva'])}, 0)",
        row["exposure_value"],
        article="CRR Art. 273(6)",
        applied=notes(
            row["incurred_cva"] > 0
            and f"Incurred CVA is {'as the book gives it' if given else 'the CVA of this run'}.",
            row["incurred_cva"] > row["ead"] and "The floor at zero binds.",
        ),
    )
    quality = f"credit quality step {row['credit_step']:.0f}" if known(row["credit_step"]) else "unrated"
    if row["capital_rating"]:
        quality = f"rated {row['capital_rating']}, {quality}"
    if row["supporting_factor"] < 1:
        yield _supporting_factor(quarter, row)
    yield _standardised(rules, row, f"{row['class'].replace('_', ' ')}, {quality}")
    if known(row["irb_pd"]):
        yield from _irb(rules, row)
    stated = matching(quarter.book["stated_results"], key=row["counterparty"], figure="risk_weight")
    yield _rwa(row, notes(not stated.empty and "An override replaces the calculated weight."))
    yield _requirement(rules, row["rwa"], row["k_ccr"])


def netting_set_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules = quarter.rules
    (party,) = matching(quarter.results["counterparties"], counterparty=row["counterparty"]).to_dict("records")
    yield Step(
        "Exposure value",
        "the counterparty's exposure value × this set's share of its EAD",
        f"{amount(party['exposure_value'])} × {amount(row['ead'])} / {amount(party['ead'])}" if party["ead"] else "0",
        row["exposure_value"],
        article="CRR Art. 273(6)",
    )
    units = units_of(quarter, row)
    yield from for_each(units, lambda unit: _unit_weights(rules, unit, party, alone=len(units) == 1))
    if len(units) > 1:
        formula = "Σ over its netting units of exposure value × the filed risk weight"
        yield Step("Risk-weighted assets", formula, summed([unit["rwa"] for unit in units]), row["rwa"])
    else:
        yield _rwa(row)


def _unit_weights(rules: Rulebook, unit: Row, party: Row, *, alone: bool) -> Iterator[Step]:
    if unit["weight_rule"] != party["weight_rule"] or not alone:
        yield _standardised(rules, unit, "its own currencies and terms")
    if not known(unit["irb_maturity"]):
        return
    ratio, turning = rules["risk_weight.capital_ratio"], rules["irb.reference_maturity"]
    loss, wrong_way = percent(party["irb_capital"]), unit.get("wrong_way", False)
    if wrong_way:
        loss = f"{percent(unit['irb_lgd'])} × {percent(party['irb_unexpected_defaults'])}"
    words, support = (
        (" × supporting factor", f" × {factor(unit['supporting_factor'])}") if _is_supported(unit) else ("", "")
    )
    if known(party["irb_elbe"]):
        filled = "0" if wrong_way else f"{loss} / {percent(ratio)}"
        formula = f"in default, unexpected loss / {percent(ratio)}"
        yield Step("IRB risk weight", formula, filled, unit["risk_weight_irb"], Unit.PERCENT, "CRR Art. 153(1)(ii)")
        return
    yield Step(
        "IRB risk weight",
        f"unexpected loss × (1 + (M − {turning:g}) b) / (1 − {turning - 1:g} b) × scaling / {percent(ratio)}{words}",
        f"{loss} × {factor(unit['irb_maturity_adjustment'])} × {factor(rules['irb.scaling'])} / {percent(ratio)}"
        + support,
        unit["risk_weight_irb"],
        Unit.PERCENT,
        rules.article("irb.maturity_slope"),
        notes(
            "Retail has no maturity adjustment."
            if party["class"] == "retail"
            else f"M is {factor(unit['irb_maturity'])}, after its floor and caps.",
            wrong_way and f"Specific wrong-way risk has its own LGD ({rules.article('irb.wrong_way_lgd')}).",
            changed(rules, "irb.scaling", "irb.maturity_slope", "irb.maturity_cap", "irb.maturity_cap_with_cva"),
        ),
    )


def _is_supported(row: Row) -> bool:
    return bool(row.get("supporting_factor", 1) < 1)


def _supporting_factor(quarter: Quarter, row: Row) -> Step:
    rules, key = quarter.rules, "risk_weight.supporting_factor"
    (owed,) = matching(quarter.book["counterparties"], counterparty=row["counterparty"])["total_owed_eur"]
    limit, within, beyond = (
        amount(rules["risk_weight.supported_debt"]),
        *map(factor, map(rules[key].get, ("within", "beyond"))),
    )
    filled = factor(row["supporting_factor"])
    if owed > rules["risk_weight.supported_debt"]:
        filled = f"({limit} × {within} + ({amount(owed)} − {limit}) × {beyond}) / {amount(owed)}"
    return Step(
        "SME supporting factor",
        f"{within} on the first EUR {limit} of the total owed, and {beyond} on the rest",
        filled,
        row["supporting_factor"],
        Unit.FACTOR,
        rules.article(key),
        notes(not known(owed) and "The total owed is not given, so the higher factor applies.", changed(rules, key)),
    )


def _standardised(rules: Rulebook, row: Row, described: str) -> Step:
    rule = row["weight_rule"]
    source = f"the rulebook's weight for “{label(rule.partition('.')[2])}”"
    source += " × supporting factor" * _is_supported(row)
    return Step(
        "Standardised risk weight",
        f"{source}; where its netting units differ, the mean by EAD" if "class" in row else source,
        described,
        row["risk_weight_standardised"],
        Unit.PERCENT,
        rules.article(rule),
        changed(rules, rule),
    )


def _irb(rules: Rulebook, row: Row) -> Iterator[Step]:
    pd, lgd, correlation = percent(row["irb_pd"]), percent(row["irb_lgd"]), factor(row["irb_correlation"])
    confidence = percent(rules["irb.confidence"])
    if known(row["irb_elbe"]):
        yield from _in_default(rules, row)
        return
    yield Step(
        "IRB unexpected loss",
        "LGD × (Φ((Φ⁻¹(PD) + √R × Φ⁻¹(confidence)) / √(1 − R)) − PD)",
        f"{lgd} × (Φ((Φ⁻¹({pd}) + √{correlation} × Φ⁻¹({confidence})) / √(1 − {correlation})) − {pd})",
        row["irb_capital"],
        Unit.PERCENT,
        rules.article("irb.correlation"),
        notes(
            known(row["irb_own_lgd"])
            and f"The LGD is {'the own estimate, after its floor' if row['irb_own_lgd'] else 'the foundation one'}.",
            changed(
                rules,
                "irb.confidence",
                "irb.correlation",
                "irb.size_adjustment",
                "irb.pd_floor",
                "irb.lgd_floor",
                "irb.foundation_lgd",
            ),
        ),
    )
    value, jump = amount(row["irb_exposure"]), row["irb_wrong_way_exposure"]
    filled = f"{pd} × {lgd} × {value}"
    if jump > 0:
        wrong_way = f"{percent(rules['irb.wrong_way_lgd'])} × {amount(jump)}"
        filled = f"{pd} × ({lgd} × ({value} − {amount(jump)}) + {wrong_way})"
    yield Step(
        "Expected loss",
        "PD × LGD × exposure value under IRB",
        filled,
        row["expected_loss"],
        article="CRR Art. 158(5)",
        applied=notes(jump > 0 and "Specific wrong-way risk has its own LGD."),
    )


def _in_default(rules: Rulebook, row: Row) -> Iterator[Step]:
    best, value, jump = percent(row["irb_elbe"]), amount(row["irb_exposure"]), amount(row["irb_wrong_way_exposure"])
    yield Step(
        "IRB unexpected loss",
        "in default, max(LGD − best estimate of expected loss, 0)",
        f"max({percent(row['irb_lgd'])} − {best}, 0)",
        row["irb_capital"],
        Unit.PERCENT,
        "CRR Art. 153(1)(ii)",
        notes(not row["irb_own_lgd"] and "On the foundation LGD, the whole loss is expected."),
    )
    filled = f"{best} × {value}"
    if row["irb_wrong_way_exposure"] > 0:
        filled = f"{best} × ({value} − {jump}) + {percent(rules['irb.wrong_way_lgd'])} × {jump}"
    formula = "best estimate × exposure value under IRB"
    yield Step("Expected loss", formula, filled, row["expected_loss"], article="CRR Art. 158(5)")


def _rwa(row: Row, applied: str = "") -> Step:
    filled = f"{amount(row['exposure_value'])} × {percent(row['risk_weight'])}"
    return Step("Risk-weighted assets", "exposure value × the filed risk weight", filled, row["rwa"], applied=applied)


def _requirement(rules: Rulebook, rwa: float, value: float) -> Step:
    key = "risk_weight.capital_ratio"
    filled = f"{amount(rwa)} × {percent(rules[key])}"
    return Step(
        "CCR capital", "RWA × capital ratio", filled, value, article=rules.article(key), applied=changed(rules, key)
    )
