"""SA-CCR's formulas, with their numbers."""

from collections.abc import Iterator
from functools import partial

from calculations.catalog.schema import Unit
from calculations.exposure.saccr.addons import BUCKETS
from calculations.language import say
from calculations.rulebooks import Rulebook
from reports.document.maths import maths
from reports.explain.model import Row, Step, amount, changed, factor, is_known, notes, worked
from reports.quarter import Quarter
from reports.quarter.lookup import matching

MOST_TERMS = 6  # a longer sum is left to the table below it


def unit_steps(rules: Rulebook, unit: Row) -> Iterator[Step]:
    if unit["shared_agreement"]:
        formula, filled = say("its share of max(Σ V⁺ − C⁺, 0) + max(Σ V⁻ − C⁻, 0) over the agreement's sets"), ""
    elif unit["margined"]:
        formula = maths("max(V − C, TH + MTA − NICA, 0)")
        filled = worked("max({mtm} − {collateral}, {threshold} + {mta} − {nica}, 0)", unit)
    else:
        formula, filled = maths("max(V − C, 0)"), worked("max({mtm} − {collateral}, 0)", unit)
    yield Step(say("Replacement cost"), formula, filled, unit["rc"], article="CRR Art. 275; CRE52.10-18")
    period = unit["margined"] and say("The margin period of risk is {days:g} business days.", days=unit["mpor_days"])
    yield Step(
        say("Add-on"),
        say("Σ add-ons of the hedging sets"),
        say("see below"),
        unit["addon"],
        article="CRR Art. 278(1); CRE52.25",
        applied=notes(period),
    )

    floor = rules["saccr.multiplier_floor"]
    shape = say(
        "min(1, {floor} + {rest} × exp({net} / ({scale} × {addon})))",
        floor=factor(floor),
        rest=factor(1 - floor),
        scale=factor(2 * (1 - floor)),
    )
    yield Step(
        say("Multiplier"),
        shape.format(net="(V − C)", addon=say("add-on")),
        shape.format(net=amount(unit["net_value"]), addon=amount(unit["addon"])),
        unit["multiplier"],
        Unit.FACTOR,
    ).under(rules, "saccr.multiplier_floor")

    formula = say("α × (RC + multiplier × add-on)")
    limited = is_known(unit["exposure_limit"])
    pooled = unit["shared_agreement"]
    has_cap = unit["margined"] and (unit["capped"] or not pooled)
    label = say("EAD before the cap") if has_cap or limited else say("EAD, SA-CCR")
    filled = worked("{saccr.alpha:f} × ({rc} + {multiplier:f} × {addon})", unit, rules)
    yield Step(label, formula, filled, unit["ead_saccr_uncapped"]).under(rules, "saccr.alpha")
    if has_cap:
        label, article = say("EAD, were it unmargined"), rules.article("saccr.alpha")
        shape = "{saccr.alpha:f} × ({rc_unmargined} + {multiplier_unmargined:f} × {addon_unmargined})"
        yield Step(label, formula, worked(shape, unit, rules), unit["ead_saccr_unmargined"], article=article)
    if has_cap or limited:
        cap = unit["exposure_limit"] if limited else unit["ead_saccr_unmargined"]
        formula = say("min(EAD, what a sold trade can still lose)") if limited else say("min(margined, unmargined)")
        uncapped = unit["ead_saccr_uncapped"]
        filled, result = f"min({amount(uncapped)}, {amount(cap)})", min(uncapped, cap)
        if pooled:
            formula, filled, result = say("unmargined, which is the lower over the agreement's sets"), amount(cap), cap
        yield Step(
            say("EAD, SA-CCR"),
            formula,
            maths(filled),
            result,
            article=rules.article("saccr.sold_options" if limited else "saccr.cap_counts_variation_margin"),
            applied=notes((pooled or cap < uncapped) and say("The cap binds.")),
        )


def hedging_set_steps(rules: Rulebook, row: Row) -> Iterator[Step]:
    components = row["components"]
    for part in components.head(MOST_TERMS).to_dict("records"):
        name = part["component"]
        if row["asset_class"] == "interest_rate" and name in BUCKETS:
            name = say("bucket {number}", number=BUCKETS.index(name) + 1)
        yield Step(
            "A, " + name,
            say("supervisory factor × Σ risk positions"),
            worked("{supervisory_factor:%} × {effective_notional}", part),
            part["addon"],
        ).under(rules, "saccr.supervisory_factor", "saccr.credit_factor")
    addons = dict(zip(components["component"], map(amount, components["addon"]), strict=True))
    if row["asset_class"] == "interest_rate":
        cross = {name: factor(weight) for name, weight in rules["saccr.bucket_cross_terms"].items()}
        shape = "|{0}| + |{1}| + |{2}|"
        if rules["saccr.offset_buckets"]:
            shape = "√({0}² + {1}² + {2}² + {adjacent} × {0} × {1} + {adjacent} × {1} × {2} + {distant} × {0} × {2})"
        formula = "(" + shape.format("A₁", "A₂", "A₃", **cross) + ")"
        filled = maths("(" + shape.format(*(addons.get(bucket, "0") for bucket in BUCKETS), **cross) + ")")
    elif len(components) == 1:
        formula, filled = "|A|", maths(f"|{amount(components['addon'].iloc[0])}|")
    else:
        formula = "√((Σ ρ × A)² + Σ (1 − ρ²) × A²)"
        filled = say("the root over the {count:,} rows below", count=len(components))
        if len(components) <= MOST_TERMS:
            terms = list(zip(map(factor, components["correlation"]), map(amount, components["addon"]), strict=True))
            systematic = " + ".join(f"{rho} × {a}" for rho, a in terms)
            filled = maths(f"√(({systematic})² + " + " + ".join(f"(1 − {rho}²) × {a}²" for rho, a in terms) + ")")
    yield Step(
        say("Add-on"),
        maths(f"ε × {formula}"),
        factor(row["coefficient"]) + " × " + filled,
        row["addon"],
        article="CRR Art. 280-280f; CRE52.57-73",
        applied=changed(rules, "saccr.correlation", "saccr.bucket_cross_terms", "saccr.hedging_set_coefficient"),
    )


def trade_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules, year = quarter.rules, quarter.rules["rulebook.business_year"]
    terms = matching(quarter.book["trades"], trade_id=row["trade_id"]).iloc[0].to_dict()
    if is_known(duration := row["supervisory_duration"]):
        rate, floor = factor(rules["saccr.duration_rate"]), rules["saccr.duration_floor_days"] / year
        shape = f"max((exp(−{rate} × {{}}) − exp(−{rate} × {{}})) / {rate}, {factor(floor)})"
        applied = notes(duration == floor and say("The floor applies."))
        formula, filled = maths(shape.format("S", "E")), maths(shape.format(factor(row["start"]), factor(row["end"])))
        step = Step(say("Supervisory duration"), formula, filled, duration, Unit.FACTOR, applied=applied)
        yield step.under(rules, "saccr.duration_rate")
    is_spread = row["product"] == "fx_digital_option" and not is_known(terms["delta"])
    yield Step(
        say("Adjusted notional"),
        say("notional × supervisory duration") if is_known(duration) else say("notional in the reporting currency"),
        amount(row["average_notional"]) + (" × " + factor(duration) if is_known(duration) else ""),
        row["adjusted_notional"],
        article="CRR Art. 279b; CRE52.33-37",
        applied=notes(
            is_known(terms["adjusted_notional"]) and say("The book gives this figure."),
            is_known(row["unit_price"])
            and say("The notional is its quantity at today's price, {price}.", price=factor(row["unit_price"])),
            is_spread
            and say("A digital counts as two plain options. This is the first; the other is a further position."),
            row["average_notional"] != row["notional"]
            and not is_spread
            and say("The notional allows for its schedule or principal exchanges."),
        ),
    )
    yield from _delta(rules, row, terms)
    yield _maturity_factor(quarter, row)
    formula = say("δ × adjusted notional × MF")
    filled = worked("{delta:f} × {adjusted_notional} × {maturity_factor:f}", row)
    yield Step(say("Risk position"), formula, filled, row["risk_position"], article="CRR Art. 279; CRE52.30")


def _delta(rules: Rulebook, row: Row, terms: Row) -> Iterator[Step]:
    sign, article = "−" if row["delta"] < 0 else "", rules.article("saccr.option_volatility")
    formula, filled = say("+1 if its value rises with the hedging set's driver, else −1"), ""
    if is_known(terms["delta"]):
        formula = say("as the book gives it")
    elif is_known(row["option_d"]):
        # A run of release 0.2.0 did not keep the terms that it used.
        used = {"option_price": "underlying_price", "option_strike": "strike", "option_expiry": "expiry"}
        found = (row[kept] if is_known(row[kept]) else terms[given] for kept, given in used.items())
        price, strike, time = (
            factor(each) if is_known(each) else name for each, name in zip(found, "PKT", strict=True)
        )
        turned = row["option_turned"] is True
        if turned:
            price, strike = f"1/{price}", f"1/{strike}"
        shift, volatility = factor(row["shift"]), factor(row["option_volatility"])
        shape = "(ln(({0} + {2}) / ({1} + {2})) + 0.5 × {3}² × {4}) / ({3} × √{4})"
        yield Step(
            "d",
            maths(shape.format("P", "K", "λ", "σ", "T")),
            maths(shape.format(price, strike, shift, volatility, time)),
            row["option_d"],
            Unit.FACTOR,
            article,
            notes(
                row["shift"] > 0 and say("The shift for negative prices applies."),
                not all(is_known(terms[given]) for given in ("underlying_price", "strike"))
                and say("What the trade leaves blank comes from market data or its legs."),
                turned and say("Its netting set has this pair both ways round, so it takes the market's order."),
                changed(rules, "saccr.option_volatility"),
            ),
        )
        side = "−" if (abs(row["delta"]) > 0.5) != (row["option_d"] > 0) else ""
        formula, filled = f"±Φ({side}d)", f"{sign}Φ({side}{factor(row['option_d'])})"
        if is_known(share := row["option_share"]):
            text = say("the adjusted notional from the next call date / the swap's")
            yield Step(say("Callable share"), text, "", share, Unit.FACTOR, "CRR Art. 279b(1)(a); CRE52.34")
            side = "−" if (terms["call_right"] == "own") == (terms["direction"] == "long") else ""
            formula = say("±(1 − callable share × Φ({sign}d)): the swap, and the swaption that cancels it", sign=side)
            filled = f"{sign}(1 − {factor(share)} × Φ({side}{factor(row['option_d'])}))"
    elif row["product"] == "cdo_tranche":
        shape = "{scale:g} / ((1 + {slope:g} × {0}) × (1 + {slope:g} × {1}))"
        points, weights = (factor(terms["attachment"]), factor(terms["detachment"])), rules["saccr.tranche_delta"]
        formula, filled = maths("±" + shape.format("A", "D", **weights)), sign + shape.format(*points, **weights)
        article = rules.article("saccr.tranche_delta")
    yield Step(say("Supervisory delta"), formula, maths(filled), row["delta"], Unit.FACTOR, article)


def _maturity_factor(quarter: Quarter, row: Row) -> Step:
    rules, year, value = quarter.rules, quarter.rules["rulebook.business_year"], row["maturity_factor"]
    step = partial(Step, say("Maturity factor"), value=value, unit=Unit.FACTOR)
    if value != row["maturity_factor_unmargined"]:
        scale = rules["saccr.margined_factor"]
        shape = f"{factor(scale)} × √({{}} / {year})"
        filled = maths(shape.format(factor(year * (value / scale) ** 2)))
        return step(maths(shape.format("MPOR")), filled).under(
            rules, "saccr.margined_factor", "margin.period_floor_days"
        )
    floor = rules["saccr.maturity_floor_days"] / year
    shape = f"√min(max({{}}, {factor(floor)}), 1)"
    applied = notes(
        row["maturity"] < floor and say("The floor applies."), row["maturity"] > 1 and say("The one-year cap applies.")
    )
    formula, filled = maths(shape.format("M")), maths(shape.format(factor(row["maturity"])))
    return step(formula, filled, article=rules.article("saccr.maturity_floor_days"), applied=applied)
