"""The wording of the IFRS 13 note, which follows what the run did."""

from reports.document import Paragraph
from reports.document.formatting import counted, format_value, long_date
from reports.quarter import Quarter


def levels(quarter: Quarter) -> Paragraph:
    share = quarter.rules["ifrs13.significant_share"]
    return Paragraph(
        "Listed contracts are in level 1. Other derivatives are in level 2, unless an input that cannot be observed is "
        "significant. A trade is in level 3 when the book marks it so, or when it is not cleared and its netting set's "
        f"CVA, not resting on the counterparty's own quotes, exceeds {share:.0%} of the value that such trades "
        "typically reach. Levels are reviewed at each close (IFRS 13.93, 95)."
    )


def techniques(quarter: Quarter) -> list[Paragraph]:
    rules, sets = quarter.rules, quarter.results["netting_sets"]
    met = "at its end" if rules["ifrs13.period_exposure"] == "end" else "averaged over its two ends"
    if not quarter.book.settings["grid"] and quarter.results["exposure_profiles"]["period_ee"].notna().any():
        met = f"averaged over the period where it is simulated, and otherwise {met}"
    order = (
        "only while the other party survives"
        if rules["ifrs13.first_to_default"]
        else "whether or not the other party has defaulted before"
    )
    method = (
        "CVA is the sum, period by period, of loss given default, the probability of default in the period and the "
        f"discounted expected exposure {met}. DVA is the same for the institution's own default and its negative "
        f"exposure. Each party's default counts {order}. Default probabilities are bootstrapped from par spreads at "
        "the market's loss given default; the loss itself is the institution's estimate where it has one. Spreads "
        "are not simulated, and the two parties' defaults are independent."
    )
    simulated, supplied = (int((sets["profile_source"] == source).sum()) for source in ("simulated", "supplied"))
    exposure = (
        f"Exposure is net of collateral. It is simulated for {counted(simulated, 'netting set')} and supplied by the "
        f"institution for {supplied:,}. Mandatory breaks shorten it. Downgrade triggers are not recognised in CVA or "
        "DVA. Trades with specific wrong-way risk are measured outside their netting set. "
    )
    if quarter.results.has("wrong_way_cva"):
        exposure += (
            "General wrong-way risk enters by a Gaussian copula, for counterparties that are given a correlation."
        )
    else:
        exposure += "Exposure is otherwise taken as independent of default."
    paragraphs = [
        Paragraph(method),
        Paragraph(exposure),
        *_best_estimate(quarter),
        _unit_of_account(quarter),
        *_ccp_policy(quarter),
    ]
    if unmeasured := int((sets["cva"].isna() & (sets["trades"] > 0)).sum()):
        text = f"CVA leaves out {counted(unmeasured, 'netting set')} without a profile or a spread curve."
        paragraphs.append(Paragraph(text, "warning"))
    if historical := int((quarter.results["counterparties"]["spread_source"] == "historical").sum()):
        names = counted(historical, "counterparty", "counterparties")
        paragraphs.append(
            Paragraph(f"As a last resort, CVA is booked from historical default rates for {names}.", "warning")
        )
    if quarter.results.has("deferred_profit"):
        text = (
            "Day-one profit on retail trades, and on those with inputs that cannot be observed, is fixed at inception "
            "and released in a straight line over the trade's life (IFRS 7.28)."
        )
        paragraphs.append(Paragraph(text))
    return paragraphs


def _best_estimate(quarter: Quarter) -> list[Paragraph]:
    results = quarter.results
    if not results.has("cva_estimated"):
        return []
    part, whole = results.summary["cva_estimated"], results.summary["cva"]
    share = f", or {part / whole:.1%}," if whole else ""
    trades = counted(int((results["trades"]["profile_basis"] == "add-on").sum()), "trade")
    text = (
        f"The risk of {trades} is not simulated in full. Fair value takes a best estimate of it: a normal move at "
        "the model's volatility for its driver, or else a typical one, netted and margined with the other trades "
        f"(IFRS 13.22). {format_value(part)} of CVA{share} rests on it. The prudent add-on counts only for capital "
        f"and limits; it would have added {format_value(results.summary['cva_prudence'])}."
    )
    return [Paragraph(text)]


def _ccp_policy(quarter: Quarter) -> list[Paragraph]:
    parties = quarter.results["counterparties"]
    houses = parties[(parties["class"] == "qccp") & (parties["trades"] > 0)]
    if houses.empty:
        return []
    policy = "are measured from credit spreads, like those with any other counterparty, and posted margin counts."
    if (houses["spread_source"] == "ccp_policy").any():
        policy = (
            "take no CVA and no DVA. They are margined daily and backed by initial margin and a default fund, so a "
            "market participant would not adjust their price for either party's credit."
        )
    names = counted(len(houses), "qualifying central counterparty", "qualifying central counterparties")
    return [Paragraph(f"By the institution's policy, trades with {names} {policy}")]


def _unit_of_account(quarter: Quarter) -> Paragraph:
    settings, net = quarter.book.settings, int((quarter.results["netting_sets"]["cva_basis"] == "net").sum())
    if not net:
        return Paragraph("Credit risk is measured trade by trade. The portfolio exception of IFRS 13.48 is not used.")
    text = (
        f"Credit risk is measured net for {counted(net, 'netting set')} with enforceable netting, under the portfolio "
        "exception of IFRS 13.48, and trade by trade elsewhere. A trade's share is its marginal contribution where "
        "exposure is simulated, and otherwise follows its stand-alone exposure. "
    )
    who, when = settings["portfolio_exception_by"], settings["portfolio_exception_date"]
    if settings["portfolio_exception"] != "attested" or not (who and when):
        return Paragraph(text + "No complete attestation of the exception's conditions is on record.", "warning")
    return Paragraph(
        f"{text}On {long_date(when)} it was attested that these groups are managed on their net exposure, reported so "
        f"to key management, and held at fair value. Attested by: {who}."
    )


def assumptions(quarter: Quarter) -> list[Paragraph]:
    results, spread = quarter.results, quarter.book.settings["funding_spread_bp"] or 0
    run_off = "in a straight line over each set's notional-weighted life"
    texts = {
        "fva": f"FVA borrows and lends at {spread:g} bp over the discount rate, on exposure net of collateral. Its "
        "benefit overlaps with DVA, so the two must not be added.",
        "colva": "ColVA accrues each agreement's collateral spread on the expected variation margin.",
        "mva": f"MVA funds the initial margin posted today at {spread:g} bp, as it runs off {run_off}.",
        "kva": f"KVA charges {results.summary['cost_of_capital']:.1%} a year on today's capital for the derivatives' "
        f"counterparty and CVA risk, as it runs off {run_off}.",
    }
    stated = " ".join(text for name, text in texts.items() if results.has(name))
    return [Paragraph(f"{stated} A cost is positive. Each is discounted, and ends when either party defaults.", "note")]
