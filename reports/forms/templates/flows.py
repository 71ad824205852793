"""Flow statements of RWEA: C 34.11, and EU CCR7 and CVA4."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from calculations.book.previous import previous_close
from calculations.language import say, together
from reports.document import Address
from reports.forms.cells import NOTHING, FormCell, Sheet, codes, not_covered, numbers, total
from reports.forms.layouts import Module
from reports.forms.sources import Run
from reports.forms.templates.template import Template

# By row, counting from 0. A book cannot tell policy, acquisitions or other causes from a change in size.
_FLOWS = {0: "opening", 1: "asset_size", 2: "credit_quality", 3: "corrections", 6: "translation", 8: "rwa"}
_OPENING = say("The opening comes from the close at the period's start, or else from the book's table earlier_rwea.")
_CAUSES = say(
    "Without exposures to CCPs. Credit quality is the move in risk weights, and model updates are what corrections do "
    "to the opening figure. Exchange rates act on the opening figure by the currencies of each set's trades. Asset "
    "size is the rest, less any cause that is entered."
)
_NOTE = together([_CAUSES, _OPENING])


def _statement(run: Run, rows: Sequence[str], column: str, idle: Sequence[str] = ()) -> Iterator[Sheet]:
    if not run["flows"].has():
        return
    cells: dict[Address, FormCell] = dict.fromkeys(product(rows, idle), NOTHING)
    if run.is_old:
        previous = previous_close(run.book)
        lacking = not_covered(say("The release that made this run did not give it."))
        cells |= {(rows[n], column): lacking for n in ((6,) if previous and previous.is_corrected else (3, 6))}
    elif np.isnan(run["flows"].values("translation")).any():
        cells[rows[6], column] = not_covered(
            say("It needs the exchange rates of a stored close at the period's start.")
        )
    yield Sheet([({rows[n]: {}}, {column: total("flows", name)}) for n, name in _FLOWS.items()], cells)


def _c_34_11(run: Run, _: Module) -> Iterator[Sheet]:
    """An institution fills the quarterly column or the annual one (Regulation 2021/451, Annex II, 134)."""
    column, other = ("0020", "0010") if run.has_yearly_flows else ("0010", "0020")
    return _statement(run, codes(10, 90), column, [other])


C_34_11 = Template(
    "C 34.11",
    say("RWEA flow statement of CCR exposures under the IMM"),
    _c_34_11,
    _NOTE,
    row_sums={"0090": codes(10, 80)},
    remainder="0020",
    only_for=say("the internal model"),
)

EU_CCR7 = replace(
    C_34_11,
    code="EU CCR7",
    sheets=lambda run, _: _statement(run, numbers(1, 9), "a"),
    row_sums={"9": numbers(1, 8)},
    remainder="2",
    layout="K_07.00",
)

EU_CVA4 = Template(
    "EU CVA4",
    say("RWEA flow statement of CVA risk under the standardised approach"),
    Sheet(
        [
            ({"1": {}}, {"a": total("sa_flow", "opening")}),
            ({"2": {}}, {"a": total("sa_flow", "risk_exposure_amount")}),
        ]
    ),
    together([say("Without the sets that are carved out."), _OPENING]),
    rulebooks=("crr3",),
    layout="K_18.04",
    needs=("charges", {"part": "sa"}),
    only_for=say("the standardised approach to CVA"),
)
