"""The CVA charges, with their numbers."""

from collections.abc import Iterator

from calculations.capital.charges import MEASURE_OF
from calculations.catalog.schema import Unit
from calculations.rulebooks import Rulebook, filed_method
from reports.explain.capital_units import for_each, units_of
from reports.explain.model import Row, Step, amount, changed, factor, known, notes, percent
from reports.quarter import Quarter
from reports.quarter.labels import CVA_METHODS, term
from reports.quarter.lookup import matching

_CALIBRATION_OF = {"cva_var": "current", "cva_stressed_var": "stressed"}


def measure_steps(quarter: Quarter, measure: str, value: float) -> Iterator[Step]:
    results, rules = quarter.results, quarter.rules
    if measure in _CALIBRATION_OF:
        for line in matching(results["cva_var"], calibration=_CALIBRATION_OF[measure]).to_dict("records"):
            yield _var(rules, line)
    elif measure == "cva_rwa":
        filled = f"{amount(results.summary['k_cva'])} / {percent(rules['risk_weight.capital_ratio'])}"
        yield Step("CVA risk exposure amount", "CVA capital / capital ratio", filled, value, article="CRR Art. 92(6)")
    elif measure == "k_cva":
        parts = matching(results["cva_charges"], filed=True).to_dict("records")
        for part in parts:
            yield from _part(quarter, part)
        stated = not matching(quarter.book["stated_results"], figure="k_cva").empty
        if stated or len(parts) > 1:
            filled, applied = " + ".join(amount(part["charge"]) for part in parts), "An override replaces this sum."
            yield Step("CVA capital", "Σ of the filed method's parts", filled, value, applied=notes(stated and applied))
    for method in (method for method, name in MEASURE_OF.items() if name == measure):
        for part in matching(results["cva_charges"], method=method, part=method).to_dict("records"):
            yield from _part(quarter, part)


def counterparty_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    results, filed = quarter.results, filed_method(quarter.book, quarter.rules, "cva_method")
    for line in matching(results["cva_contributions"], counterparty=row["counterparty"], method=filed).to_dict(
        "records"
    ):
        (part,) = matching(results["cva_charges"], method=filed, part=line["part"]).to_dict("records")
        yield from _weighted_exposure(quarter.rules, line)
        formula, filled = _contribution(quarter, part, line)
        yield Step(f"Contribution: {CVA_METHODS[line['part']]}", formula, filled, line["contribution"])


def netting_set_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules = quarter.rules
    yield from for_each(units_of(quarter, row), lambda unit: _unit_steps(rules, unit))
    points = matching(quarter.results["cva_cs01"], netting_set=row["netting_set"])
    periods = points.loc[points["time"] > 0, "regulatory_cva"]
    if len(periods):
        yield Step(
            "Regulatory CVA",
            "Σ over periods of market LGD × max(0, fall in survival) × mean discounted EE",
            " + ".join(map(amount, periods)) if len(periods) <= 8 else f"{len(periods)} periods, in the table cva_cs01",
            row["regulatory_cva"],
            article=rules.article("cva_advanced.confidence"),
        )


def _unit_steps(rules: Rulebook, unit: Row) -> Iterator[Step]:
    if not unit["in_cva_scope"]:
        article = rules.article("cva.exemptions")
        yield Step("CVA capital", "none: it is out of scope", term(unit["cva_exemption"]), 0.0, article=article)
    elif unit["cva_method"] in ("ba_reduced", "ba_full") or (
        unit["cva_method"] == "standardised" and rules["cva_standardised.discount_ead"]
    ):
        exponent = f"{factor(rules['cva.discount_rate'])} × {factor(unit['maturity'])}"
        yield Step(
            "Supervisory discount factor",
            "(1 − exp(−rate × M)) / (rate × M)" if unit["discounted"] else "1 under the internal model",
            f"(1 − exp(−{exponent})) / ({exponent})" if unit["discounted"] else "1",
            unit["cva_discount"],
            Unit.FACTOR,
            rules.article("cva.discount_rate"),
            changed(rules, "cva.discount_rate"),
        )


def _part(quarter: Quarter, part: Row) -> Iterator[Step]:
    rules, label, value = quarter.rules, CVA_METHODS[part["part"]], part["charge"]
    if part["part"] == "standardised":
        quantile, horizon = (factor(rules[f"cva_standardised.{name}"]) for name in ("quantile", "horizon"))
        keys = [key for key in rules.parameters if key.startswith("cva_standardised.")]
        yield Step(
            label,
            "quantile × √horizon × √(systematic² + idiosyncratic²)",
            f"{quantile} × √{horizon} × {_root(part)}",
            value,
            article=rules.article("cva_standardised.quantile"),
            applied=notes(_index_note(part), changed(rules, *keys)),
        )
    elif part["part"] in ("ba_reduced", "ba_full"):
        yield from _basic(rules, part)
    elif part["part"] == "advanced":
        yield from _advanced(quarter, part)
    elif part["part"] == "sa":
        yield from _sa(quarter, part)
    else:
        key = "cva.simplified_multiplier"
        filled = f"{factor(rules[key])} × {amount(part['rwa'])} × {percent(rules['risk_weight.capital_ratio'])}"
        formula = "multiplier × RWA of the sets in scope × capital ratio"
        yield Step(label, formula, filled, value, article=rules.article(key), applied=changed(rules, key))


def _root(part: Row) -> str:
    return f"√({amount(part['systematic'])}² + {amount(part['idiosyncratic'])}²)"


def _index_note(part: Row) -> str:
    return notes(
        part["index_hedges"] > 0 and f"The systematic term is after {amount(part['index_hedges'])} of index hedges."
    )


def _basic(rules: Rulebook, part: Row) -> Iterator[Step]:
    article, label = rules.article("ba_cva.correlation"), CVA_METHODS[part["part"]]
    scalar, beta = factor(rules["ba_cva.discount_scalar"]), factor(rules["ba_cva.beta"])
    applied = changed(rules, *(key for key in rules.parameters if key.startswith("ba_cva.")))
    reduced = amount(part["k_reduced"])
    if part["part"] == "ba_reduced":
        yield Step("K reduced", "√((ρ Σ SCVA)² + (1 − ρ²) Σ SCVA²)", _root(part), part["k_reduced"], article=article)
        yield Step(label, "DS × K reduced", f"{scalar} × {reduced}", part["charge"], article=article, applied=applied)
        return
    formula = "√((ρ Σ (SCVA − SNH) − IH)² + (1 − ρ²) Σ (SCVA − SNH)² + Σ HMA)"
    yield Step("K hedged", formula, _root(part), part["k_hedged"], article=article, applied=_index_note(part))
    filled = f"{scalar} × ({beta} × {reduced} + (1 − {beta}) × {amount(part['k_hedged'])})"
    yield Step(
        label, "DS × (β × K reduced + (1 − β) × K hedged)", filled, part["charge"], article=article, applied=applied
    )


def _var(rules: Rulebook, line: Row) -> Step:
    return Step(
        "CVA VaR" if line["calibration"] == "current" else "CVA stressed VaR",
        f"the {percent(rules['cva_advanced.confidence'])} quantile of the losses on hedged regulatory CVA",
        f"of {line['scenarios']} moves from {line['start']:%Y-%m-%d} to {line['end']:%Y-%m-%d}, the one that ended on "
        f"{line['scenario_date']:%Y-%m-%d}",
        line["latest"],
        article=rules.article("cva_advanced.confidence"),
        applied=changed(rules, "cva_advanced.confidence", "cva_advanced.revaluation", "cva_advanced.index_share"),
    )


def _advanced(quarter: Quarter, part: Row) -> Iterator[Step]:
    rules, lines = quarter.rules, quarter.results["cva_var"].to_dict("records")
    for line in lines:
        yield (var := _var(rules, line))
        yield Step(
            f"Requirement for {var.label}",
            "max(latest, multiplier × average)",
            f"max({amount(line['latest'])}, {factor(line['multiplier'])} × {amount(line['average'])})",
            line["charge"],
            article=rules.article("cva_advanced.average_days"),
            applied=notes(
                line["observations"] == 1 and "The latest figure stands for the average.",
                line["multiplier"] > rules["cva_advanced.multiplier"]
                and "Back-testing exceptions raise the multiplier.",
                changed(rules, "cva_advanced.multiplier"),
            ),
        )
    filled = " + ".join(amount(line["charge"]) for line in lines) or "no netting set is in the model"
    yield Step(CVA_METHODS["advanced"], "the two requirements", filled, part["charge"])


def _sa(quarter: Quarter, part: Row) -> Iterator[Step]:
    rules, classes = quarter.rules, quarter.results["sa_cva_classes"].to_dict("records")
    for line in classes:
        buckets = matching(quarter.results["sa_cva_buckets"], risk_class=line["risk_class"], measure=line["measure"])
        named = [
            f"{each.bucket}: K {amount(each.k_bucket)}, S {amount(each.s_bucket)}" for each in buckets.itertuples()
        ]
        yield Step(
            f"{term(line['risk_class'])} {line['measure']}",
            "m × √(Σ K² + Σ γ S S′), over its buckets",
            "; ".join(named) if len(named) <= 6 else f"{len(named)} buckets, in the table sa_cva_buckets",
            line["charge"],
            article=rules.article("sa_cva.multiplier"),
        )
    applied = changed(rules, *(key for key in rules.parameters if key.startswith("sa_cva.")))
    filled = " + ".join(amount(line["charge"]) for line in classes)
    yield Step(CVA_METHODS["sa"], "Σ over risk classes of delta and vega", filled, part["charge"], applied=applied)


def _weighted_exposure(rules: Rulebook, line: Row) -> Iterator[Step]:
    if known(line["maturity_hedge"]):
        yield Step(
            "Weighted net exposure",
            "weight × (Σ M × discounted EAD − Σ M × discounted hedge notional)",
            f"{percent(line['weight'])} × ({amount(line['maturity_exposure'])} − {amount(line['maturity_hedge'])})",
            line["weighted_net"],
            article=rules.article("cva_standardised.weights"),
        )
    if known(line["scva"]):
        filled = f"{percent(line['weight'])} × {amount(line['maturity_exposure'])} / {factor(rules['ba_cva.alpha'])}"
        article = rules.article("ba_cva.alpha")
        yield Step("SCVA", "weight × Σ M × discounted EAD / α", filled, line["scva"], article=article)
    if known(line["snh"]):
        filled = f"{amount(line['scva'])} − {amount(line['snh'])}"
        yield Step("After single-name hedges", "SCVA − SNH", filled, line["weighted_net"])


def _contribution(quarter: Quarter, part: Row, line: Row) -> tuple[str, str]:
    """How the counterparty's share of the part comes about, in words and with numbers."""
    rules, whole = quarter.rules, f"its part of {amount(part['charge'])}"
    if part["part"] == "ba_reduced" and part["k_reduced"]:
        rho, scva = factor(rules["ba_cva.correlation"]), amount(line["scva"])
        inner = f"({rho} × {amount(part['systematic'])} + (1 − {rho}²) × {scva})"
        filled = f"{factor(rules['ba_cva.discount_scalar'])} × {scva} × {inner} / {amount(part['k_reduced'])}"
        return "DS × SCVA × (ρ × systematic + (1 − ρ²) × SCVA) / K reduced", filled
    if part["part"] == "advanced":
        terms = [
            f"{amount(each['charge'])} × {amount(line[column])} / {amount(each['latest'])}"
            for each, column in zip(quarter.results["cva_var"].to_dict("records"), ("var", "stressed_var"), strict=True)
            if each["latest"]
        ]
        return "each requirement × its loss in that figure's scenario / the figure", " + ".join(terms) or whole
    formulas = {
        "sa": "the marginal effect of its own spread, plus a share by EAD of the other risk factors'",
        "simplified": "the charge × its share of the RWA in scope",
    }
    return formulas.get(part["part"], "its marginal effect on the charge, with its share of the index hedges"), whole
