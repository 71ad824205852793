"""What CVA, DVA, the other valuation adjustments and the stress tests read."""

from calculations.book.schema import Inputs, Table, choice, date, flag, number, rate, rating, share, text, time
from calculations.book.tables.core import SECTORS
from calculations.language import say

CREDIT_SPREADS = Table(
    "credit_spreads",
    say("CDS or bond spreads, at the reporting date and in the past."),
    key=("curve", "date", "tenor"),
    columns=(
        text("curve", say("The curve's name."), required=True),
        time("tenor", say("The quote's maturity. In the history give a tenor, not a date."), required=True),
        number("spread_bp", say("The par spread in basis points."), required=True, minimum=0),
        date("date", say("Blank is `as_of`; earlier dates are the history.")),
        share("lgd", say("The market LGD behind the quote. Blank is the convention.")),
        rating("rating", say("The rating for which it serves as a proxy.")),
        choice("sector", say("The sector for which it serves as a proxy."), SECTORS),
        text("region", say("The region for which it serves as a proxy.")),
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
        text("curve", say("The curve's name in `credit_spreads`."), required=True),
        date("date", say("A day before `as_of`."), required=True),
        *(number(name, say("The par spread in basis points."), minimum=0) for name in HISTORY_TENORS),
    ),
)

TRANSITIONS = Table(
    "transitions",
    say("A one-year rating transition matrix, for historical default probabilities. Pairs left out are zero."),
    key=("rating", "to_rating"),
    columns=(
        rating("rating", say("The rating at the start of the year."), required=True),
        rating("to_rating", say("The rating at its end. D is default."), required=True),
        share("probability", say("Those of one `rating` sum to 1."), required=True),
    ),
)

SHOCKS = Table(
    "shocks",
    say("Named market shocks. The rows of one scenario apply together, and those that reach one factor accumulate."),
    key=("scenario", "risk", "factor"),
    columns=(
        text("scenario", say("The scenario's name."), required=True),
        choice(
            "risk",
            say(
                "What moves: zero rates, exchange rates, equity and commodity prices, volatilities, credit "
                "spreads or `quotes`."
            ),
            ("rates", "fx", "price", "volatility", "credit_spread", "quote"),
            required=True,
        ),
        text(
            "factor",
            say("The currency, underlying or curve, or words of a quote, as `EUR6M 10Y`. Blank moves all of the kind."),
        ),
        rate(
            "shift",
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
            text(
                "historical_pd_approval",
                say("Who approved booking its CVA from `transitions`, and when. A curve of its own comes first."),
            ),
            rate(
                "wrong_way_correlation",
                say("The correlation of exposure with its default. Negative is right-way risk."),
                minimum=-1,
                maximum=1,
            ),
        ),
        "netting_sets": (number("collateral_spread_bp", say("What cash collateral earns above the discount rate.")),),
        "trades": (
            number(
                "day_one_profit",
                say("Fair value less the price paid, at `trade_date`, in the reporting currency. A loss is negative."),
            ),
            flag("unobservable", say("An input that is significant to its value cannot be observed.")),
        ),
    },
    settings=(
        text("own_credit_curve", say("The institution's own curve in `credit_spreads`, for DVA.")),
        share("own_lgd", say("Its loss given default. Blank is its curve's market LGD.")),
        rating("own_rating", say("Its rating, for the downgrade triggers that others hold against it.")),
        number("funding_spread_bp", say("Its funding spread over the discount rate, for FVA and MVA.")),
        choice(
            "portfolio_exception",
            say("Whether the conditions of IFRS 13.49 for measuring net are met. Blank measures net, with a warning."),
            ("attested", "not_applied"),
        ),
        text("portfolio_exception_by", say("Who attests the portfolio exception.")),
        date("portfolio_exception_date", say("When they attested it.")),
    ),
)
