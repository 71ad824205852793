"""Results of valuation."""

from calculations.catalog.core import NETTING_SET, TRADE
from calculations.catalog.schema import Outputs, ResultTable, amount, count, date, factor, flag, percent, text, years
from calculations.language import say, say_as

_FACTOR = text("factor", say("Factor"))
_PRUDENCE = say("{exposure}, less the best estimate that fair value takes. It is 0 where all risk is simulated.")
_PERIOD_MEAN = say("Over the period that ends on the date. Where it is blank, the period counts at its end.")
_STRESSED_FIT = (
    percent("stressed_quoted_volatility", say("Quoted, stressed"), say("The book's, or what stands in for a blank.")),
    percent("stressed_model_volatility", say("Model, stressed")),
)

EXPOSURE_PROFILES = ResultTable(
    "exposure_profiles",
    say("Exposure profiles"),
    key=("netting_set", "date"),
    fields=(
        NETTING_SET,
        date("date", say("Date")),
        years("time", say_as("in years", "Time"), say("Years from the reporting date.")),
        amount("ee", say("EE"), say("Expected exposure, after netting and collateral.")),
        amount("nee", say("NEE"), say("Expected negative exposure, as a positive number.")),
        amount("pfe", say("PFE"), say("The exposure's quantile at `pfe_quantile`.")),
        amount("effective_ee", say("Effective EE"), say("The highest EE up to the date, between dates too.")),
        amount("discounted_ee", say("Discounted EE"), say("The mean of exposure discounted along each path.")),
        amount("discounted_nee", say("Discounted NEE")),
        amount("stressed_ee", say("Stressed EE"), say("EE under the stressed calibration.")),
        factor("discount_factor", say("Discount factor"), say("Today's, in the reporting currency.")),
        amount("discounted_value", say("Discounted value"), say("The mean discounted value, before collateral.")),
        amount("discounted_collateral", say("Discounted collateral"), say("Variation margin; held is positive.")),
        amount("ee_addon", say("Add-on in EE"), say("The part of EE for risks that are not simulated.")),
        amount("ee_error", say("Error of EE"), say("The Monte Carlo standard error.")),
        text("source", say("Source"), say("simulated or supplied.")),
        amount("period_ee", say("Mean EE"), _PERIOD_MEAN),
        amount("period_effective_ee", say("Mean effective EE"), _PERIOD_MEAN),
        amount("period_discounted_ee", say("Mean discounted EE"), _PERIOD_MEAN),
        amount("period_discounted_nee", say("Mean discounted NEE"), _PERIOD_MEAN),
        amount("period_discounted_collateral", say("Mean discounted collateral"), _PERIOD_MEAN),
        amount("ee_prudence", say("Prudence in EE"), _PRUDENCE.format(exposure=say("Discounted EE"))),
        amount("nee_prudence", say("Prudence in NEE"), _PRUDENCE.format(exposure=say("Discounted NEE"))),
        amount("period_ee_prudence", say("Mean prudence in EE"), _PERIOD_MEAN),
        amount("period_nee_prudence", say("Mean prudence in NEE"), _PERIOD_MEAN),
        amount("period_stressed_ee", say("Mean stressed EE"), _PERIOD_MEAN),
        amount("period_stressed_effective_ee", say("Mean stressed effective EE"), _PERIOD_MEAN),
    ),
)

CASHFLOWS = ResultTable(
    "cashflows",
    say("Cash flows"),
    key=("trade_id", "leg", "date", "kind"),
    fields=(
        TRADE,
        count("leg", say("Leg")),
        date("date", say("Date")),
        text("kind", say("Kind"), say("interest or principal.")),
        text("currency", say("Currency")),
        amount("amount", say("Amount"), say("In that currency; received is positive.")),
        flag("projected", say("Projected"), say("The amount rests on a forward rate or price.")),
        amount("present_value", say("Present value"), say("In the reporting currency.")),
    ),
)

MODEL_VALUES = ResultTable(
    "model_values",
    say("Model values against market values"),
    key=("product",),
    fields=(
        text("product", say("Product")),
        count("trades", say("Trades")),
        count("priced", say("Priced")),
        amount("mtm", say("Market value"), say("Of the priced trades.")),
        amount("model_value", say("Model value")),
        amount("model_difference", say("Difference"), say("Market value less model value.")),
        amount("gross_difference", say("Gross difference"), say("The sum of the trades' absolute differences.")),
    ),
)

MODEL_PARAMETERS = ResultTable(
    "model_parameters",
    say("Model parameters"),
    key=("factor", "parameter"),
    fields=(
        _FACTOR,
        text("parameter", say("Parameter")),
        factor("value", say("Current"), say("Of a volatility in steps, their root mean square to the last expiry.")),
        factor("stressed_value", say("Stressed")),
        text("source", say("Source"), say("given, swaptions, fx_options, history or default.")),
    ),
)

CALIBRATION = ResultTable(
    "calibration",
    say("Fit to swaption quotes"),
    key=("currency", "expiry", "tenor"),
    fields=(
        text("currency", say("Currency")),
        years("expiry", say("Expiry")),
        years("tenor", say("Swap length")),
        percent("quoted_volatility", say("Quoted"), say("The normal volatility.")),
        percent("model_volatility", say("Model"), say("The normal volatility of the model's price.")),
        *_STRESSED_FIT,
    ),
)

FX_CALIBRATION = ResultTable(
    "fx_calibration",
    say("Fit to FX option quotes"),
    key=("currency", "currency_2", "expiry"),
    fields=(
        text("currency", say("Currency")),
        text("currency_2", say("Against")),
        years("expiry", say("Expiry")),
        percent("quoted_volatility", say("Quoted"), say("The lognormal volatility.")),
        percent("model_volatility", say("Model"), say("The lognormal volatility of the model's price.")),
        *_STRESSED_FIT,
    ),
)

VOLATILITY_STEPS = ResultTable(
    "volatility_steps",
    say("Fitted volatilities, step by step"),
    key=("factor", "start"),
    fields=(
        _FACTOR,
        years("start", say("From")),
        years("end", say("To"), say("The last step has no end.")),
        percent("value", say("Current"), say("Of the short rate, or of the spot exchange rate.")),
        percent("stressed_value", say("Stressed")),
    ),
)

MARTINGALE_CHECKS = ResultTable(
    "martingale_checks",
    say("Martingale checks"),
    key=("factor",),
    fields=(
        _FACTOR,
        date("date", say("Worst date"), say("Where the mean is furthest from 1, in standard errors.")),
        factor("ratio", say("Ratio"), say("The mean discounted value of holding the factor, over its price today.")),
        factor("error", say("Standard error"), say("That of as many independent paths.")),
        flag("passed", say("Passed")),
    ),
)

OUTPUTS = Outputs(
    tables=(
        EXPOSURE_PROFILES,
        CASHFLOWS,
        MODEL_VALUES,
        MODEL_PARAMETERS,
        VOLATILITY_STEPS,
        CALIBRATION,
        FX_CALIBRATION,
        MARTINGALE_CHECKS,
    ),
    fields={
        "trades": (
            amount("model_value", say("Model value"), say("From the book's curves and models.")),
            amount("model_difference", say("Difference from model"), say("Market value less model value.")),
            amount(
                "bermudan_value",
                say("Bermudan right"),
                say("The model value, to its holder, of a Bermudan or of the right to call a swap."),
            ),
            amount(
                "best_european",
                say("Best European"),
                say("The same with only the best one of its exercise dates, in closed form."),
            ),
            text("default_terms", say("Default terms"), say("What pricing took for the terms left blank.")),
            text("profile_basis", say("In the profile"), say("simulated, add-on or supplied.")),
        ),
        "netting_sets": (
            text("profile_source", say("Profile"), say("simulated or supplied.")),
            amount("epe", say("EPE"), say("EE averaged over the first year, or the set's life if shorter.")),
            amount("peak_ee", say("Peak EE")),
            amount("epe_error", say("Error of EPE"), say("A bound on its Monte Carlo standard error.")),
            count("addon_trades", say("Trades by add-on"), say("Those that the profile holds by an add-on.")),
        ),
    },
)
