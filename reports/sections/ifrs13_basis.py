"""The wording of the IFRS 13 note, which follows what the run did."""

from collections.abc import Iterator

from calculations.language import Number, say, say_counted, together
from reports.document import Paragraph
from reports.document.formatting import format_value, long_date
from reports.quarter import Quarter


def levels(quarter: Quarter) -> Paragraph:
    text = say(
        "Listed contracts are in level 1. Other derivatives are in level 2, unless an input that cannot be observed is "
        "significant. A trade is in level 3 when the book marks it so, or when it is not cleared and its netting set's "
        "CVA, not resting on the counterparty's own quotes, exceeds {share:.0%} of the value that such trades "
        "typically reach. Levels are reviewed at each close (IFRS 13.93, 95).",
        share=quarter.rules["ifrs13.significant_share"],
    )
    return Paragraph(text)


def techniques(quarter: Quarter) -> Iterator[Paragraph]:
    yield _method(quarter)
    yield _exposure(quarter)
    yield from _best_estimate(quarter)
    yield _unit_of_account(quarter)
    yield from _ccp_policy(quarter)
    sets = quarter.results["netting_sets"]
    if unmeasured := int((sets["cva"].isna() & (sets["trades"] > 0)).sum()):
        text = say("CVA leaves out {sets} without a profile or a spread curve.", sets=_sets(unmeasured))
        yield Paragraph(text, "warning")
    if historical := int((quarter.results["counterparties"]["spread_source"] == "historical").sum()):
        text = say(
            "As a last resort, CVA is booked from historical default rates for {counterparties}.",
            counterparties=say_counted(historical, "{count:,} counterparty", "{count:,} counterparties"),
        )
        yield Paragraph(text, "warning")
    if quarter.results.has("deferred_profit"):
        text = say(
            "Day-one profit on retail trades, and on those with inputs that cannot be observed, is fixed at inception "
            "and released in a straight line over the trade's life (IFRS 7.28)."
        )
        yield Paragraph(text)


def _sets(count: int) -> str:
    return say_counted(count, "{count:,} netting set", "{count:,} netting sets")


def _method(quarter: Quarter) -> Paragraph:
    rules = quarter.rules
    met = say("at its end") if rules["ifrs13.period_exposure"] == "end" else say("averaged over its two ends")
    if not quarter.book.settings["grid"] and quarter.results["exposure_profiles"]["period_ee"].notna().any():
        met = say("averaged over the period where it is simulated, and otherwise {when}", when=met)
    sums = say(
        "CVA is the sum, period by period, of loss given default, the probability of default in the period and the "
        "discounted expected exposure {when}. DVA is the same for the institution's own default and its negative "
        "exposure.",
        when=met,
    )
    order = say(
        "CVA takes no account of the institution's own default, nor DVA of the counterparty's: neither is reduced for "
        "the chance that the other party defaults first."
    )
    if rules["ifrs13.first_to_default"]:
        order = say("Each party's default counts only while the other party survives.")
    credit = say(
        "Default probabilities are bootstrapped from par spreads at the market's loss given default; the loss itself "
        "is the institution's estimate where it has one. Spreads are not simulated, and the two parties' defaults are "
        "independent."
    )
    return Paragraph(together([sums, order, credit]))


def _exposure(quarter: Quarter) -> Paragraph:
    sources = quarter.results["netting_sets"]["profile_source"]
    text = say(
        "Exposure is net of collateral. It is simulated for {simulated} and supplied by the institution for "
        "{supplied:,}. Mandatory breaks shorten it. Downgrade triggers are not recognised in CVA or DVA. Trades with "
        "specific wrong-way risk are measured outside their netting set.",
        simulated=_sets(int((sources == "simulated").sum())),
        supplied=int((sources == "supplied").sum()),
    )
    link = say("Exposure is otherwise taken as independent of default.")
    if quarter.results.has("wrong_way_cva"):
        link = say(
            "General wrong-way risk enters by a Gaussian copula, for counterparties that are given a correlation."
        )
    return Paragraph(together([text, link]))


def _best_estimate(quarter: Quarter) -> list[Paragraph]:
    results = quarter.results
    if not results.has("cva_estimated"):
        return []
    part, whole = results.summary["cva_estimated"], results.summary["cva"]
    trades = int((results["trades"]["profile_basis"] == "add-on").sum())
    estimate = say(
        "The risk of {trades} is not simulated in full. Fair value takes a best estimate of it: a normal move at the "
        "model's volatility for its driver, or else a typical one, netted and margined with the other trades "
        "(IFRS 13.22).",
        trades=say_counted(trades, "{count:,} trade", "{count:,} trades"),
    )
    rests = say("{amount} of CVA rests on it.", amount=format_value(part))
    if whole:
        rests = say("{amount} of CVA, or {share:.1%}, rests on it.", amount=format_value(part), share=part / whole)
    prudence = say(
        "The prudent add-on counts only for capital and limits; it would have added {amount}.",
        amount=format_value(results.summary["cva_prudence"]),
    )
    return [Paragraph(together([estimate, rests, prudence]))]


def _ccp_policy(quarter: Quarter) -> list[Paragraph]:
    parties = quarter.results["counterparties"]
    houses = parties[(parties["class"] == "qccp") & (parties["trades"] > 0)]
    if houses.empty:
        return []
    policy = say(
        "By the institution's policy, trades with {ccps} are measured from credit spreads, like those with any other "
        "counterparty, and posted margin counts."
    )
    if (houses["spread_source"] == "ccp_policy").any():
        policy = say(
            "By the institution's policy, trades with {ccps} take no CVA and no DVA. They are margined daily and "
            "backed by initial margin and a default fund, so a market participant would not adjust their price for "
            "either party's credit."
        )
    ccps = say_counted(
        len(houses), "{count:,} qualifying central counterparty", "{count:,} qualifying central counterparties"
    )
    return [Paragraph(policy.format(ccps=ccps))]


def _unit_of_account(quarter: Quarter) -> Paragraph:
    settings, net = quarter.book.settings, int((quarter.results["netting_sets"]["cva_basis"] == "net").sum())
    if not net:
        return Paragraph(
            say("Credit risk is measured trade by trade. The portfolio exception of IFRS 13.48 is not used.")
        )
    text = say(
        "Credit risk is measured net for {sets} with enforceable netting, under the portfolio exception of IFRS 13.48, "
        "and trade by trade elsewhere. A trade's share is its marginal contribution where exposure is simulated, and "
        "otherwise follows its stand-alone exposure.",
        sets=_sets(net),
    )
    who, when = settings["portfolio_exception_by"], settings["portfolio_exception_date"]
    if settings["portfolio_exception"] != "attested" or not (who and when):
        lacking = say("No complete attestation of the exception's conditions is on record.")
        return Paragraph(together([text, lacking]), "warning")
    attested = say(
        "On {day} it was attested that these groups are managed on their net exposure, reported so to key management, "
        "and held at fair value. Attested by: {name}.",
        day=long_date(when),
        name=who,
    )
    return Paragraph(together([text, attested]))


def assumptions(quarter: Quarter) -> list[Paragraph]:
    results, spread = quarter.results, Number(f"{quarter.book.settings['funding_spread_bp'] or 0:g}")
    texts = {
        "fva": say(
            "FVA borrows and lends at {spread} bp over the discount rate, on exposure net of collateral. Its benefit "
            "overlaps with DVA, so the two must not be added.",
            spread=spread,
        ),
        "colva": say("ColVA accrues each agreement's collateral spread on the expected variation margin."),
        "mva": say(
            "MVA funds the initial margin posted today at {spread} bp, as it runs off in a straight line over each "
            "set's notional-weighted life.",
            spread=spread,
        ),
        "kva": say(
            "KVA charges {rate:.1%} a year on today's capital for the derivatives' counterparty and CVA risk, as it "
            "runs off in a straight line over each set's notional-weighted life.",
            rate=results.summary["cost_of_capital"],
        ),
    }
    common = say("A cost is positive. Each is discounted, and ends when either party defaults.")
    return [Paragraph(together([*(text for name, text in texts.items() if results.has(name)), common]), "note")]
