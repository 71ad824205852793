"""Why a run leaves a row out. The table `exclusions` holds users' own reasons too, and only these are translated."""

from calculations.language import say

MATURED = say("matured")
TRADE_LEFT_OUT = say("its trade is left out")
BEFORE_REPORTING_DATE = say("before the reporting date")
NOT_BEFORE_REPORTING_DATE = say("not before the reporting date")
AFTER_REPORTING_DATE = say("after the reporting date")

INELIGIBLE_INSTRUMENT = say("not an eligible instrument")
NO_COUNTERPARTY = say("names no counterparty")
COUNTERPARTY_OUT_OF_SCOPE = say("its counterparty has no trade in CVA scope")
NOTHING_IN_SCOPE = say("no trade is in CVA scope")
HEDGE_LEFT_OUT = say("its hedge is left out")
NO_SUCH_EXEMPTION = say("no such exemption")
NO_NON_FINANCIAL = say("no non-financial counterparty")

TENOR_PASSED = say("its tenor has passed")
UNQUOTED_CURVE = say("the curve is not in credit_spreads")
FUTURE_OR_NOT_POSITIVE = say("future or not positive")
NOT_USABLE = say("not usable")
NOT_BACK_TESTED = say("cannot be back-tested")

QUOTE_ENDED = say("it has ended")
QUOTE_BEGUN = say("it has begun")
QUOTE_FIXED = say("its rate has fixed")
MONTH_BEGUN = say("the month whose level it pays has begun")
BEFORE_SPOT = say("its points lead up to spot, and are not added to the rate in fx")
NO_EXCHANGE_RATE = say("fx has no rate for {currency}, so no trade is in it")
CURVE_GIVEN = say("its curve is given in curves")
PILLAR_TAKEN = say("another quote sets its pillar")

ALL = tuple(reason for name, reason in globals().items() if name.isupper())
