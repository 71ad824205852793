"""SA-CCR's formulas, with their numbers."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from calculations.exposure.saccr.addons import BUCKETS
from calculations.rulebooks import Rulebook
from reports.explain.model import Row, Step, amount, changed, factor, known, notes, percent
from reports.quarter import Quarter
from reports.quarter.lookup import matching

MOST_TERMS = 6  # a longer sum is left to the table below it


def unit_steps(rules: Rulebook, unit: Row) -> Iterator[Step]:
    value, collateral = amount(unit["mtm"]), amount(unit["collateral"])
    if unit["shared_agreement"]:
        formula, filled = "its share of max(Σ V⁺ − C⁺, 0) + max(Σ V⁻ − C⁻, 0) over the agreement's sets", ""
    elif unit["margined"]:
        formula = "max(V − C, TH + MTA − NICA, 0)"
        uncalled = f"{amount(unit['threshold'])} + {amount(unit['mta'])} − {amount(unit['nica'])}"
        filled = f"max({value} − {collateral}, {uncalled}, 0)"
    else:
        formula, filled = "max(V − C, 0)", f"max({value} − {collateral}, 0)"
    yield Step("Replacement cost", formula, filled, unit["rc"], article="CRR Art. 275; CRE52.10-18")
    period = unit["margined"] and f"The margin period of risk is {unit['mpor_days']:g} business days."
    yield Step(
        "Add-on",
        "Σ add-ons of the hedging sets",
        "see below",
        unit["addon"],
        article="CRR Art. 278(1); CRE52.25",
        applied=notes(period),
    )

    floor = rules["saccr.multiplier_floor"]
    shape = f"min(1, {factor(floor)} + {factor(1 - floor)} × exp({{}} / ({factor(2 * (1 - floor))} × {{}})))"
    yield Step(
        "Multiplier",
        shape.format("(V − C)", "add-on"),
        shape.format(amount(unit["net_value"]), amount(unit["addon"])),
        unit["multiplier"],
        Unit.FACTOR,
        rules.article("saccr.multiplier_floor"),
        changed(rules, "saccr.multiplier_floor"),
    )
    alpha, article = factor(rules["saccr.alpha"]), rules.article("saccr.alpha")

    def exposure(suffix: str) -> str:
        rc, multiplier, addon = (unit[f"{name}{suffix}"] for name in ("rc", "multiplier", "addon"))
        return f"{alpha} × ({amount(rc)} + {factor(multiplier)} × {amount(addon)})"

    formula = "α × (RC + multiplier × add-on)"
    limited = known(unit["exposure_limit"])
    pooled = unit["shared_agreement"]
    has_cap = unit["margined"] and (unit["capped"] or not pooled)
    label = "EAD before the cap" if has_cap or limited else "EAD, SA-CCR"
    yield Step(
        label, formula, exposure(""), unit["ead_saccr_uncapped"], article=article, applied=changed(rules, "saccr.alpha")
    )
    if has_cap:
        yield Step(
            "EAD, were it unmargined", formula, exposure("_unmargined"), unit["ead_saccr_unmargined"], article=article
        )
    if has_cap or limited:
        cap = unit["exposure_limit"] if limited else unit["ead_saccr_unmargined"]
        formula = "min(EAD, what a sold trade can still lose)" if limited else "min(margined, unmargined)"
        filled, result = (
            f"min({amount(unit['ead_saccr_uncapped'])}, {amount(cap)})",
            min(unit["ead_saccr_uncapped"], cap),
        )
        if pooled:
            formula, filled, result = "unmargined, which is the lower over the agreement's sets", amount(cap), cap
        yield Step(
            "EAD, SA-CCR",
            formula,
            filled,
            result,
            article=rules.article("saccr.sold_options" if limited else "saccr.cap_counts_variation_margin"),
            applied=notes((pooled or cap < unit["ead_saccr_uncapped"]) and "The cap binds."),
        )


def hedging_set_steps(rules: Rulebook, row: Row) -> Iterator[Step]:
    components = row["components"]
    for part in components.head(MOST_TERMS).to_dict("records"):
        yield Step(
            f"A, {part['component']}",
            "supervisory factor × Σ risk positions",
            f"{percent(part['supervisory_factor'])} × {amount(part['effective_notional'])}",
            part["addon"],
            article=rules.article("saccr.supervisory_factor"),
            applied=changed(rules, "saccr.supervisory_factor", "saccr.credit_factor"),
        )
    addons = dict(zip(components["component"], map(amount, components["addon"]), strict=True))
    if row["asset_class"] == "interest_rate":
        cross = {name: factor(weight) for name, weight in rules["saccr.bucket_cross_terms"].items()}
        shape = "|{0}| + |{1}| + |{2}|"
        if rules["saccr.offset_buckets"]:
            shape = "√({0}² + {1}² + {2}² + {adjacent} × {0} × {1} + {adjacent} × {1} × {2} + {distant} × {0} × {2})"
        formula = "(" + shape.format("A₁", "A₂", "A₃", **cross) + ")"
        filled = "(" + shape.format(*(addons.get(bucket, "0") for bucket in BUCKETS), **cross) + ")"
    elif len(components) == 1:
        formula, filled = "|A|", f"|{amount(components['addon'].iloc[0])}|"
    else:
        formula, filled = "√((Σ ρ × A)² + Σ (1 − ρ²) × A²)", f"the root over the {len(components):,} rows below"
        if len(components) <= MOST_TERMS:
            terms = [
                (factor(rho), amount(a)) for rho, a in zip(components["correlation"], components["addon"], strict=True)
            ]
            systematic = " + ".join(f"{rho} × {a}" for rho, a in terms)
            filled = f"√(({systematic})² + " + " + ".join(f"(1 − {rho}²) × {a}²" for rho, a in terms) + ")"
    yield Step(
        "Add-on",
        f"ε × {formula}",
        f"{factor(row['coefficient'])} × {filled}",
        row["addon"],
        article="CRR Art. 280-280f; CRE52.57-73",
        applied=changed(rules, "saccr.correlation", "saccr.bucket_cross_terms", "saccr.hedging_set_coefficient"),
    )


def trade_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules, year = quarter.rules, quarter.rules["rulebook.business_year"]
    terms = matching(quarter.book["trades"], trade_id=row["trade_id"]).iloc[0].to_dict()
    duration, article = row["supervisory_duration"], rules.article("saccr.duration_rate")
    if known(duration):
        rate, floor = factor(rules["saccr.duration_rate"]), rules["saccr.duration_floor_days"] / year
        shape = f"max((exp(−{rate} × {{}}) − exp(−{rate} × {{}})) / {rate}, {factor(floor)})"
        applied = notes(duration == floor and "The floor applies.", changed(rules, "saccr.duration_rate"))
        filled = shape.format(factor(row["start"]), factor(row["end"]))
        yield Step("Supervisory duration", shape.format("S", "E"), filled, duration, Unit.FACTOR, article, applied)
    is_spread = row["product"] == "fx_digital_option" and not known(terms["delta"])
    yield Step(
        "Adjusted notional",
        "notional × supervisory duration" if known(duration) else "notional in the reporting currency",
        amount(row["average_notional"]) + (f" × {factor(duration)}" if known(duration) else ""),
        row["adjusted_notional"],
        article="CRR Art. 279b; CRE52.33-37",
        applied=notes(
            known(terms["adjusted_notional"]) and "The book gives this figure.",
            known(row["unit_price"]) and f"The notional is its quantity at today's price, {factor(row['unit_price'])}.",
            is_spread and "A digital counts as two plain options. This is the first; the other is a further position.",
            row["average_notional"] != row["notional"]
            and not is_spread
            and "The notional allows for its schedule or principal exchanges.",
        ),
    )
    yield from _delta(rules, row, terms)
    yield _maturity_factor(quarter, row)
    filled = f"{factor(row['delta'])} × {amount(row['adjusted_notional'])} × {factor(row['maturity_factor'])}"
    yield Step(
        "Risk position", "δ × adjusted notional × MF", filled, row["risk_position"], article="CRR Art. 279; CRE52.30"
    )


def _delta(rules: Rulebook, row: Row, terms: Row) -> Iterator[Step]:
    sign, article = "−" if row["delta"] < 0 else "", rules.article("saccr.option_volatility")
    formula, filled = "+1 if its value rises with the hedging set's driver, else −1", ""
    if known(terms["delta"]):
        formula = "as the book gives it"
    elif known(row["option_d"]):
        # A run of release 0.2.0 did not keep the terms that it used.
        used = {"option_price": "underlying_price", "option_strike": "strike", "option_expiry": "expiry"}
        found = (row[kept] if known(row[kept]) else terms[given] for kept, given in used.items())
        price, strike, time = (factor(each) if known(each) else name for each, name in zip(found, "PKT", strict=True))
        turned = row["option_turned"] is True
        if turned:
            price, strike = f"1/{price}", f"1/{strike}"
        shift, volatility = factor(row["shift"]), factor(row["option_volatility"])
        shape = "(ln(({0} + {2}) / ({1} + {2})) + 0.5 × {3}² × {4}) / ({3} × √{4})"
        yield Step(
            "d",
            shape.format("P", "K", "λ", "σ", "T"),
            shape.format(price, strike, shift, volatility, time),
            row["option_d"],
            Unit.FACTOR,
            article,
            notes(
                row["shift"] > 0 and "The shift for negative prices applies.",
                not all(known(terms[given]) for given in ("underlying_price", "strike"))
                and "What the trade leaves blank comes from market data or its legs.",
                turned and "Its netting set has this pair both ways round, so it takes the market's order.",
                changed(rules, "saccr.option_volatility"),
            ),
        )
        side = "−" if (abs(row["delta"]) > 0.5) != (row["option_d"] > 0) else ""
        formula, filled = f"±Φ({side}d)", f"{sign}Φ({side}{factor(row['option_d'])})"
        if known(share := row["option_share"]):
            text = "the adjusted notional from the next call date / the swap's"
            yield Step("Callable share", text, "", share, Unit.FACTOR, "CRR Art. 279b(1)(a); CRE52.34")
            side = "−" if (terms["call_right"] == "own") == (terms["direction"] == "long") else ""
            formula = f"±(1 − callable share × Φ({side}d)): the swap, and the swaption that cancels it"
            filled = f"{sign}(1 − {factor(share)} × Φ({side}{factor(row['option_d'])}))"
    elif row["product"] == "cdo_tranche":
        shape = "{scale:g} / ((1 + {slope:g} × {0}) × (1 + {slope:g} × {1}))"
        points, weights = (factor(terms["attachment"]), factor(terms["detachment"])), rules["saccr.tranche_delta"]
        formula, filled = "±" + shape.format("A", "D", **weights), sign + shape.format(*points, **weights)
        article = rules.article("saccr.tranche_delta")
    yield Step("Supervisory delta", formula, filled, row["delta"], Unit.FACTOR, article)


def _maturity_factor(quarter: Quarter, row: Row) -> Step:
    rules, year, value = quarter.rules, quarter.rules["rulebook.business_year"], row["maturity_factor"]
    if value != row["maturity_factor_unmargined"]:
        scale = rules["saccr.margined_factor"]
        shape = f"{factor(scale)} × √({{}} / {year})"
        filled = shape.format(factor(year * (value / scale) ** 2))
        applied = changed(rules, "saccr.margined_factor", "margin.period_floor_days")
        return Step(
            "Maturity factor",
            shape.format("MPOR"),
            filled,
            value,
            Unit.FACTOR,
            rules.article("saccr.margined_factor"),
            applied,
        )
    floor = rules["saccr.maturity_floor_days"] / year
    shape = f"√min(max({{}}, {factor(floor)}), 1)"
    applied = notes(
        row["maturity"] < floor and "The floor applies.", row["maturity"] > 1 and "The one-year cap applies."
    )
    article = rules.article("saccr.maturity_floor_days")
    return Step(
        "Maturity factor",
        shape.format("M"),
        shape.format(factor(row["maturity"])),
        value,
        Unit.FACTOR,
        article,
        applied,
    )
