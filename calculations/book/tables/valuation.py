"""What pricing and simulation read."""

from calculations.book.schema import Column, Inputs, Kind, Table, choice
from calculations.language import say

CURVES = Table(
    "curves",
    say("Zero curves. One named after a currency discounts it, and projects any index without a curve of its own."),
    key=("curve", "tenor"),
    columns=(
        Column(
            "curve",
            Kind.TEXT,
            say("A currency, an index, or `USD.fx` for dollars in trades in two currencies."),
            required=True,
        ),
        Column("tenor", Kind.TIME, say("The pillar."), required=True),
        Column("zero_rate", Kind.RATE, say("Continuously compounded, Actual/365. Needed without `discount_factor`.")),
        Column("discount_factor", Kind.RATE, say("From the reporting date to the pillar, in place of `zero_rate`.")),
    ),
)

FIXINGS = Table(
    "fixings",
    say("Past values of floating-rate indices."),
    key=("index", "date"),
    columns=(
        Column("index", Kind.TEXT, say("The index, as the trades name it."), required=True),
        Column("date", Kind.DATE, say("The fixing date."), required=True),
        Column("rate", Kind.RATE, say("The published rate."), required=True),
    ),
)

MODELS = Table(
    "models",
    say("Model parameters and spot prices. A value given here takes the place of a calibrated one."),
    key=("factor", "parameter"),
    columns=(
        Column("factor", Kind.TEXT, say("A currency, or a trade's `underlying`."), required=True),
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
        Column("value", Kind.RATE, say("Under the current calibration."), required=True),
        Column("stressed_value", Kind.RATE, say("Under the stressed calibration. Blank keeps `value`.")),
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
        Column("factor", Kind.TEXT, _FACTOR, required=True),
        Column("factor_2", Kind.TEXT, say("The other factor."), required=True),
        Column("value", Kind.RATE, say("Under the current calibration."), required=True, minimum=-1, maximum=1),
        Column("stressed_value", Kind.RATE, say("Under the stressed one. Blank keeps `value`."), minimum=-1, maximum=1),
    ),
)

SWAPTION_QUOTES = Table(
    "swaption_quotes",
    say(
        "At-the-money swaption volatilities, to which a currency's Hull-White model is fitted, a step for each expiry."
    ),
    key=("currency", "expiry", "tenor"),
    columns=(
        Column("currency", Kind.CURRENCY, say("The swap's currency."), required=True),
        Column("expiry", Kind.TIME, say("The option's expiry."), required=True),
        Column("tenor", Kind.PERIOD, say("The swap's length."), required=True),
        Column("volatility", Kind.RATE, say("Normal, a year: 80 basis points is 0.008."), required=True, minimum=0),
        Column("stressed_volatility", Kind.RATE, say("The same in the period of stress."), minimum=0),
    ),
)

FX_OPTION_QUOTES = Table(
    "fx_option_quotes",
    say(
        "At-the-money FX option volatilities, to which an exchange rate's volatility is fitted, a step for each expiry."
    ),
    key=("currency", "currency_2", "expiry"),
    columns=(
        Column("currency", Kind.CURRENCY, say("One currency of the pair, in either order."), required=True),
        Column("currency_2", Kind.CURRENCY, say("The other. Blank is the reporting currency.")),
        Column("expiry", Kind.TIME, say("The option's expiry."), required=True),
        Column("volatility", Kind.RATE, say("Lognormal, a year: 8% is 0.08."), required=True, minimum=0),
        Column("stressed_volatility", Kind.RATE, say("The same in the period of stress."), minimum=0),
    ),
)

PRICE_HISTORY = Table(
    "price_history",
    say("Past prices and rates, from which volatilities and correlations are estimated."),
    key=("factor", "date"),
    columns=(
        Column("factor", Kind.TEXT, _FACTOR, required=True),
        Column("date", Kind.DATE, say("The day of the observation."), required=True),
        Column("price", Kind.RATE, say("The price, exchange rate or short rate."), required=True),
    ),
)

TRADE_TERMS = (
    Column("rate", Kind.RATE, say("The first leg's fixed rate, or its spread over `index`. A CDS's running spread.")),
    Column("index", Kind.TEXT, say("The first leg's floating index, such as EUR6M or SOFR. Blank is a fixed leg.")),
    Column("frequency", Kind.TEXT, say("The first leg's period, such as 3M, or `zero` for one compounded payment.")),
    Column("day_count", Kind.TEXT, say("ACT/360, ACT/365, 30/360, 30E/360, ACT/ACT or BUS/252.")),
    Column("rate_2", Kind.RATE, say("The second leg's fixed rate, or its spread over `index_2`.")),
    Column("index_2", Kind.TEXT, say("The second leg's floating index.")),
    Column("frequency_2", Kind.TEXT, say("The second leg's period.")),
    Column("day_count_2", Kind.TEXT, say("The second leg's day count.")),
    Column("calendar", Kind.TEXT, say("`none`, or currencies joined by `+`. Blank is the trade's currencies.")),
    Column("convention", Kind.TEXT, say("following, modified_following, preceding, modified_preceding or unadjusted.")),
    Column("first_payment", Kind.TIME, say("The end of the first period. Blank rolls the dates back from `end`.")),
    Column(
        "fixing_days", Kind.WHOLE, say("Business days from a fixing to the start of its period."), minimum=0, maximum=30
    ),
    Column("payment_lag", Kind.WHOLE, say("Business days from a period's end to its payment."), minimum=0, maximum=10),
    Column(
        "lookback_days",
        Kind.WHOLE,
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
    Column("first_call", Kind.TIME, say("A callable swap's first call date. Blank is the start of its second period.")),
    Column(
        "notice_days",
        Kind.WHOLE,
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
    Column("quantity", Kind.NUMBER, say("Units of an equity or commodity. Blank is notional over spot."), minimum=0),
)

INPUTS = Inputs(
    tables=(CURVES, FIXINGS, MODELS, CORRELATIONS, SWAPTION_QUOTES, FX_OPTION_QUOTES, PRICE_HISTORY),
    columns={"trades": TRADE_TERMS},
    settings=(
        Column(
            "paths",
            Kind.WHOLE,
            say("Simulated paths; a power of two is best."),
            default=4096,
            minimum=16,
            maximum=2**20,
        ),
        Column("seed", Kind.WHOLE, say("The seed of the simulation's random numbers."), default=1, minimum=0),
        Column(
            "grid",
            Kind.PERIOD,
            say("A regular step between simulation dates, read at period ends. Blank gives converged figures."),
        ),
        Column("cashflows", Kind.FLAG, say("Whether to list every priced trade's future cash flows.")),
        Column(
            "pfe_quantile", Kind.RATE, say("The quantile of potential exposure."), default=0.99, minimum=0.5, maximum=1
        ),
    ),
)
