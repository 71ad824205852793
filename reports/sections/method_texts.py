"""What the basis of preparation says of each method. Its numbers and readings come from the rulebook."""

from collections.abc import Callable
from dataclasses import dataclass

from calculations.core.arrays import one_of
from calculations.language import say
from calculations.rulebooks import filed_method
from reports.quarter import Quarter
from reports.quarter.words import CVA_CHARGES, EXPOSURE_METHODS, WEIGHT_METHODS


def filed_methods(quarter: Quarter) -> list[tuple[str, str]]:
    """Each choice of method, with what it is a choice of."""
    exposure = EXPOSURE_METHODS[filed_method(quarter.book, quarter.rules, "exposure_method")]
    return [
        (
            say("Exposure method"),
            say("Internal model; {exposure} for other sets", exposure=exposure) if _uses_imm(quarter) else exposure,
        ),
        (say("Risk weights"), WEIGHT_METHODS[quarter.book.settings["risk_weight_method"]]),
        (say("CVA capital method"), CVA_CHARGES[filed_method(quarter.book, quarter.rules, "cva_method")]),
    ]


@dataclass(frozen=True)
class Method:
    title: str
    topics: tuple[str, ...]  # of the rulebook
    used: Callable[[Quarter], bool]  # for a figure that is filed or booked, not just shown beside it
    assumptions: str
    limits: str


def _uses_imm(quarter: Quarter) -> bool:
    return bool(one_of(quarter.results["netting_sets"]["method"], "imm").any())


def _files(method: str) -> Callable[[Quarter], bool]:
    return lambda quarter: filed_method(quarter.book, quarter.rules, "exposure_method") == method


def _charges(*parts: str) -> Callable[[Quarter], bool]:
    def used(quarter: Quarter) -> bool:
        charges = quarter.results["cva_charges"]
        return bool((charges["filed"].to_numpy(bool) & one_of(charges["part"], *parts)).any())

    return used


def _has(measure: str) -> Callable[[Quarter], bool]:
    return lambda quarter: quarter.results.has(measure)


def _simulates(quarter: Quarter) -> bool:
    return bool(one_of(quarter.results["exposure_profiles"]["source"], "simulated").any())


METHODS = (
    Method(
        say("Consolidation"),
        ("group",),
        lambda quarter: len(quarter.results["group_members"]) > 0,
        say(
            "Each member is consolidated in full, under the group's rulebook, methods and exchange rates. A "
            "counterparty with a member's LEI is intragroup, and all business with it is eliminated. Netting sets "
            "and margin agreements stay within their member. Where members' data conflict, the group's own book "
            "decides, and then the parent's."
        ),
        say(
            "There is no proportional consolidation. Supplied profiles and provisions are converted at today's "
            "rate. Members' figures in the bridge are inputs of this run, and are not recomputed when it is "
            "verified."
        ),
    ),
    Method(
        EXPOSURE_METHODS["saccr"],
        ("saccr",),
        _files("saccr"),
        say(
            "Exposure is alpha times the sum of replacement cost and potential future exposure. Trades offset "
            "only within a hedging set of one netting set. A margined set's exposure is capped at its unmargined "
            "figure. FX is taken as the only material risk driver of a cross-currency swap."
        ),
        say("Supervisory factors, deltas and correlations stand in for market ones, so the figure is not a forecast."),
    ),
    Method(
        EXPOSURE_METHODS["simplified_saccr"],
        ("simplified", "saccr"),
        _files("simplified_saccr"),
        say("SA-CCR with deltas of plus or minus one, fixed maturity factors and a multiplier of one."),
        say(
            "It is open only to a derivative business within the size limits, and gives no credit for excess "
            "collateral."
        ),
    ),
    Method(
        EXPOSURE_METHODS["cem"],
        ("cem",),
        _files("cem"),
        say(
            "Exposure is market value net of collateral, not below zero, plus an add-on of notional times a "
            "factor for the asset class and maturity. Netting lowers the add-on through the net-to-gross ratio."
        ),
        say("The add-on ignores a trade's direction and any margin agreement."),
    ),
    Method(
        EXPOSURE_METHODS["oem"],
        ("oem",),
        _files("oem"),
        say("Potential exposure is a share of notional that depends on the asset class and maturity."),
        say("It is meant for a small derivative business, and recognises no hedging between trades."),
    ),
    Method(
        EXPOSURE_METHODS["sm"],
        ("sm",),
        _files("sm"),
        say("Exposure scales the greater of net market value and the weighted net risk positions of the hedging sets."),
        say("Trades are mapped to linear risk positions, so an option's curvature is not measured."),
    ),
    Method(
        say("Netting, margin and collateral"),
        ("margin", "haircuts"),
        lambda quarter: bool(len(quarter.book["netting_sets"])),
        say(
            "Trades net only where the book marks the netting as enforceable; otherwise each is measured alone, "
            "with its own maturity, and collateral posted is an exposure of its own. The parts of a set under "
            "several margin agreements net as one. An agreement under which only the institution posts counts as "
            "unmargined. A trade with specific wrong-way risk leaves its set, and is exposed for its value once "
            "the issuer has defaulted. Collateral counts at market value after haircuts."
        ),
        say("Enforceability and eligibility are the institution's own statements. No legal opinion is read."),
    ),
    Method(
        say("Securities financing"),
        ("sft", "haircuts"),
        lambda quarter: bool(len(quarter.results["sfts"])),
        say(
            "Repos, loans of securities and margin loans are measured by the financial collateral comprehensive "
            "method, with the supervisory haircuts. An enforceable master agreement nets each security and each "
            "currency. What is received counts only if it is eligible. They net with derivatives only in a "
            "cross-product set under the internal model, and enter CVA capital only where the institution finds "
            "that risk material."
        ),
        say(
            "The conditions of the zero haircut that concern settlement and documents are the institution's own "
            "statements. They are not simulated, and are outside KVA and the return on capital."
        ),
    ),
    Method(
        say("Internal model (IMM)"),
        ("imm", "coverage"),
        _uses_imm,
        say(
            "Exposure is alpha times effective expected positive exposure, under whichever of the current and "
            "stressed calibrations binds. The share of the sets outside the model is measured each month."
        ),
        say(
            "Its use needs the supervisor's permission. Profiles that the institution supplies are not validated here."
        ),
    ),
    Method(
        say("Curves from quotes"),
        (),
        lambda quarter: bool(len(quarter.results["built_curves"])),
        say(
            "Each currency's discount and projection curves are solved together, log-linear in discount factors, "
            "so that a trade on each quote's terms is worth nothing. FX points and cross-currency basis give the "
            "curves of trades in two currencies. The rate that a margin agreement's collateral earns discounts "
            "its trades."
        ),
        say(
            "Futures have no convexity adjustment unless the book gives one. Beyond its last quote, a curve "
            "carries on its last forward rate. Spreads between curves do not move in the simulation."
        ),
    ),
    Method(
        say("Simulated exposure"),
        ("valuation",),
        _simulates,
        say(
            "Market factors are simulated under the book's curves, model parameters and correlations, from a "
            "recorded seed, and the trades are revalued on each path and date."
        ),
        say("The figures carry sampling error, and depend on the model and on how well its parameters fit the market."),
    ),
    Method(
        say("Back-testing"),
        ("backtest",),
        lambda quarter: not quarter.results["backtests"].empty,
        say(
            "Risk factors are tested under today's calibration against their price history, and netting sets' "
            "values against earlier forecasts. No figure is changed by an outcome."
        ),
        say(
            "Factors are tested one at a time, so correlations show only in the sets. Values are tested before "
            "collateral, and without trades that were new, amended, or open to exercise between the two dates."
        ),
    ),
    Method(
        say("Risk weights"),
        ("risk_weight",),
        lambda quarter: True,
        say(
            "Exposure value is EAD less incurred CVA, by counterparty and not below zero. A standardised weight "
            "follows from the counterparty's class and its only or second-best rating. A government's own "
            "currency is tested for each netting set, by its trades. A name in default is weighted as such, "
            "whatever its class, and an SME's weight includes any supporting factor."
        ),
        say("The capital figures are the minimum requirement, without buffers or supervisory add-ons."),
    ),
    Method(
        say("Default funds"),
        ("default_fund",),
        lambda quarter: bool(len(quarter.book["default_funds"])),
        say(
            "A prefunded contribution to a qualifying CCP bears a part of that CCP's hypothetical capital. Any "
            "other CCP's fund is covered in full, funded or not."
        ),
        say("The CCP's published figures, and whether it qualifies, are inputs."),
    ),
    Method(
        WEIGHT_METHODS["irb"],
        ("irb",),
        lambda quarter: quarter.book.settings["risk_weight_method"] == "irb",
        say(
            "The supervisory formula turns the institution's PD, LGD and maturity into a weight, after the "
            "floors. Since CRR3, banks, other financial entities and large corporates take the foundation LGD. "
            "Specific wrong-way risk takes an LGD of 100%."
        ),
        say("PD and LGD are inputs, and their use needs the supervisor's permission."),
    ),
    Method(
        say("Scope of CVA capital"),
        ("cva",),
        lambda quarter: True,
        say(
            "Every netting set is in scope unless the book gives a ground of exemption that the rulebook allows. "
            "Exposure enters before incurred CVA."
        ),
        say("An exemption rests on the institution's classification of the counterparty."),
    ),
    Method(
        say("Standardised CVA charge"),
        ("cva_standardised", "imm"),
        _charges("standardised"),
        say(
            "Each counterparty's exposure, times maturity and a weight for its rating, is aggregated over one "
            "systematic factor. Single-name hedges on the counterparty itself and index hedges count."
        ),
        say("It measures the risk of credit spreads only, and not that of the exposure itself."),
    ),
    Method(
        say("Advanced CVA charge"),
        ("cva_advanced",),
        _charges("advanced"),
        say(
            "The charge is a multiple of the value at risk of regulatory CVA, current and stressed, by historical "
            "simulation of credit spreads."
        ),
        say("Exposure profiles stay fixed as spreads move. Moves that the history does not hold are not seen."),
    ),
    Method(
        say("Basic approach to CVA (BA-CVA)"),
        ("ba_cva", "imm"),
        _charges("ba_reduced", "ba_full"),
        say(
            "Each counterparty's discounted exposure, times maturity and a weight for its sector and credit "
            "quality, is aggregated over one systematic factor. Only the full version recognises hedges."
        ),
        say("It uses no market spreads, and gives no credit for hedges of the exposure."),
    ),
    Method(
        CVA_CHARGES["sa"],
        ("sa_cva",),
        _charges("sa"),
        say(
            "Delta and vega sensitivities of CVA, net of hedges, are weighted and aggregated by bucket and risk class."
        ),
        say(
            "Its use needs the supervisor's permission. Sensitivities that the institution supplies are not validated."
        ),
    ),
    Method(
        say("Simplified CVA charge"),
        (),
        _charges("simplified"),
        say("The charge is a multiple of the counterparty credit risk requirement of the sets in scope."),
        say("It is open only to institutions that meet the rulebook's condition, and recognises no hedges."),
    ),
    Method(
        say("Fair-value adjustments (IFRS 13)"),
        ("ifrs13", "spreads"),
        _has("cva"),
        say(
            "CVA and DVA weigh discounted expected exposure by default probabilities implied from credit spreads. "
            "A counterparty without quotes takes a proxy curve."
        ),
        say("Proxy spreads and correlations between exposure and default are not observable, and are judgements."),
    ),
    Method(
        say("Provisions"),
        ("provisions",),
        _has("provision"),
        say("The provision follows through-the-cycle expected loss, under the method that the book's settings choose."),
        say("These are prudential and management figures. They are not IFRS 9 allowances."),
    ),
    Method(
        say("Profitability"),
        (),
        _has("roe"),
        say("Return on equity is income net of costs, valuation adjustments and hedges, over CCR and CVA capital."),
        say("It is a return over the life of the trades, on capital as it stands at the reporting date."),
    ),
)
