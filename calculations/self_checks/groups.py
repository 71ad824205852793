"""A group's results hold each member's outside business once, and none between members."""

from collections.abc import Iterator

import numpy as np

from calculations.core.arrays import is_among, positions
from calculations.language import say
from calculations.self_checks.bound import Finished, Range, numbers, sum_to_total


def members_make_the_group(run: Finished) -> Iterator[Range]:
    members = run.results["group_members"]
    sets, trades, bridge = run.sets, run.results["trades"], run.results["group_bridge"]
    of_set = positions(sets["member"], members["member"])
    of_trade = np.full(len(trades), -1)
    for place, code in enumerate(members["member"]):
        of_trade[trades["trade_id"].str.startswith(f"{code}:").to_numpy()] = place
    strangers = (of_trade != of_set[run.set_of_trades]).astype(float)
    yield Range("trades", say("netting with another member's trades"), trades["trade_id"], strangers, 0, 0)
    within = is_among(sets["counterparty"], members["lei"]).to_numpy()
    yield Range("netting_sets", say("intragroup ead"), run.names, numbers(sets, "ead"), 0, 0, within)
    steps = bridge[~bridge["step"].isin(["sum", "group"])]
    for name in ("mtm", "ead", "rwa", "k_cva"):
        yield sum_to_total("group_bridge", name, run.results.summary[name], numbers(steps, name))
