"""Collateral and central counterparties: C 34.08 and .10, and EU CCR5 and CCR8."""

from collections.abc import Sequence
from itertools import product

from reports.forms.cells import Sheet, Where, codes, each, numbers, paired, total
from reports.forms.templates.template import Template

_SIDES = list(product((True, False), repeat=2))  # received or posted, then segregated or not
_COLLATERAL_NOTE = (
    "At market value, before haircuts. Domestic cash is in the reporting currency, and so is a domestic sovereign bond "
    "that has no issuer_country. Securities financing is not covered."
)


def _collateral(rows: Sequence[str], columns: Sequence[str], kinds: Sequence[str | tuple[str, ...]]) -> Sheet:
    measures = (
        total("collateral", "fair_value", received=received, segregated=segregated, kind=kind)
        for (received, segregated), kind in product(_SIDES, kinds)
    )
    return Sheet([(each(rows[:-1], "line", range(8)) | {rows[-1]: {}}, paired(columns, measures))])


C_34_08 = Template(
    "C 34.08",
    "Composition of collateral for CCR exposures",
    _collateral(codes(10, 90), codes(10, 80), ["independent", "variation"]),
    _COLLATERAL_NOTE,
    row_sums={"0090": codes(10, 80)},
)

EU_CCR5 = Template(
    "EU CCR5",
    "Composition of collateral for CCR exposures",
    _collateral(numbers(1, 9), "abcd", [("independent", "variation")]),
    _COLLATERAL_NOTE,
    row_sums={"9": numbers(1, 8)},
    layout="K_05.00",
)

_CCP_NOTE = (
    "With trades cleared as a client (ccp_client). Non-segregated initial margin is inside the trade exposure. "
    "Default fund contributions, securities financing and non-qualifying CCPs are not covered, so the total is of "
    "trades alone."
)


def _ccps(rows: Sequence[str], exposure: str, rwa: str) -> Sheet:
    trades: dict[str, Where] = {rows[0]: {}, rows[1]: {}} | each(rows[2:4], "venue", ("otc", "listed"))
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
