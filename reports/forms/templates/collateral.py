"""The composition of collateral: C 34.08 and EU CCR5."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from calculations.language import say
from reports.forms.cells import Grid, Measure, Sheet, codes, each, numbers, paired, total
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


def _sheet(rows: Sequence[str], derivatives: dict[str, Measure], financing: dict[str, Measure]) -> Sheet:
    """Each kind of business has its own columns."""
    grids: list[Grid] = [
        (each(rows[:-1], "line", range(8), financing=side) | {rows[-1]: {"financing": side}}, columns)
        for side, columns in ((False, derivatives), (True, financing))
    ]
    return Sheet(grids)


_MARGIN = ("independent", "variation")
_ANY = [(*_MARGIN, "security")]
_RECEIVED, _POSTED = (total("collateral", "fair_value", received=side, kind="security") for side in (True, False))
_ON_DERIVATIVES = _held(True, kinds=_MARGIN) + _held(False, kinds=_MARGIN)
_ON_FINANCING = _held(True, _RECEIVED, kinds=_MARGIN) + _held(False, _POSTED, kinds=_MARGIN)
_DISCLOSED = _held(True, kinds=_ANY) + _held(False, kinds=_ANY)

C_34_08 = Template(
    "C 34.08",
    say("Composition of collateral for CCR exposures"),
    _sheet(codes(10, 90), paired(codes(10, 80), _ON_DERIVATIVES), paired(codes(90, 180), _ON_FINANCING)),
    _NOTE,
    row_sums={"0090": codes(10, 80)},
)

EU_CCR5 = replace(
    C_34_08,
    code="EU CCR5",
    sheets=_sheet(numbers(1, 9), paired("abcd", _DISCLOSED), paired("efgh", _DISCLOSED)),
    row_sums={"9": numbers(1, 8)},
    layout="K_05.00",
)
