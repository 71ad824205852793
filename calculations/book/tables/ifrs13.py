"""What CVA, DVA, the other valuation adjustments and the stress tests read."""

from calculations.book.schema import Column, Inputs, Kind, Table, choice, share
from calculations.book.tables.core import SECTORS
from calculations.language import say

CREDIT_SPREADS = Table(
    "credit_spreads",
    say("CDS or bond spreads, at the reporting date and in the past."),
    key=("curve", "date", "tenor"),
    columns=(
        Column("curve", Kind.TEXT, say("The curve's name."), required=True),
        Column(
            "tenor", Kind.TIME, say("The quote's maturity. In the history give a tenor, not a date."), required=True
        ),
        Column("spread_bp", Kind.NUMBER, say("The par spread in basis points."), required=True, minimum=0),
        Column("date", Kind.DATE, say("Blank is `as_of`; earlier dates are the history.")),
        share("lgd", say("The market LGD behind the quote. Blank is the convention.")),
        Column("rating", Kind.RATING, say("The rating for which it serves as a proxy.")),
        choice("sector", say("The sector for which it serves as a proxy."), SECTORS),
        Column("region", Kind.TEXT, say("The region for which it serves as a proxy.")),
    ),
)

HISTORY_TENORS = {"bp_6m": 0.5, **{f"bp_{years}y": float(years) for years in (1, 2, 3, 4, 5, 7, 10, 15, 20, 30)}}

SPREAD_HISTORY = Table(
    "spread_history",
    say(
        "Past spreads with a column for each usual tenor, which takes a fraction of the memory of "
        "`credit_spreads`. A quote that both tables give is taken from `credit_spreads`, as today's always are."
    ),
    key=("curve", "date"),
    columns=(
        Column("curve", Kind.TEXT, say("The curve's name in `credit_spreads`."), required=True),
        Column("date", Kind.DATE, say("A day before `as_of`."), required=True),
        *(Column(name, Kind.NUMBER, say("The par spread in basis points."), minimum=0) for name in HISTORY_TENORS),
    ),
)

TRANSITIONS = Table(
    "transitions",
    say("A one-year rating transition matrix, for historical default probabilities. Pairs left out are zero."),
    key=("rating", "to_rating"),
    columns=(
        Column("rating", Kind.RATING, say("The rating at the start of the year."), required=True),
        Column("to_rating", Kind.RATING, say("The rating at its end. D is default."), required=True),
        share("probability", say("Those of one `rating` sum to 1."), required=True),
    ),
)

SHOCKS = Table(
    "shocks",
    say("Named market shocks. The rows of one scenario apply together, and those that reach one factor accumulate."),
    key=("scenario", "risk", "factor"),
    columns=(
        Column("scenario", Kind.TEXT, say("The scenario's name."), required=True),
        choice(
            "risk",
            say(
                "What moves: zero rates, exchange rates, equity and commodity prices, volatilities, credit "
                "spreads or `quotes`."
            ),
            ("rates", "fx", "price", "volatility", "credit_spread", "quote"),
            required=True,
        ),
        Column(
            "factor",
            Kind.TEXT,
            say("The currency, underlying or curve, or words of a quote, as `EUR6M 10Y`. Blank moves all of the kind."),
        ),
        Column(
            "shift",
            Kind.RATE,
            say("Added to zero rates, quotes and credit spreads (0.01 is 100 bp); a relative change of the others."),
            required=True,
            minimum=-1,
        ),
    ),
)

INPUTS = Inputs(
    tables=(CREDIT_SPREADS, SPREAD_HISTORY, TRANSITIONS, SHOCKS),
    columns={
        "counterparties": (
            Column(
                "historical_pd_approval",
                Kind.TEXT,
                say("Who approved booking its CVA from `transitions`, and when. A curve of its own comes first."),
            ),
            Column(
                "wrong_way_correlation",
                Kind.RATE,
                say("The correlation of exposure with its default. Negative is right-way risk."),
                minimum=-1,
                maximum=1,
            ),
        ),
        "netting_sets": (
            Column("collateral_spread_bp", Kind.NUMBER, say("What cash collateral earns above the discount rate.")),
        ),
        "trades": (
            Column(
                "day_one_profit",
                Kind.NUMBER,
                say("Fair value less the price paid, at `trade_date`, in the reporting currency. A loss is negative."),
            ),
            Column("unobservable", Kind.FLAG, say("An input that is significant to its value cannot be observed.")),
        ),
    },
    settings=(
        Column("own_credit_curve", Kind.TEXT, say("The institution's own curve in `credit_spreads`, for DVA.")),
        share("own_lgd", say("Its loss given default. Blank is its curve's market LGD.")),
        Column("own_rating", Kind.RATING, say("Its rating, for the downgrade triggers that others hold against it.")),
        Column("funding_spread_bp", Kind.NUMBER, say("Its funding spread over the discount rate, for FVA and MVA.")),
        choice(
            "portfolio_exception",
            say("Whether the conditions of IFRS 13.49 for measuring net are met. Blank measures net, with a warning."),
            ("attested", "not_applied"),
        ),
        Column("portfolio_exception_by", Kind.TEXT, say("Who attests the portfolio exception.")),
        Column("portfolio_exception_date", Kind.DATE, say("When they attested it.")),
    ),
)
