"""Results of valuation."""

from calculations.catalog.core import NETTING_SET, TRADE
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

_FACTOR = Field("factor", Unit.TEXT, "Factor")
_OVER_BEST_ESTIMATE = "less the best estimate that fair value takes. It is 0 where all risk is simulated."
_PERIOD_MEAN = "Over the period that ends on the date. Where it is blank, the period counts at its end."
_STRESSED_FIT = (
    Field("stressed_quoted_volatility", Unit.PERCENT, "Quoted, stressed", "The book's, or what stands in for a blank."),
    Field("stressed_model_volatility", Unit.PERCENT, "Model, stressed"),
)

EXPOSURE_PROFILES = ResultTable(
    "exposure_profiles",
    "Exposure profiles",
    key=("netting_set", "date"),
    fields=(
        NETTING_SET,
        Field("date", Unit.DATE, "Date"),
        Field("time", Unit.YEARS, "Time", "Years from the reporting date."),
        Field("ee", Unit.AMOUNT, "EE", "Expected exposure, after netting and collateral."),
        Field("nee", Unit.AMOUNT, "NEE", "Expected negative exposure, as a positive number."),
        Field("pfe", Unit.AMOUNT, "PFE", "The exposure's quantile at `pfe_quantile`."),
        Field("effective_ee", Unit.AMOUNT, "Effective EE", "The highest EE up to the date, between dates too."),
        Field("discounted_ee", Unit.AMOUNT, "Discounted EE", "The mean of exposure discounted along each path."),
        Field("discounted_nee", Unit.AMOUNT, "Discounted NEE"),
        Field("stressed_ee", Unit.AMOUNT, "Stressed EE", "EE under the stressed calibration."),
        Field("discount_factor", Unit.FACTOR, "Discount factor", "Today's, in the reporting currency."),
        Field("discounted_value", Unit.AMOUNT, "Discounted value", "The mean discounted value, before collateral."),
        Field("discounted_collateral", Unit.AMOUNT, "Discounted collateral", "Variation margin; held is positive."),
        Field("ee_addon", Unit.AMOUNT, "Add-on in EE", "The part of EE for risks that are not simulated."),
        Field("ee_error", Unit.AMOUNT, "Error of EE", "The Monte Carlo standard error."),
        Field("source", Unit.TEXT, "Source", "simulated or supplied."),
        Field("period_ee", Unit.AMOUNT, "Mean EE", _PERIOD_MEAN),
        Field("period_effective_ee", Unit.AMOUNT, "Mean effective EE", _PERIOD_MEAN),
        Field("period_discounted_ee", Unit.AMOUNT, "Mean discounted EE", _PERIOD_MEAN),
        Field("period_discounted_nee", Unit.AMOUNT, "Mean discounted NEE", _PERIOD_MEAN),
        Field("period_discounted_collateral", Unit.AMOUNT, "Mean discounted collateral", _PERIOD_MEAN),
        Field("ee_prudence", Unit.AMOUNT, "Prudence in EE", f"Discounted EE, {_OVER_BEST_ESTIMATE}"),
        Field("nee_prudence", Unit.AMOUNT, "Prudence in NEE", f"Discounted NEE, {_OVER_BEST_ESTIMATE}"),
        Field("period_ee_prudence", Unit.AMOUNT, "Mean prudence in EE", _PERIOD_MEAN),
        Field("period_nee_prudence", Unit.AMOUNT, "Mean prudence in NEE", _PERIOD_MEAN),
        Field("period_stressed_ee", Unit.AMOUNT, "Mean stressed EE", _PERIOD_MEAN),
        Field("period_stressed_effective_ee", Unit.AMOUNT, "Mean stressed effective EE", _PERIOD_MEAN),
    ),
)

CASHFLOWS = ResultTable(
    "cashflows",
    "Cash flows",
    key=("trade_id", "leg", "date", "kind"),
    fields=(
        TRADE,
        Field("leg", Unit.COUNT, "Leg"),
        Field("date", Unit.DATE, "Date"),
        Field("kind", Unit.TEXT, "Kind", "interest or principal."),
        Field("currency", Unit.TEXT, "Currency"),
        Field("amount", Unit.AMOUNT, "Amount", "In that currency; received is positive."),
        Field("projected", Unit.FLAG, "Projected", "The amount rests on a forward rate or price."),
        Field("present_value", Unit.AMOUNT, "Present value", "In the reporting currency."),
    ),
)

MODEL_VALUES = ResultTable(
    "model_values",
    "Model values against market values",
    key=("product",),
    fields=(
        Field("product", Unit.TEXT, "Product"),
        Field("trades", Unit.COUNT, "Trades"),
        Field("priced", Unit.COUNT, "Priced"),
        Field("mtm", Unit.AMOUNT, "Market value", "Of the priced trades."),
        Field("model_value", Unit.AMOUNT, "Model value"),
        Field("model_difference", Unit.AMOUNT, "Difference", "Market value less model value."),
        Field("gross_difference", Unit.AMOUNT, "Gross difference", "The sum of the trades' absolute differences."),
    ),
)

MODEL_PARAMETERS = ResultTable(
    "model_parameters",
    "Model parameters",
    key=("factor", "parameter"),
    fields=(
        _FACTOR,
        Field("parameter", Unit.TEXT, "Parameter"),
        Field("value", Unit.FACTOR, "Current", "Of a volatility in steps, their root mean square to the last expiry."),
        Field("stressed_value", Unit.FACTOR, "Stressed"),
        Field("source", Unit.TEXT, "Source", "given, swaptions, fx_options, history or default."),
    ),
)

CALIBRATION = ResultTable(
    "calibration",
    "Fit to swaption quotes",
    key=("currency", "expiry", "tenor"),
    fields=(
        Field("currency", Unit.TEXT, "Currency"),
        Field("expiry", Unit.YEARS, "Expiry"),
        Field("tenor", Unit.YEARS, "Swap length"),
        Field("quoted_volatility", Unit.PERCENT, "Quoted", "The normal volatility."),
        Field("model_volatility", Unit.PERCENT, "Model", "The normal volatility of the model's price."),
        *_STRESSED_FIT,
    ),
)

FX_CALIBRATION = ResultTable(
    "fx_calibration",
    "Fit to FX option quotes",
    key=("currency", "currency_2", "expiry"),
    fields=(
        Field("currency", Unit.TEXT, "Currency"),
        Field("currency_2", Unit.TEXT, "Against"),
        Field("expiry", Unit.YEARS, "Expiry"),
        Field("quoted_volatility", Unit.PERCENT, "Quoted", "The lognormal volatility."),
        Field("model_volatility", Unit.PERCENT, "Model", "The lognormal volatility of the model's price."),
        *_STRESSED_FIT,
    ),
)

VOLATILITY_STEPS = ResultTable(
    "volatility_steps",
    "Fitted volatilities, step by step",
    key=("factor", "start"),
    fields=(
        _FACTOR,
        Field("start", Unit.YEARS, "From"),
        Field("end", Unit.YEARS, "To", "The last step has no end."),
        Field("value", Unit.PERCENT, "Current", "Of the short rate, or of the spot exchange rate."),
        Field("stressed_value", Unit.PERCENT, "Stressed"),
    ),
)

MARTINGALE_CHECKS = ResultTable(
    "martingale_checks",
    "Martingale checks",
    key=("factor",),
    fields=(
        _FACTOR,
        Field("date", Unit.DATE, "Worst date", "Where the mean is furthest from 1, in standard errors."),
        Field("ratio", Unit.FACTOR, "Ratio", "The mean discounted value of holding the factor, over its price today."),
        Field("error", Unit.FACTOR, "Standard error", "That of as many independent paths."),
        Field("passed", Unit.FLAG, "Passed"),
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
            Field("model_value", Unit.AMOUNT, "Model value", "From the book's curves and models."),
            Field("model_difference", Unit.AMOUNT, "Difference from model", "Market value less model value."),
            Field("default_terms", Unit.TEXT, "Default terms", "What pricing took for the terms left blank."),
            Field("profile_basis", Unit.TEXT, "In the profile", "simulated, add-on or supplied."),
        ),
        "netting_sets": (
            Field("profile_source", Unit.TEXT, "Profile", "simulated or supplied."),
            Field("epe", Unit.AMOUNT, "EPE", "EE averaged over the first year, or the set's life if shorter."),
            Field("peak_ee", Unit.AMOUNT, "Peak EE"),
            Field("epe_error", Unit.AMOUNT, "Error of EPE", "A bound on its Monte Carlo standard error."),
            Field("addon_trades", Unit.COUNT, "Trades by add-on", "Those that the profile holds by an add-on."),
        ),
    },
)
