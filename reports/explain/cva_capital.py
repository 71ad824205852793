"""The CVA charges, with their numbers."""

from collections.abc import Iterator
from functools import partial

from calculations.capital.charges import MEASURE_OF
from calculations.catalog.schema import Unit
from calculations.language import say, together
from calculations.rulebooks import Rulebook, filed_method
from reports.document.maths import maths
from reports.explain.capital_units import for_each, units_of
from reports.explain.model import Row, Step, added, amount, changed, is_known, notes, percent, worked
from reports.quarter import Quarter
from reports.quarter.labels import term
from reports.quarter.lookup import matching, records_matching
from reports.quarter.words import CVA_METHODS

_CALIBRATION_OF = {"cva_var": "current", "cva_stressed_var": "stressed"}
_ROOT = "√({systematic}² + {idiosyncratic}²)"


def measure_steps(quarter: Quarter, measure: str, value: float) -> Iterator[Step]:
    results, rules = quarter.results, quarter.rules
    if measure in _CALIBRATION_OF:
        for line in records_matching(results["cva_var"], calibration=_CALIBRATION_OF[measure]):
            yield _var(rules, line)
    elif measure == "cva_rwa":
        filled = worked("{k_cva} / {risk_weight.capital_ratio:%}", results.summary, rules)
        yield Step(
            say("CVA risk exposure amount"), say("CVA capital / capital ratio"), filled, value, article="CRR Art. 92(6)"
        )
    elif measure == "k_cva":
        parts = records_matching(results["cva_charges"], filed=True)
        for part in parts:
            yield from _part(quarter, part)
        stated = not matching(quarter.book["stated_results"], figure="k_cva").empty
        if stated or len(parts) > 1:
            filled = added(part["charge"] for part in parts)
            applied = notes(stated and say("An override replaces this sum."))
            yield Step(say("CVA capital"), say("Σ of the filed method's parts"), filled, value, applied=applied)
    for method in (method for method, name in MEASURE_OF.items() if name == measure):
        for part in records_matching(results["cva_charges"], method=method, part=method):
            yield from _part(quarter, part)


def counterparty_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    results, filed = quarter.results, filed_method(quarter.book, quarter.rules, "cva_method")
    for line in records_matching(results["cva_contributions"], counterparty=row["counterparty"], method=filed):
        (part,) = records_matching(results["cva_charges"], method=filed, part=line["part"])
        yield from _weighted_exposure(quarter.rules, line)
        formula, filled = _contribution(quarter, part, line)
        yield Step(
            say("Contribution: {method}", method=CVA_METHODS[line["part"]]), formula, filled, line["contribution"]
        )


def netting_set_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules = quarter.rules
    yield from for_each(units_of(quarter, row), lambda unit: _unit_steps(rules, unit))
    points = matching(quarter.results["cva_cs01"], netting_set=row["netting_set"])
    periods = points.loc[points["time"] > 0, "regulatory_cva"]
    if len(periods):
        many = say("{count} periods, in the table cva_cs01", count=len(periods))
        yield Step(
            say("Regulatory CVA"),
            say("Σ over periods of market LGD × max(0, fall in survival) × mean discounted EE"),
            added(periods) if len(periods) <= 8 else many,
            row["regulatory_cva"],
            article=rules.article("cva_advanced.confidence"),
        )


def _unit_steps(rules: Rulebook, unit: Row) -> Iterator[Step]:
    if not unit["in_cva_scope"]:
        article = rules.article("cva.exemptions")
        yield Step(
            say("CVA capital"), say("none: it is out of scope"), term(unit["cva_exemption"]), 0.0, article=article
        )
    elif unit["cva_method"] in ("ba_reduced", "ba_full") or (
        unit["cva_method"] == "standardised" and rules["cva_standardised.discount_ead"]
    ):
        exponent = worked("{cva.discount_rate:f} × {maturity:f}", unit, rules)
        yield Step(
            say("Supervisory discount factor"),
            say("(1 − exp(−rate × M)) / (rate × M)") if unit["discounted"] else say("1 under the internal model"),
            maths(f"(1 − exp(−{exponent})) / ({exponent})") if unit["discounted"] else "1",
            unit["cva_discount"],
            Unit.FACTOR,
        ).under(rules, "cva.discount_rate")


def _part(quarter: Quarter, part: Row) -> Iterator[Step]:
    rules, label, value = quarter.rules, CVA_METHODS[part["part"]], part["charge"]
    if part["part"] == "standardised":
        yield Step(
            label,
            say("quantile × √horizon × √(systematic² + idiosyncratic²)"),
            worked("{cva_standardised.quantile:f} × √{cva_standardised.horizon:f} × " + _ROOT, part, rules),
            value,
            article=rules.article("cva_standardised.quantile"),
            applied=notes(_index_note(part), _changed_in(rules, "cva_standardised")),
        )
    elif part["part"] in ("ba_reduced", "ba_full"):
        yield from _basic(rules, part)
    elif part["part"] == "advanced":
        yield from _advanced(quarter, part)
    elif part["part"] == "sa":
        yield from _sa(quarter, part)
    else:
        filled = worked("{cva.simplified_multiplier:f} × {rwa} × {risk_weight.capital_ratio:%}", part, rules)
        formula = say("multiplier × RWA of the sets in scope × capital ratio")
        yield Step(label, formula, filled, value).under(rules, "cva.simplified_multiplier")


def _index_note(part: Row) -> str:
    hedges = part["index_hedges"]
    return notes(hedges > 0 and say("The systematic term is after {amount} of index hedges.", amount=amount(hedges)))


def _basic(rules: Rulebook, part: Row) -> Iterator[Step]:
    step, root = partial(Step, article=rules.article("ba_cva.correlation")), worked(_ROOT, part)
    if part["part"] == "ba_reduced":
        yield step(say("K reduced"), "√((ρ Σ SCVA)² + (1 − ρ²) Σ SCVA²)", root, part["k_reduced"])
        formula, scaled = say("DS × K reduced"), "{k_reduced}"
    else:
        hedged = "√((ρ Σ (SCVA − SNH) − IH)² + (1 − ρ²) Σ (SCVA − SNH)² + Σ HMA)"
        yield step(say("K hedged"), hedged, root, part["k_hedged"], applied=_index_note(part))
        formula = say("DS × (β × K reduced + (1 − β) × K hedged)")
        scaled = "({ba_cva.beta:f} × {k_reduced} + (1 − {ba_cva.beta:f}) × {k_hedged})"
    filled = worked("{ba_cva.discount_scalar:f} × " + scaled, part, rules)
    yield step(CVA_METHODS[part["part"]], formula, filled, part["charge"], applied=_changed_in(rules, "ba_cva"))


def _changed_in(rules: Rulebook, topic: str) -> str:
    return changed(rules, *(key for key in rules.parameters if key.startswith(f"{topic}.")))


def _var(rules: Rulebook, line: Row) -> Step:
    return Step(
        say("CVA VaR") if line["calibration"] == "current" else say("CVA stressed VaR"),
        say(
            "the {level} quantile of the losses on hedged regulatory CVA",
            level=percent(rules["cva_advanced.confidence"]),
        ),
        say(
            "of {scenarios} moves from {start:%Y-%m-%d} to {end:%Y-%m-%d}, the one that ended on "
            "{scenario_date:%Y-%m-%d}"
        ).format(**line),
        line["latest"],
    ).under(rules, "cva_advanced.confidence", "cva_advanced.revaluation", "cva_advanced.index_share")


def _advanced(quarter: Quarter, part: Row) -> Iterator[Step]:
    rules, lines = quarter.rules, quarter.results["cva_var"].to_dict("records")
    for line in lines:
        yield (var := _var(rules, line))
        yield Step(
            say("Requirement for {var}", var=var.label),
            say("max(latest, multiplier × average)"),
            worked("max({latest}, {multiplier:f} × {average})", line),
            line["charge"],
            article=rules.article("cva_advanced.average_days"),
            applied=notes(
                line["observations"] == 1 and say("The latest figure stands for the average."),
                line["multiplier"] > rules["cva_advanced.multiplier"]
                and say("Back-testing exceptions raise the multiplier."),
                changed(rules, "cva_advanced.multiplier"),
            ),
        )
    filled = added(line["charge"] for line in lines) or say("no netting set is in the model")
    yield Step(CVA_METHODS["advanced"], say("the two requirements"), filled, part["charge"])


def _sa(quarter: Quarter, part: Row) -> Iterator[Step]:
    rules, classes = quarter.rules, quarter.results["sa_cva_classes"].to_dict("records")
    for line in classes:
        buckets = matching(quarter.results["sa_cva_buckets"], risk_class=line["risk_class"], measure=line["measure"])
        named = [
            say("{bucket}: K {k}, S {s}", bucket=each.bucket, k=amount(each.k_bucket), s=amount(each.s_bucket))
            for each in buckets.itertuples()
        ]
        many = say("{count} buckets, in the table sa_cva_buckets", count=len(named))
        yield Step(
            say("{risk_class} {delta_or_vega}", risk_class=term(line["risk_class"]), delta_or_vega=line["measure"]),
            say("m × √(Σ K² + Σ γ S S′), over its buckets"),
            together(named, "; ") if len(named) <= 6 else many,
            line["charge"],
            article=rules.article("sa_cva.multiplier"),
        )
    filled, applied = added(line["charge"] for line in classes), _changed_in(rules, "sa_cva")
    yield Step(CVA_METHODS["sa"], say("Σ over risk classes of delta and vega"), filled, part["charge"], applied=applied)


def _weighted_exposure(rules: Rulebook, line: Row) -> Iterator[Step]:
    if is_known(line["maturity_hedge"]):
        yield Step(
            say("Weighted net exposure"),
            say("weight × (Σ M × discounted EAD − Σ M × discounted hedge notional)"),
            worked("{weight:%} × ({maturity_exposure} − {maturity_hedge})", line),
            line["weighted_net"],
            article=rules.article("cva_standardised.weights"),
        )
    if is_known(line["scva"]):
        filled = worked("{weight:%} × {maturity_exposure} / {ba_cva.alpha:f}", line, rules)
        article = rules.article("ba_cva.alpha")
        yield Step("SCVA", say("weight × Σ M × discounted EAD / α"), filled, line["scva"], article=article)
    if is_known(line["snh"]):
        yield Step(say("After single-name hedges"), "SCVA − SNH", worked("{scva} − {snh}", line), line["weighted_net"])


def _contribution(quarter: Quarter, part: Row, line: Row) -> tuple[str, str]:
    """How the counterparty's share of the part comes about, in words and with numbers."""
    rules, whole = quarter.rules, say("its part of {charge}", charge=amount(part["charge"]))
    if part["part"] == "ba_reduced" and part["k_reduced"]:
        inner = "({ba_cva.correlation:f} × {systematic} + (1 − {ba_cva.correlation:f}²) × {scva})"
        terms = {**part, "scva": line["scva"]}
        filled = worked("{ba_cva.discount_scalar:f} × {scva} × " + inner + " / {k_reduced}", terms, rules)
        return say("DS × SCVA × (ρ × systematic + (1 − ρ²) × SCVA) / K reduced"), filled
    if part["part"] == "advanced":
        shares = [
            f"{amount(each['charge'])} × {amount(line[column])} / {amount(each['latest'])}"
            for each, column in zip(quarter.results["cva_var"].to_dict("records"), ("var", "stressed_var"), strict=True)
            if each["latest"]
        ]
        formula = say("each requirement × its loss in that figure's scenario / the figure")
        return formula, maths(" + ".join(shares)) or whole
    formulas = {
        "sa": say("the marginal effect of its own spread, plus a share by EAD of the other risk factors'"),
        "simplified": say("the charge × its share of the RWA in scope"),
    }
    otherwise = say("its marginal effect on the charge, with its share of the index hedges")
    return formulas.get(part["part"], otherwise), whole
