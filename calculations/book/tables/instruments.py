"""Terms of `trades` that only some instruments have."""

from calculations.book.schema import Inputs, choice, flag, number, rate, time, whole
from calculations.language import say

BARRIER_TYPES = ("up_and_out", "up_and_in", "down_and_out", "down_and_in")

_TERMS = (
    rate("strike_2", say("A collar's other strike, or the rate of an FX swap's near leg.")),
    rate("barrier", say("An FX option's barrier, quoted as its strike is."), minimum=0),
    choice(
        "barrier_type",
        say("Whether the barrier lies above or below the spot, and whether touching it ends the option or starts it."),
        BARRIER_TYPES,
    ),
    choice(
        "resets",
        say(
            "The leg of a cross-currency swap whose notional resets to the spot each period. Yes is the leg in "
            "USD, else the second. Blank is yes if there is a `next_reset`."
        ),
        ("no", "yes", "first", "second"),
    ),
    time("underlying_end", say("When the bond under a total return swap or a bond future matures.")),
    number("conversion_factor", say("That of a bond future's cheapest bond. Blank is 1."), minimum=0),
    rate("z_spread", say("A bond's continuous spread over its currency's curve. Blank follows its price.")),
    whole(
        "lockout_days",
        say("The last business days of each period, which repeat the overnight rate of the day before them."),
        minimum=0,
        maximum=10,
    ),
    flag("observation_shift", say("With `lookback_days`, a rate counts for the days of its own date.")),
    whole(
        "lag_months",
        say(
            "Months by which a price index's level precedes an inflation swap's dates. Blank is the index's usual lag."
        ),
        minimum=0,
        maximum=12,
    ),
    choice(
        "interpolated",
        say("Whether a day's level of a price index lies between two months'. Blank is usual for the index."),
        ("yes", "no"),
    ),
    number("base_level", say("A zero-coupon inflation swap's first level. Blank is in `fixings`."), minimum=0),
)

INPUTS = Inputs(columns={"trades": _TERMS})
