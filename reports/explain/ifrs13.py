"""The valuation adjustments' formulas, with their numbers."""

from collections.abc import Iterator

from calculations.catalog.schema import Unit
from calculations.language import known, say, together
from reports.document.maths import maths
from reports.explain.model import Row, Step, added, amount, changed, is_known, is_stated, notes, percent, worked
from reports.quarter import Quarter
from reports.quarter.lookup import matching, records_matching
from reports.quarter.words import KINDS

_TERMS_SHOWN = 4
_NET_AMOUNTS = {"assets": say("Net asset after set-off"), "liabilities": say("Net liability after set-off")}
_LEVEL_REASONS = {
    "unobservable": say("the book marks an input as unobservable"),
    "listed": say("it has a price on an exchange"),
    "cleared": say("it is cleared, and marked daily at observable prices"),
    "unquoted_credit": say("its set's CVA is significant, and not from the counterparty's own quotes"),
    "observable": say("its significant inputs can be observed"),
}


def steps(quarter: Quarter, level: str, row: Row) -> Iterator[Step]:
    if level == "netting_set":
        yield from _netting_set(quarter, row)
        yield from _offsetting(quarter, row)
    elif level == "counterparty":
        yield from _counterparty(quarter, row)
    elif level == "trade" and is_known(row["cva"]):
        whole = matching(quarter.results["netting_sets"], netting_set=row["netting_set"]).iloc[0]
        formula = say("its share by stand-alone exposure in the set's CVA")
        if whole["profile_source"] == "simulated":
            formula = say("its marginal contribution in the set's CVA")
        yield Step("CVA", formula, say("of {cva}", cva=amount(whole["cva"])), row["cva"], article="IFRS 13.53")
    if is_known(row.get("adjusted_value")) and (is_known(row["cva"]) or is_known(row["dva"])):
        cva, dva = (amount(row[name] if is_known(row[name]) else 0) for name in ("cva", "dva"))
        filled = maths(f"{amount(row['mtm'])} − {cva} + {dva}")
        yield Step(
            say("Adjusted fair value"),
            say("market value − CVA + DVA"),
            filled,
            row["adjusted_value"],
            article="IFRS 13.56",
        )
    if reason := _LEVEL_REASONS.get(row.get("level_reason", "")):
        yield Step(say("Fair-value level"), reason, "", row["fair_value_level"], Unit.COUNT, article="IFRS 13.72-90")
    if level == "trade":
        yield from _level_3(quarter, row)


def _level_3(quarter: Quarter, row: Row) -> Iterator[Step]:
    for moved in records_matching(quarter.results["level_3_trades"], trade=row["trade_id"]):
        flows = moved["closing"] - moved["opening"] - moved["gain"]
        yield Step(
            say("Gain or loss in level 3"),
            say("closing − opening − new trades, sales, settlements and transfers"),
            maths(f"{amount(moved['closing'])} − {amount(moved['opening'])} − {amount(flows)}"),
            moved["gain"],
            article="IFRS 13.93(e)",
            applied=notes(moved["cash_assumed"] and say("Its cash is not given.")),
        )


def _offsetting(quarter: Quarter, row: Row) -> Iterator[Step]:
    for side in records_matching(quarter.results["offsetting_sets"], netting_set=row["netting_set"]):
        yield Step(
            together([_NET_AMOUNTS[side["side"]], KINDS[side["kind"]]], ": "),
            say("gross − offset − instruments not offset − cash collateral − other collateral"),
            worked("{gross} − {offset} − {instruments} − {cash_collateral} − {other_collateral}", side),
            side["net"],
            article="IFRS 7.13C",
        )


def _netting_set(quarter: Quarter, row: Row) -> Iterator[Step]:
    results, rules, key = quarter.results, quarter.rules, row["netting_set"]
    if not (is_known(row["cva"]) or is_known(row["dva"])):
        return
    periods = matching(results["cva_periods"], netting_set=key)
    party = matching(results["counterparties"], counterparty=row["counterparty"]).iloc[0]
    lgd = party["cva_lgd"]
    wrong_way = bool((periods["wrong_way_multiplier"] != 1).any())
    sides = {
        "cva": (say("LGD × Σ PD × discounted EE"), lgd, "default_probability", "discounted_ee"),
        "dva": (
            say("own LGD × Σ own PD × discounted NEE"),
            results.summary["own_lgd"],
            "own_default_probability",
            "discounted_nee",
        ),
    }
    for name, (formula, loss, probability, exposure) in sides.items():
        if not is_known(row[name]):
            continue
        correlated = wrong_way and name == "cva"
        # The first periods last only days, and their probabilities would print as zero.
        largest = (periods[probability] * periods[exposure]).abs().nlargest(_TERMS_SHOWN).sort_index().index
        terms = [
            maths(
                f"{percent(period[probability])} × {amount(period[exposure])}"
                + (f" × {period['wrong_way_multiplier']:.3f}" if correlated else "")
            )
            for period in periods.loc[largest].to_dict("records")
        ]
        terms += [say("… {count:,} more periods", count=len(periods) - _TERMS_SHOWN)] * (len(periods) > _TERMS_SHOWN)
        yield Step(
            name.upper(),
            together([formula, say("wrong-way factor")], " × ") if correlated else formula,
            percent(loss) + " × (" + together(terms, " + ") + ")" if terms else "",
            row[name],
            article="IFRS 13.56",
            applied=notes(
                is_stated(quarter, name, key) and say("An override replaces the calculated figure."),
                party["spread_source"] == "ccp_policy" and known(party["spread_reason"]),
                changed(rules, "ifrs13.first_to_default", "ifrs13.period_exposure", "ifrs13.ccp_policy"),
            ),
        )
    if is_known(row["fva"]):
        benefit = amount(row["fba"] if is_known(row["fba"]) else 0)
        yield Step("FVA", say("funding cost − funding benefit"), maths(f"{amount(row['fca'])} − {benefit}"), row["fva"])


def _counterparty(quarter: Quarter, row: Row) -> Iterator[Step]:
    if is_known(row["market_pd"]):
        filled = say("curve {curve}, market LGD {lgd}", curve=row["credit_curve"], lgd=percent(row["market_lgd"]))
        rating = row["cva_rating"] and say("Chosen for its rating of {rating}.", rating=row["cva_rating"])
        reason = notes(rating, row["spread_source"] != "own" and known(row["spread_reason"]))
        yield Step(
            say("One-year PD"),
            say("bootstrapped from par spreads"),
            filled,
            row["market_pd"],
            Unit.PERCENT,
            applied=reason,
        )
    if is_known(row["cva"]):
        sets = matching(quarter.results["netting_sets"], ["cva"], counterparty=row["counterparty"])
        parts = added(sets["cva"].dropna()) if len(sets) <= _TERMS_SHOWN else say("{count:,} sets", count=len(sets))
        yield Step("CVA", say("Σ CVA of its netting sets"), parts, row["cva"])
    if is_known(row["limit_use"]):
        filled = worked("{peak_exposure} / {limit}", row)
        applied = notes(row["limit_status"] == "breached" and say("The limit is breached."))
        yield Step(
            say("Limit use"), say("peak exposure / limit"), filled, row["limit_use"], Unit.PERCENT, applied=applied
        )
