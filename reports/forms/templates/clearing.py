"""Central counterparties: C 34.10 and EU CCR8."""

from collections.abc import Sequence

from calculations.language import say
from reports.forms.cells import Sheet, Where, codes, each, numbers, total
from reports.forms.templates.template import Template

_TRADES = ("otc", "listed", "sft", "cross_product")
_OTHERS = ("segregated", "initial_margin", "prefunded", "unfunded")
_ROWS_EACH = 10  # for qualifying CCPs, and then for the others
_NOTE = say(
    "With trades cleared as a client (ccp_client). Segregated initial margin is at market value. "
    "Non-segregated initial margin is the part of its netting set's exposure that it causes, and the rows for "
    "trades have the rest."
)


def _template(code: str, rows: Sequence[str], exposure: str, rwa: str, layout: str = "") -> Template:
    lines: dict[str, Where] = {}
    sums: dict[str, Sequence[str]] = {}
    for qualifying, own in ((True, rows[:_ROWS_EACH]), (False, rows[_ROWS_EACH:])):
        lines[own[0]] = {"qualifying": qualifying}
        lines |= each(own[1:], "item", (_TRADES, *_TRADES, *_OTHERS), qualifying=qualifying)
        sums |= {own[0]: (own[1], *own[7:]), own[1]: tuple(own[2:6])}
    sheet = Sheet([(lines, {exposure: total("ccps", "exposure_value"), rwa: total("ccps", "rwa")})])
    return Template(code, say("Exposures to CCPs"), sheet, _NOTE, row_sums=sums, layout=layout)


C_34_10 = _template("C 34.10", codes(10, 200), "0010", "0020")
EU_CCR8 = _template("EU CCR8", numbers(1, 20), "a", "b", "K_08.00")
