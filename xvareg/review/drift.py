"""Whether a finding still says what it said when someone explained it.

A finding's figures are those in its message and its value, since they are what its reader saw.
"""

import re
from itertools import pairwise

from calculations.core.findings import Finding

TOLERANCE = 0.2  # of each figure as it was explained

# These are about the distance between two figures, which can double or turn while neither moves much.
_OF_A_DIFFERENCE = (
    "quality.large_move",
    "model.difference",
    "limit.breached",
    "provision.opening",
    "provision.parameter_changed",
)
_PLACE = re.compile(r"\b\d{4}-\d\d-\d\d\b|\b[Rr]ow \d[\d,]*")  # a date or a row moves on while the matter stays
_FIGURE = re.compile(r"(?<![\w.])[-−+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)")


def still_holds(then: Finding, now: Finding) -> bool:
    """The words are the same, and no figure has changed sign or moved by more than the tolerance."""
    if (then.message, then.value) == (now.message, now.value):
        return True
    if now.counts_the_rest:  # subjects that nobody saw
        return False
    (old_words, old), (new_words, new) = _read(then), _read(now)
    return old_words == new_words and all(abs(b - a) <= TOLERANCE * abs(a) for a, b in zip(old, new, strict=True))


def _read(finding: Finding) -> tuple[list[str], list[float]]:
    text = _PLACE.sub("", f"{finding.message} {finding.value}")
    figures = [float(each.replace(",", "").replace("−", "-")) for each in _FIGURE.findall(text)]
    if finding.code in _OF_A_DIFFERENCE:
        figures += [second - first for first, second in pairwise(figures)]
    return _FIGURE.split(text), figures
