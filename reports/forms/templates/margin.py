"""Central counterparties: C 34.10 and EU CCR8."""

from collections.abc import Sequence

from reports.forms.cells import Sheet, Where, codes, each, numbers, total
from reports.forms.templates.template import Template

_CCP_NOTE = (
    "With trades cleared as a client (ccp_client). Non-segregated initial margin is inside the trade exposure. "
    "Default fund contributions and non-qualifying CCPs are not covered, so the total is of "
    "trades alone."
)


def _ccps(rows: Sequence[str], exposure: str, rwa: str) -> Sheet:
    trades: dict[str, Where] = {rows[0]: {}, rows[1]: {}} | each(
        rows[2:6], "venue", ("otc", "listed", "sft", "cross_product")
    )
    segregated = {rows[6]: {"kind": "independent", "received": False, "segregated": True}}
    return Sheet(
        [
            (trades, {exposure: total("venues", "exposure_value"), rwa: total("venues", "rwa")}),
            (segregated, {exposure: total("collateral", "fair_value")}),
        ],
        where={"cleared": True},
    )


C_34_10 = Template(
    "C 34.10",
    "Exposures to CCPs",
    _ccps(codes(10, 100), "0010", "0020"),
    _CCP_NOTE,
    row_sums={"0010": ("0020", *codes(80, 100)), "0020": codes(30, 60)},
)

EU_CCR8 = Template(
    "EU CCR8",
    "Exposures to CCPs",
    _ccps(numbers(1, 10), "a", "b"),
    _CCP_NOTE,
    row_sums={"1": ("2", *numbers(8, 10)), "2": numbers(3, 6)},
    layout="K_08.00",
)
