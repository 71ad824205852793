"""The composition of collateral: C 34.08 and EU CCR5."""

from collections.abc import Sequence
from itertools import product

from calculations.language import say
from reports.forms.cells import Grid, Measure, Sheet, Where, codes, each, numbers, paired, total
from reports.forms.templates.template import Template

_NOTE = say(
    "At market value, before haircuts. Domestic cash is in the reporting currency, and so is a domestic "
    "sovereign bond that has no issuer_country. The cash leg of securities financing is no collateral. Margin "
    "on a set with both kinds of business is under derivatives."
)


def _held(received: bool, *also: Measure, kinds: Sequence[str | tuple[str, ...]]) -> list[Measure]:
    """Segregated and then not, each by kind."""
    sides = product((True, False), kinds)
    return [*(total("collateral", "fair_value", received=received, segregated=s, kind=k) for s, k in sides), *also]


def _grid(rows: Sequence[str], columns: Sequence[str], measures: Sequence[Measure], *, financing: bool) -> Grid:
    business: Where = {"financing": financing}
    return each(rows[:-1], "line", range(8), **business) | {rows[-1]: business}, paired(columns, measures)


_MARGIN = ("independent", "variation")
_ANY = [(*_MARGIN, "security")]
_RECEIVED, _POSTED = (total("collateral", "fair_value", received=side, kind="security") for side in (True, False))

C_34_08 = Template(
    "C 34.08",
    say("Composition of collateral for CCR exposures"),
    Sheet(
        [
            _grid(
                codes(10, 90), codes(10, 80), _held(True, kinds=_MARGIN) + _held(False, kinds=_MARGIN), financing=False
            ),
            _grid(
                codes(10, 90),
                codes(90, 180),
                _held(True, _RECEIVED, kinds=_MARGIN) + _held(False, _POSTED, kinds=_MARGIN),
                financing=True,
            ),
        ]
    ),
    _NOTE,
    row_sums={"0090": codes(10, 80)},
)

_DISCLOSED = _held(True, kinds=_ANY) + _held(False, kinds=_ANY)

EU_CCR5 = Template(
    "EU CCR5",
    say("Composition of collateral for CCR exposures"),
    Sheet(
        [
            _grid(numbers(1, 9), "abcd", _DISCLOSED, financing=False),
            _grid(numbers(1, 9), "efgh", _DISCLOSED, financing=True),
        ]
    ),
    _NOTE,
    row_sums={"9": numbers(1, 8)},
    layout="K_05.00",
)
