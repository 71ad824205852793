"""The capital for a CCP's default funds, with the numbers."""

from collections.abc import Iterator

from calculations.language import say, together
from calculations.rulebooks import Rulebook
from reports.document.maths import maths
from reports.explain.model import Row, Step, amount, factor, notes, percent, worked
from reports.quarter import Quarter
from reports.quarter.lookup import matching


def counterparty_steps(quarter: Quarter, row: Row) -> Iterator[Step]:
    rules, funds = quarter.rules, matching(quarter.results["default_funds"], counterparty=row["counterparty"])
    for fund in funds.to_dict("records"):
        title, (formula, filled, key) = together([say("Default fund"), fund["fund"]]), _formula(rules, fund)
        label, floored = say("{fund}: capital", fund=title), notes(fund["basis"] == "floor" and say("The floor binds."))
        yield Step(label, formula, maths(filled), fund["k_uncapped"], applied=floored).under(rules, key)
        if fund["cap"] < fund["k_uncapped"]:
            yield Step(
                say("{fund}: capped", fund=title),
                say("min(capital, its share of what the CCP would cost if it did not qualify)"),
                worked("min({k_uncapped}, {cap})", fund),
                fund["k_default_fund"],
                article=rules.article("default_fund.capped"),
            )
    if len(funds):
        filled = maths(f"{amount(funds['k_default_fund'].sum())} / {percent(rules['risk_weight.capital_ratio'])}")
        yield Step(say("RWA, default funds"), say("their capital / capital ratio"), filled, row["rwa_default_fund"])


def _formula(rules: Rulebook, fund: Row) -> tuple[str, str, str]:
    """In words, with its numbers, and the parameter that names its article."""
    paid, ratio = amount(fund["contribution"]), percent(rules["risk_weight.capital_ratio"])
    both, old = f"({paid} + {amount(fund['unfunded'])})", rules["default_fund.factors_2013"]
    if fund["basis"] == "settlement_only":
        key = "default_fund.settlement_only"
        return say("contributions × weight × capital ratio"), f"{both} × {percent(rules[key])} × {ratio}", key
    if fund["basis"] == "non_qualifying":
        key = "default_fund.non_qualifying"
        scale = rules[key] * (old["shortfall"] if rules["default_fund.use_2013_formulas"] else 1)
        return say("(prefunded + unfunded) × the part that is covered"), f"{both} × {percent(scale)}", key
    key = "default_fund.floor_weight"
    if not fund["contribution"]:
        return say("nothing on an unfunded contribution"), "0", key
    if fund["basis"] == "waterfall":
        members = f"{fund['members']:.0f} / ({fund['members']:.0f} − {old['defaulters']:g})"
        share = f"{paid} / {amount(fund['df_cm'])} × {amount(fund['k_members'])}"
        formula = say(
            "(1 + β × N / (N − {defaulters:g})) × prefunded / members' contributions × K of all members",
            defaulters=old["defaulters"],
        )
        return formula, f"(1 + {factor(fund['concentration'])} × {members}) × {share}", "default_fund.factors_2013"
    share = f"{amount(fund['k_ccp'])} × {paid} / ({amount(fund['df_ccp'])} + {amount(fund['df_cm'])})"
    formula = say(
        "max(K of the CCP × prefunded / (its resources + members' contributions), capital ratio × floor × prefunded)"
    )
    return formula, f"max({share}, {ratio} × {percent(rules[key])} × {paid})", key
