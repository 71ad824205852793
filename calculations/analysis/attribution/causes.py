"""The causes of a movement, and the steps that measure them."""

from enum import IntEnum, auto

from calculations.language import say

OPENING, CLOSING = say("Opening"), say("Closing")
REMOVED = say("Removed trades")  # in place of unwinds, where no time has passed in which to unwind them
OVERRIDES = say("Overrides")
OTHER = say("Other")  # what no step accounts for


class Step(IntEnum):
    """In the order in which the earlier book becomes the later one."""

    MATURED = auto()
    UNWOUND = auto()
    EXCLUDED = auto()
    TIME = auto()
    MARGINED = auto()
    MARKET = auto()
    AMENDED = auto()
    NEW = auto()
    RESTORED = auto()
    FX = auto()
    COLLATERAL = auto()
    PROFILES = auto()
    RATINGS = auto()
    FUNDS = auto()
    INCURRED = auto()
    HEDGES = auto()
    CARVE_OUTS = auto()
    SENSITIVITIES = auto()
    METHOD = auto()


CAUSE_OF = {
    Step.MATURED: say("Matured trades"),
    Step.UNWOUND: say("Early unwinds"),
    **dict.fromkeys((Step.EXCLUDED, Step.RESTORED), say("Excluded trades")),
    Step.TIME: say("Time"),
    Step.MARKET: say("Market values"),
    Step.AMENDED: say("Amended trades"),
    Step.NEW: say("New trades"),
    Step.FX: say("FX"),
    **dict.fromkeys((Step.COLLATERAL, Step.MARGINED), say("Collateral")),  # and margin terms
    Step.PROFILES: say("IMM profiles"),
    Step.RATINGS: say("Ratings"),  # and other counterparty data
    Step.FUNDS: say("Default funds"),  # contributions, and what the CCPs publish
    Step.INCURRED: say("Incurred CVA"),
    Step.HEDGES: say("Hedges and spreads"),
    Step.SENSITIVITIES: say("SA-CVA residual"),
    **dict.fromkeys((Step.CARVE_OUTS, Step.METHOD), say("Method")),  # the rulebook, settings, and each set's method
}
