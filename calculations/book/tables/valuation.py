"""What pricing and simulation read."""

from calculations.book.schema import (
    Inputs,
    Table,
    choice,
    currency,
    date,
    flag,
    number,
    period,
    rate,
    text,
    time,
    whole,
)
from calculations.language import say

CURVES = Table(
    "curves",
    say("Zero curves. One named after a currency discounts it, and projects any index without a curve of its own."),
    key=("curve", "tenor"),
    columns=(
        text("curve", say("A currency, an index, or `USD.fx` for dollars in trades in two currencies."), required=True),
        time("tenor", say("The pillar."), required=True),
        rate("zero_rate", say("Continuously compounded, Actual/365. Needed without `discount_factor`.")),
        rate("discount_factor", say("From the reporting date to the pillar, in place of `zero_rate`.")),
    ),
)

FIXINGS = Table(
    "fixings",
    say("Past values of floating-rate indices."),
    key=("index", "date"),
    columns=(
        text("index", say("The index, as the trades name it."), required=True),
        date("date", say("The fixing date."), required=True),
        rate("rate", say("The published rate."), required=True),
    ),
)

MODELS = Table(
    "models",
    say("Model parameters and spot prices. A value given here takes the place of a calibrated one."),
    key=("factor", "parameter"),
    columns=(
        text("factor", say("A currency, or a trade's `underlying`."), required=True),
        choice(
            "parameter",
            say(
                "A currency has mean_reversion, volatility (of its short rate) and fx_volatility. An equity or "
                "commodity has spot, volatility and yield. A reference entity has volatility (of its spread). A "
                "price index has volatility (of inflation) and mean_reversion."
            ),
            ("mean_reversion", "volatility", "fx_volatility", "spot", "yield"),
            required=True,
        ),
        rate("value", say("Under the current calibration."), required=True),
        rate("stressed_value", say("Under the stressed calibration. Blank keeps `value`.")),
    ),
)

_FACTOR = say(
    "A currency for its short rate, `USD.fx` or a pair such as `USDEUR` for an exchange rate, or an underlying."
)

CORRELATIONS = Table(
    "correlations",
    say("Correlations of the simulated factors. A pair that is not listed comes from `price_history`, else is zero."),
    key=("factor", "factor_2"),
    columns=(
        text("factor", _FACTOR, required=True),
        text("factor_2", say("The other factor."), required=True),
        rate("value", say("Under the current calibration."), required=True, minimum=-1, maximum=1),
        rate("stressed_value", say("Under the stressed one. Blank keeps `value`."), minimum=-1, maximum=1),
    ),
)

SWAPTION_QUOTES = Table(
    "swaption_quotes",
    say(
        "At-the-money swaption volatilities, to which a currency's Hull-White model is fitted, a step for each expiry."
    ),
    key=("currency", "expiry", "tenor"),
    columns=(
        currency("currency", say("The swap's currency."), required=True),
        time("expiry", say("The option's expiry."), required=True),
        period("tenor", say("The swap's length."), required=True),
        rate("volatility", say("Normal, a year: 80 basis points is 0.008."), required=True, minimum=0),
        rate("stressed_volatility", say("The same in the period of stress."), minimum=0),
    ),
)

FX_OPTION_QUOTES = Table(
    "fx_option_quotes",
    say(
        "At-the-money FX option volatilities, to which an exchange rate's volatility is fitted, a step for each expiry."
    ),
    key=("currency", "currency_2", "expiry"),
    columns=(
        currency("currency", say("One currency of the pair, in either order."), required=True),
        currency("currency_2", say("The other. Blank is the reporting currency.")),
        time("expiry", say("The option's expiry."), required=True),
        rate("volatility", say("Lognormal, a year: 8% is 0.08."), required=True, minimum=0),
        rate("stressed_volatility", say("The same in the period of stress."), minimum=0),
    ),
)

PRICE_HISTORY = Table(
    "price_history",
    say("Past prices and rates, from which volatilities and correlations are estimated."),
    key=("factor", "date"),
    columns=(
        text("factor", _FACTOR, required=True),
        date("date", say("The day of the observation."), required=True),
        rate("price", say("The price, exchange rate or short rate."), required=True),
    ),
)

TRADE_TERMS = (
    rate("rate", say("The first leg's fixed rate, or its spread over `index`. A CDS's running spread.")),
    text("index", say("The first leg's floating index, such as EUR6M or SOFR. Blank is a fixed leg.")),
    text("frequency", say("The first leg's period, such as 3M, or `zero` for one compounded payment.")),
    text("day_count", say("ACT/360, ACT/365, 30/360, 30E/360, ACT/ACT or BUS/252.")),
    rate("rate_2", say("The second leg's fixed rate, or its spread over `index_2`.")),
    text("index_2", say("The second leg's floating index.")),
    text("frequency_2", say("The second leg's period.")),
    text("day_count_2", say("The second leg's day count.")),
    text("calendar", say("`none`, or currencies joined by `+`. Blank is the trade's currencies.")),
    text("convention", say("following, modified_following, preceding, modified_preceding or unadjusted.")),
    time("first_payment", say("The end of the first period. Blank rolls the dates back from `end`.")),
    whole("fixing_days", say("Business days from a fixing to the start of its period."), minimum=0, maximum=30),
    whole("payment_lag", say("Business days from a period's end to its payment."), minimum=0, maximum=10),
    whole(
        "lookback_days",
        say("Business days by which the observation of an overnight index precedes its accrual."),
        minimum=0,
        maximum=10,
    ),
    choice(
        "end_of_month",
        say("Whether dates that roll from a month's end stay on months' ends. Blank follows the index and the dates."),
        ("yes", "no"),
    ),
    choice(
        "exercise",
        say(
            "When an option may be exercised. Blank is european. A bermudan swaption may be at each start of a "
            "fixed period, from `start` to `expiry`."
        ),
        ("european", "bermudan", "american"),
    ),
    choice(
        "call_right",
        say("Who may cancel a swap: at each start of a period from `first_call` to `expiry`, or on `expiry` alone."),
        ("own", "counterparty"),
    ),
    time("first_call", say("A callable swap's first call date. Blank is the start of its second period.")),
    whole(
        "notice_days",
        say("Business days by which the exercise of a Bermudan or a call precedes its period's start."),
        minimum=0,
        maximum=130,
    ),
    choice(
        "averaging",
        say(
            "Whether a commodity or equity trade settles on a period's last price, or on the mean of its daily prices."
        ),
        ("none", "daily"),
    ),
    number("quantity", say("Units of an equity or commodity. Blank is notional over spot."), minimum=0),
)

INPUTS = Inputs(
    tables=(CURVES, FIXINGS, MODELS, CORRELATIONS, SWAPTION_QUOTES, FX_OPTION_QUOTES, PRICE_HISTORY),
    columns={"trades": TRADE_TERMS},
    settings=(
        whole("paths", say("Simulated paths; a power of two is best."), default=4096, minimum=16, maximum=2**20),
        whole("seed", say("The seed of the simulation's random numbers."), default=1, minimum=0),
        period(
            "grid", say("A regular step between simulation dates, read at period ends. Blank gives converged figures.")
        ),
        flag("cashflows", say("Whether to list every priced trade's future cash flows.")),
        rate("pfe_quantile", say("The quantile of potential exposure."), default=0.99, minimum=0.5, maximum=1),
    ),
)
