"""From exposure at default to the counterparty credit risk requirement, with the numbers."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from calculations.language import say, together
from calculations.overrides.labels import label
from calculations.rulebooks import Rulebook
from reports.document.maths import maths
from reports.explain.capital_units import for_each, summed, units_of
from reports.explain.model import Row, Step, amount, changed, factor, is_known, is_stated, notes, percent, worked
from reports.quarter import Quarter
from reports.quarter.labels import in_column
from reports.quarter.lookup import matching, records_matching


def measure_steps(quarter: Quarter, measure: str, value: float) -> Iterator[Step]:
    if measure == "k_ccr":
        yield _requirement(quarter.rules, quarter.results.summary["rwa"], value)


def counterparty_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules = quarter.rules
    given = matching(quarter.book["counterparties"], counterparty=row["counterparty"])["incurred_cva"].notna().any()
    source = say("Incurred CVA is as the book gives it.") if given else say("Incurred CVA is the CVA of this run.")
    yield Step(
        say("Exposure value"),
        say("max(EAD − incurred CVA, 0)"),
        worked("max({ead} − {incurred_cva}, 0)", row),
        row["exposure_value"],
        article="CRR Art. 273(6)",
        applied=notes(
            row["incurred_cva"] > 0 and source,
            row["incurred_cva"] > row["ead"] and say("The floor at zero binds."),
        ),
    )
    step, rating = row["credit_step"], row["capital_rating"]
    quality = say("credit quality step {step:.0f}", step=step) if is_known(step) else say("unrated")
    described = [in_column("class", row["class"]), rating and say("rated {rating}", rating=rating), quality]
    if row["supporting_factor"] < 1:
        yield _supporting_factor(quarter, row)
    yield _standardised(rules, row, together(described, ", "))
    if is_known(row["irb_pd"]):
        yield from _in_default(rules, row) if is_known(row["irb_elbe"]) else _irb(rules, row)
    stated = is_stated(quarter, "risk_weight", row["counterparty"])
    yield _rwa(row, notes(stated and say("An override replaces the calculated weight.")))
    yield _requirement(rules, row["rwa"], row["k_ccr"])


def netting_set_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules = quarter.rules
    (party,) = records_matching(quarter.results["counterparties"], counterparty=row["counterparty"])
    yield Step(
        say("Exposure value"),
        say("the counterparty's exposure value × this set's share of its EAD"),
        maths(f"{amount(party['exposure_value'])} × {amount(row['ead'])} / {amount(party['ead'])}")
        if party["ead"]
        else "0",
        row["exposure_value"],
        article="CRR Art. 273(6)",
    )
    units = units_of(quarter, row)
    yield from for_each(units, lambda unit: _unit_weights(rules, unit, party, alone=len(units) == 1))
    if len(units) > 1:
        formula = say("Σ over its netting units of exposure value × the filed risk weight")
        yield Step(say("Risk-weighted assets"), formula, summed([unit["rwa"] for unit in units]), row["rwa"])
    else:
        yield _rwa(row)


def _unit_weights(rules: Rulebook, unit: Row, party: Row, *, alone: bool) -> Iterator[Step]:
    if unit["weight_rule"] != party["weight_rule"] or not alone:
        yield _standardised(rules, unit, say("its own currencies and terms"))
    if not is_known(unit["irb_maturity"]):
        return
    ratio, turning = rules["risk_weight.capital_ratio"], rules["irb.reference_maturity"]
    loss, wrong_way = percent(party["irb_capital"]), unit.get("wrong_way", False)
    if wrong_way:
        loss = f"{percent(unit['irb_lgd'])} × {percent(party['irb_unexpected_defaults'])}"
    support = f" × {factor(unit['supporting_factor'])}" if _is_supported(unit) else ""
    if is_known(party["irb_elbe"]):
        filled = "0" if wrong_way else maths(f"{loss} / {percent(ratio)}")
        formula = say("in default, unexpected loss / {ratio}", ratio=percent(ratio))
        yield Step(
            say("IRB risk weight"), formula, filled, unit["risk_weight_irb"], Unit.PERCENT, "CRR Art. 153(1)(ii)"
        )
        return
    formula = say(
        "unexpected loss × (1 + (M − {years:g}) b) / (1 − {less_one:g} b) × scaling / {ratio}",
        years=turning,
        less_one=turning - 1,
        ratio=percent(ratio),
    )
    filled = f"{loss} × {factor(unit['irb_maturity_adjustment'])} × {factor(rules['irb.scaling'])} / {percent(ratio)}"
    yield Step(
        say("IRB risk weight"),
        _with_support(formula, unit),
        maths(filled + support),
        unit["risk_weight_irb"],
        Unit.PERCENT,
        rules.article("irb.maturity_slope"),
        notes(
            say("Retail has no maturity adjustment.")
            if party["class"] == "retail"
            else say("M is {years}, after its floor and caps.", years=factor(unit["irb_maturity"])),
            wrong_way
            and say("Specific wrong-way risk has its own LGD ({article}).", article=rules.article("irb.wrong_way_lgd")),
            changed(rules, "irb.scaling", "irb.maturity_slope", "irb.maturity_cap", "irb.maturity_cap_with_cva"),
        ),
    )


def _is_supported(row: Row) -> bool:
    return bool(row.get("supporting_factor", 1) < 1)


def _with_support(formula: str, row: Row) -> str:
    return together([formula, say("supporting factor")], " × ") if _is_supported(row) else formula


def _supporting_factor(quarter: Quarter, row: Row) -> Step:
    rules, key = quarter.rules, "risk_weight.supporting_factor"
    (owed,) = matching(quarter.book["counterparties"], counterparty=row["counterparty"])["total_owed_eur"]
    limit = amount(rules["risk_weight.supported_debt"])
    within, beyond = factor(rules[key]["within"]), factor(rules[key]["beyond"])
    filled = factor(row["supporting_factor"])
    if owed > rules["risk_weight.supported_debt"]:
        filled = maths(f"({limit} × {within} + ({amount(owed)} − {limit}) × {beyond}) / {amount(owed)}")
    return Step(
        say("SME supporting factor"),
        say(
            "{within} on the first EUR {limit} of the total owed, and {beyond} on the rest",
            within=within,
            limit=limit,
            beyond=beyond,
        ),
        filled,
        row["supporting_factor"],
        Unit.FACTOR,
        applied=notes(not is_known(owed) and say("The total owed is not given, so the higher factor applies.")),
    ).under(rules, key)


def _standardised(rules: Rulebook, row: Row, described: str) -> Step:
    rule = row["weight_rule"]
    source = _with_support(say("the rulebook's weight for “{rule}”", rule=label(rule.partition(".")[2])), row)
    mean = say("where its netting units differ, the mean by EAD")
    return Step(
        say("Standardised risk weight"),
        together([source, mean], "; ") if "class" in row else source,
        described,
        row["risk_weight_standardised"],
        Unit.PERCENT,
    ).under(rules, rule)


def _irb(rules: Rulebook, row: Row) -> Iterator[Step]:
    own, foundation = say("The LGD is the own estimate, after its floor."), say("The LGD is the foundation one.")
    stressed = "Φ((Φ⁻¹({irb_pd:%}) + √{irb_correlation:f} × Φ⁻¹({irb.confidence:%})) / √(1 − {irb_correlation:f}))"
    keys = ("confidence", "correlation", "size_adjustment", "pd_floor", "lgd_floor", "foundation_lgd")
    yield Step(
        say("IRB unexpected loss"),
        say("LGD × (Φ((Φ⁻¹(PD) + √R × Φ⁻¹(confidence)) / √(1 − R)) − PD)"),
        worked("{irb_lgd:%} × (" + stressed + " − {irb_pd:%})", row, rules),
        row["irb_capital"],
        Unit.PERCENT,
        rules.article("irb.correlation"),
        notes(
            is_known(row["irb_own_lgd"]) and (own if row["irb_own_lgd"] else foundation),
            changed(rules, *(f"irb.{key}" for key in keys)),
        ),
    )
    jump = row["irb_wrong_way_exposure"] > 0
    loss = _loss(rules, row, "{irb_lgd:%}")
    yield Step(
        say("Expected loss"),
        say("PD × LGD × exposure value under IRB"),
        maths(f"{percent(row['irb_pd'])} × " + (f"({loss})" if jump else loss)),
        row["expected_loss"],
        article="CRR Art. 158(5)",
        applied=notes(jump and say("Specific wrong-way risk has its own LGD.")),
    )


def _in_default(rules: Rulebook, row: Row) -> Iterator[Step]:
    yield Step(
        say("IRB unexpected loss"),
        say("in default, max(LGD − best estimate of expected loss, 0)"),
        worked("max({irb_lgd:%} − {irb_elbe:%}, 0)", row),
        row["irb_capital"],
        Unit.PERCENT,
        "CRR Art. 153(1)(ii)",
        notes(not row["irb_own_lgd"] and say("On the foundation LGD, the whole loss is expected.")),
    )
    formula, filled = say("best estimate × exposure value under IRB"), _loss(rules, row, "{irb_elbe:%}")
    yield Step(say("Expected loss"), formula, filled, row["expected_loss"], article="CRR Art. 158(5)")


def _loss(rules: Rulebook, row: Row, rate: str) -> str:
    """That rate of the exposure value, but for the part that has specific wrong-way risk."""
    apart = " × ({irb_exposure} − {irb_wrong_way_exposure}) + {irb.wrong_way_lgd:%} × {irb_wrong_way_exposure}"
    return worked(rate + (apart if row["irb_wrong_way_exposure"] > 0 else " × {irb_exposure}"), row, rules)


def _rwa(row: Row, applied: str = "") -> Step:
    filled = worked("{exposure_value} × {risk_weight:%}", row)
    return Step(
        say("Risk-weighted assets"), say("exposure value × the filed risk weight"), filled, row["rwa"], applied=applied
    )


def _requirement(rules: Rulebook, rwa: float, value: float) -> Step:
    key = "risk_weight.capital_ratio"
    filled = maths(f"{amount(rwa)} × {percent(rules[key])}")
    return Step(say("CCR capital"), say("RWA × capital ratio"), filled, value).under(rules, key)
