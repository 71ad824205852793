"""Results of valuation."""

from calculations.catalog.core import NETTING_SET, TRADE
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

_FACTOR = Field("factor", Unit.TEXT, say("Factor"))
_PRUDENCE = say("{exposure}, less the best estimate that fair value takes. It is 0 where all risk is simulated.")
_PERIOD_MEAN = say("Over the period that ends on the date. Where it is blank, the period counts at its end.")
_STRESSED_FIT = (
    Field(
        "stressed_quoted_volatility",
        Unit.PERCENT,
        say("Quoted, stressed"),
        say("The book's, or what stands in for a blank."),
    ),
    Field("stressed_model_volatility", Unit.PERCENT, say("Model, stressed")),
)

EXPOSURE_PROFILES = ResultTable(
    "exposure_profiles",
    say("Exposure profiles"),
    key=("netting_set", "date"),
    fields=(
        NETTING_SET,
        Field("date", Unit.DATE, say("Date")),
        Field("time", Unit.YEARS, say_as("in years", "Time"), say("Years from the reporting date.")),
        Field("ee", Unit.AMOUNT, say("EE"), say("Expected exposure, after netting and collateral.")),
        Field("nee", Unit.AMOUNT, say("NEE"), say("Expected negative exposure, as a positive number.")),
        Field("pfe", Unit.AMOUNT, say("PFE"), say("The exposure's quantile at `pfe_quantile`.")),
        Field(
            "effective_ee", Unit.AMOUNT, say("Effective EE"), say("The highest EE up to the date, between dates too.")
        ),
        Field(
            "discounted_ee", Unit.AMOUNT, say("Discounted EE"), say("The mean of exposure discounted along each path.")
        ),
        Field("discounted_nee", Unit.AMOUNT, say("Discounted NEE")),
        Field("stressed_ee", Unit.AMOUNT, say("Stressed EE"), say("EE under the stressed calibration.")),
        Field("discount_factor", Unit.FACTOR, say("Discount factor"), say("Today's, in the reporting currency.")),
        Field(
            "discounted_value",
            Unit.AMOUNT,
            say("Discounted value"),
            say("The mean discounted value, before collateral."),
        ),
        Field(
            "discounted_collateral",
            Unit.AMOUNT,
            say("Discounted collateral"),
            say("Variation margin; held is positive."),
        ),
        Field("ee_addon", Unit.AMOUNT, say("Add-on in EE"), say("The part of EE for risks that are not simulated.")),
        Field("ee_error", Unit.AMOUNT, say("Error of EE"), say("The Monte Carlo standard error.")),
        Field("source", Unit.TEXT, say("Source"), say("simulated or supplied.")),
        Field("period_ee", Unit.AMOUNT, say("Mean EE"), _PERIOD_MEAN),
        Field("period_effective_ee", Unit.AMOUNT, say("Mean effective EE"), _PERIOD_MEAN),
        Field("period_discounted_ee", Unit.AMOUNT, say("Mean discounted EE"), _PERIOD_MEAN),
        Field("period_discounted_nee", Unit.AMOUNT, say("Mean discounted NEE"), _PERIOD_MEAN),
        Field("period_discounted_collateral", Unit.AMOUNT, say("Mean discounted collateral"), _PERIOD_MEAN),
        Field("ee_prudence", Unit.AMOUNT, say("Prudence in EE"), _PRUDENCE.format(exposure=say("Discounted EE"))),
        Field("nee_prudence", Unit.AMOUNT, say("Prudence in NEE"), _PRUDENCE.format(exposure=say("Discounted NEE"))),
        Field("period_ee_prudence", Unit.AMOUNT, say("Mean prudence in EE"), _PERIOD_MEAN),
        Field("period_nee_prudence", Unit.AMOUNT, say("Mean prudence in NEE"), _PERIOD_MEAN),
        Field("period_stressed_ee", Unit.AMOUNT, say("Mean stressed EE"), _PERIOD_MEAN),
        Field("period_stressed_effective_ee", Unit.AMOUNT, say("Mean stressed effective EE"), _PERIOD_MEAN),
    ),
)

CASHFLOWS = ResultTable(
    "cashflows",
    say("Cash flows"),
    key=("trade_id", "leg", "date", "kind"),
    fields=(
        TRADE,
        Field("leg", Unit.COUNT, say("Leg")),
        Field("date", Unit.DATE, say("Date")),
        Field("kind", Unit.TEXT, say("Kind"), say("interest or principal.")),
        Field("currency", Unit.TEXT, say("Currency")),
        Field("amount", Unit.AMOUNT, say("Amount"), say("In that currency; received is positive.")),
        Field("projected", Unit.FLAG, say("Projected"), say("The amount rests on a forward rate or price.")),
        Field("present_value", Unit.AMOUNT, say("Present value"), say("In the reporting currency.")),
    ),
)

MODEL_VALUES = ResultTable(
    "model_values",
    say("Model values against market values"),
    key=("product",),
    fields=(
        Field("product", Unit.TEXT, say("Product")),
        Field("trades", Unit.COUNT, say("Trades")),
        Field("priced", Unit.COUNT, say("Priced")),
        Field("mtm", Unit.AMOUNT, say("Market value"), say("Of the priced trades.")),
        Field("model_value", Unit.AMOUNT, say("Model value")),
        Field("model_difference", Unit.AMOUNT, say("Difference"), say("Market value less model value.")),
        Field(
            "gross_difference",
            Unit.AMOUNT,
            say("Gross difference"),
            say("The sum of the trades' absolute differences."),
        ),
    ),
)

MODEL_PARAMETERS = ResultTable(
    "model_parameters",
    say("Model parameters"),
    key=("factor", "parameter"),
    fields=(
        _FACTOR,
        Field("parameter", Unit.TEXT, say("Parameter")),
        Field(
            "value",
            Unit.FACTOR,
            say("Current"),
            say("Of a volatility in steps, their root mean square to the last expiry."),
        ),
        Field("stressed_value", Unit.FACTOR, say("Stressed")),
        Field("source", Unit.TEXT, say("Source"), say("given, swaptions, fx_options, history or default.")),
    ),
)

CALIBRATION = ResultTable(
    "calibration",
    say("Fit to swaption quotes"),
    key=("currency", "expiry", "tenor"),
    fields=(
        Field("currency", Unit.TEXT, say("Currency")),
        Field("expiry", Unit.YEARS, say("Expiry")),
        Field("tenor", Unit.YEARS, say("Swap length")),
        Field("quoted_volatility", Unit.PERCENT, say("Quoted"), say("The normal volatility.")),
        Field("model_volatility", Unit.PERCENT, say("Model"), say("The normal volatility of the model's price.")),
        *_STRESSED_FIT,
    ),
)

FX_CALIBRATION = ResultTable(
    "fx_calibration",
    say("Fit to FX option quotes"),
    key=("currency", "currency_2", "expiry"),
    fields=(
        Field("currency", Unit.TEXT, say("Currency")),
        Field("currency_2", Unit.TEXT, say("Against")),
        Field("expiry", Unit.YEARS, say("Expiry")),
        Field("quoted_volatility", Unit.PERCENT, say("Quoted"), say("The lognormal volatility.")),
        Field("model_volatility", Unit.PERCENT, say("Model"), say("The lognormal volatility of the model's price.")),
        *_STRESSED_FIT,
    ),
)

VOLATILITY_STEPS = ResultTable(
    "volatility_steps",
    say("Fitted volatilities, step by step"),
    key=("factor", "start"),
    fields=(
        _FACTOR,
        Field("start", Unit.YEARS, say("From")),
        Field("end", Unit.YEARS, say("To"), say("The last step has no end.")),
        Field("value", Unit.PERCENT, say("Current"), say("Of the short rate, or of the spot exchange rate.")),
        Field("stressed_value", Unit.PERCENT, say("Stressed")),
    ),
)

MARTINGALE_CHECKS = ResultTable(
    "martingale_checks",
    say("Martingale checks"),
    key=("factor",),
    fields=(
        _FACTOR,
        Field("date", Unit.DATE, say("Worst date"), say("Where the mean is furthest from 1, in standard errors.")),
        Field(
            "ratio",
            Unit.FACTOR,
            say("Ratio"),
            say("The mean discounted value of holding the factor, over its price today."),
        ),
        Field("error", Unit.FACTOR, say("Standard error"), say("That of as many independent paths.")),
        Field("passed", Unit.FLAG, say("Passed")),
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
            Field("model_value", Unit.AMOUNT, say("Model value"), say("From the book's curves and models.")),
            Field("model_difference", Unit.AMOUNT, say("Difference from model"), say("Market value less model value.")),
            Field(
                "bermudan_value",
                Unit.AMOUNT,
                say("Bermudan right"),
                say("The model value, to its holder, of a Bermudan or of the right to call a swap."),
            ),
            Field(
                "best_european",
                Unit.AMOUNT,
                say("Best European"),
                say("The same with only the best one of its exercise dates, in closed form."),
            ),
            Field("default_terms", Unit.TEXT, say("Default terms"), say("What pricing took for the terms left blank.")),
            Field("profile_basis", Unit.TEXT, say("In the profile"), say("simulated, add-on or supplied.")),
        ),
        "netting_sets": (
            Field("profile_source", Unit.TEXT, say("Profile"), say("simulated or supplied.")),
            Field(
                "epe", Unit.AMOUNT, say("EPE"), say("EE averaged over the first year, or the set's life if shorter.")
            ),
            Field("peak_ee", Unit.AMOUNT, say("Peak EE")),
            Field("epe_error", Unit.AMOUNT, say("Error of EPE"), say("A bound on its Monte Carlo standard error.")),
            Field(
                "addon_trades", Unit.COUNT, say("Trades by add-on"), say("Those that the profile holds by an add-on.")
            ),
        ),
    },
)
