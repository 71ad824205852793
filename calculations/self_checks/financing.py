"""The bounds on securities financing. A book without any tests none."""

from collections.abc import Iterator

import numpy as np

from calculations.core.arrays import group_sum, one_of
from calculations.language import say
from calculations.self_checks.bound import TOTAL, Finished, Range, flags, numbers, sum_of_parts, sum_to_total


def counted_once(run: Finished) -> Iterator[Range]:
    if (dealt := run.book["sfts"]).empty:
        return
    sfts = run.results["sfts"]
    live = len(dealt) - run.left_out("sfts").nunique()
    yield Range("sfts", say("number of live transactions"), TOTAL, len(sfts), live, live)
    names, owner, legs = run.names, run.set_of(sfts), run.results["sft_legs"]
    yield sum_of_parts("netting_sets", "sfts", names, numbers(run.sets, "sfts"), owner, np.ones(len(sfts)))
    net = group_sum(owner, numbers(sfts, "received") - numbers(sfts, "given"), len(names))
    own = numbers(legs, "market_value") * ~one_of(legs["leg"], "margin")
    yield sum_of_parts("netting_sets", say("value of its legs"), names, net, run.set_of(legs), own)


def parts_sum(run: Finished) -> Iterator[Range]:
    if run.book["sfts"].empty:
        return
    units, of_sets = run.results["netting_units"], numbers(run.sets, "ead_sft")
    theirs = numbers(units, "ead") * one_of(units["kind"], "sft")
    yield sum_of_parts("netting_sets", "ead_sft", run.names, of_sets, run.set_of_units, theirs)
    yield sum_to_total("summary", "ead_sft", run.results.summary["ead_sft"], of_sets)


def exposure_covers_shortfall(run: Finished) -> Iterator[Range]:
    """No haircut lowers E* below what is given less what is received and counts (CRR Art. 220(3), 223(5))."""
    if run.book["sfts"].empty:
        return
    sets, legs = run.sets, run.results["sft_legs"]
    owner, value = run.set_of(legs), numbers(legs, "market_value") * flags(legs, "counted")
    shortfall, size = (group_sum(owner, each, len(sets)) for each in (-value, np.abs(value)))
    steps = run.results["sft_exposures"]
    by_formula = run.sets_in(steps["netting_set"], ~flags(steps, "modelled")) & ~run.stated("ead")
    yield Range("netting_sets", "ead_sft", run.names, numbers(sets, "ead_sft"), shortfall, where=by_formula, scale=size)
