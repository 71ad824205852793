"""Which spread curve serves each counterparty, and why (CRR Art. 383(1), RTS 526/2014 Art. 1)."""

import numpy as np
import pandas as pd

from calculations.book.ratings import GRADES, GRADES_BY_STEP, UNRATED, quality_steps
from calculations.core.arrays import Ints, lookup
from calculations.language import say
from calculations.market.credit.reasons import PROXY_REASONS
from calculations.rulebooks import Rulebook

TRAITS = ["rating", "sector", "region"]
# A rating's place on the scale. A credit quality step stands at its middle grade.
NOTCHES: dict[str, float] = {grade: place for place, grade in enumerate(GRADES)} | {
    str(step): GRADES.index(grades[1]) for step, grades in GRADES_BY_STEP.items()
}
_SAME, _OPEN, _OTHER = 0, 1, 2  # how a curve's trait compares with a counterparty's; a blank trait is open to all


def choose_curves(parties: pd.DataFrame, names: pd.Index, quotes: pd.DataFrame, rules: Rulebook) -> pd.DataFrame:
    """Its own curve; else for a region its sovereign's; else the nearest proxy curve or peer."""
    own = names.get_indexer(parties["credit_curve"])
    chosen = pd.DataFrame(
        {
            "curve_index": own,
            "spread_source": np.where(own >= 0, "own", "none"),
            "spread_reason": np.where(own >= 0, say("Its own quotes."), say("No curve of its own, and no proxy.")),
            "steps_apart": 0,
        }
    )
    if names.empty or (own >= 0).all():
        return chosen
    traits = _traits(parties)
    sovereign = _sovereign_curves(parties, own) if rules["spreads.sovereign_for_regions"] else np.full(len(own), -1)
    follows = (own < 0) & (sovereign >= 0)
    chosen.loc[follows, "curve_index"] = sovereign[follows]
    chosen.loc[follows, "spread_source"] = "sovereign"
    chosen.loc[follows, "spread_reason"] = say("A regional government that is unrated or rated like its sovereign.")

    lacking = traits[chosen["curve_index"] < 0]
    candidates = _candidates(quotes, traits.assign(curve_index=own)[own >= 0], rules)
    if len(lacking) and len(candidates):
        nearest = _nearest(lacking.drop_duplicates(), candidates, rules)
        found = lacking.reset_index().merge(nearest, on=TRAITS).set_index("index")
        for column in chosen:
            chosen.loc[found.index, column] = found[column]
    return chosen


def assumed_notch(rules: Rulebook) -> float:
    """Where an unrated counterparty stands on the rating scale."""
    return NOTCHES[str(_assumed_step(rules))]


def _assumed_step(rules: Rulebook) -> int:
    return min(max(int(rules["spreads.unrated_step"]), min(GRADES_BY_STEP)), max(GRADES_BY_STEP))


def _traits(table: pd.DataFrame) -> pd.DataFrame:
    traits = table[TRAITS].astype("str")
    return traits.assign(region=traits["region"].str.casefold().str.replace(r"[\s_-]+", " ", regex=True))


def _sovereign_curves(parties: pd.DataFrame, own: Ints) -> Ints:
    country, rating = parties["country"].str.upper(), parties["rating"].to_numpy(object)
    states = np.flatnonzero((parties["class"] == "sovereign") & (country != "") & (own >= 0))
    state = lookup(country, dict(zip(country.iloc[states[::-1]], states[::-1], strict=True)), missing=-1).astype(int)
    alike = (rating == "") | (rating == rating[state])
    return np.where((parties["class"] == "regional_government") & (state >= 0) & alike, own[state], -1)


def _candidates(quotes: pd.DataFrame, peers: pd.DataFrame, rules: Rulebook) -> pd.DataFrame:
    """Curves that name a rating, sector or region, then the curves of rated counterparties."""
    stated = _traits(quotes)
    tags = stated.where(stated != "").groupby(quotes["curve_index"]).first().dropna(how="all").fillna("").reset_index()
    peers = peers[(peers["rating"] != "") & rules["spreads.peers"]].sort_values("curve_index")
    # Among curves with the same traits, one that is nobody's own is an index, and the better proxy.
    tags = tags.iloc[np.argsort(tags["curve_index"].isin(peers["curve_index"]).to_numpy(), kind="stable")]
    both = pd.concat([tags.assign(spread_source="proxy"), peers.assign(spread_source="peer")], ignore_index=True)
    return both.drop_duplicates(TRAITS, ignore_index=True)


def _nearest(wanted: pd.DataFrame, candidates: pd.DataFrame, rules: Rulebook) -> pd.DataFrame:
    """For each kind of counterparty the best candidate: by credit quality step, industry, region, grade and sector."""
    industries = rules["spreads.industries"]
    steps, notches = _rating_distance(wanted["rating"], candidates["rating"], rules)
    industry = _compare(wanted["sector"].map(industries).fillna(""), candidates["sector"].map(industries).fillna(""))
    region, sector = (_compare(wanted[trait], candidates[trait]) for trait in ("region", "sector"))
    peer = np.broadcast_to((candidates["spread_source"] == "peer").to_numpy(), steps.shape)
    barred = peer & (steps >= 1)
    best = np.lexsort((sector, notches, region, industry, peer, steps, barred), axis=1)[:, 0]
    at = (np.arange(len(wanted)), best)

    rating = np.select(
        [(wanted["rating"] == "").to_numpy(), steps[at] == 0, steps[at] < 1],
        ["unrated", np.where(notches[at] == 0, "same", "step"), "any"],
        "nearest",
    )
    compared = zip(rating, industry[at], region[at], strict=True)
    reasons = [PROXY_REASONS[quality][3 * trade + place] for quality, trade, place in compared]
    picked = candidates.iloc[best]
    return wanted.assign(
        curve_index=picked["curve_index"].to_numpy(),
        spread_source=picked["spread_source"].to_numpy(),
        spread_reason=reasons,
        steps_apart=steps[at].astype(int),
    )[~barred[at]]


def _compare(wanted: pd.Series, offered: pd.Series) -> Ints:
    codes, _ = pd.factorize(pd.concat([wanted, offered]))
    same = codes[: len(wanted), None] == codes[len(wanted) :]
    return np.where((offered == "").to_numpy(), _OPEN, np.where(same, _SAME, _OTHER))


def _rating_distance(wanted: pd.Series, offered: pd.Series, rules: Rulebook) -> tuple[np.ndarray, np.ndarray]:
    """Steps and notches between ratings. Of two that are as far, the weaker rating is the nearer.

    A curve without a rating suits an unrated counterparty best, and a rated one next after its own step.
    """
    step, offered_step = quality_steps(wanted)[:, None], quality_steps(offered)
    unrated = step == UNRATED
    gap = offered_step - np.where(unrated, _assumed_step(rules), step)
    steps = np.abs(gap) + 0.25 * (gap < 0) + 0.25 * unrated
    steps = np.where(offered_step == UNRATED, np.where(unrated, 0, 0.5), steps)
    notch_gap = lookup(offered, NOTCHES) - lookup(wanted, NOTCHES, missing=assumed_notch(rules))[:, None]
    return steps, np.nan_to_num(np.abs(notch_gap) + 0.5 * (notch_gap < 0))
