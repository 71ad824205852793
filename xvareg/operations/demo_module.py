"""The rest of the example bank's own-funds module, as its other reporting system would hand it over. It is invented."""

from dataclasses import replace

from reports.forms import layouts
from reports.forms.filling import returns
from reports.forms.package import Fact
from reports.forms.xbrl import contents
from reports.quarter import Quarter

_SUMMARY = "C_02.00"
_OTHER_RISKS = {"0040": 5_400_000_000.0, "0590": 610_000_000.0}  # credit and operational risk, by row
# The rows for CVA risk that are 12.5 times a charge, by that charge's column in C 25.01.
_CHARGES = {"0270": "0655", "0110": "0665", "0070": "0666", "0060": "0675", "0050": "0676"}


def rest_of_module(quarter: Quarter) -> bytes:
    """A few rows of C 02.00, whose CVA risk agrees with the run's."""
    filled = returns(quarter)
    cva = filled.sheet("C_25.01")
    assert filled.module and cva
    total = {column: cell.value for (row, column), cell in cva.cells.items() if row == "0010" and cell.is_reported}
    figures = {column: value for column, value in total.items() if isinstance(value, float)}
    rows = _OTHER_RISKS | {"0640": figures["0290"]}
    rows["0010"] = sum(rows.values())
    rows |= {row: 12.5 * figures[column] for column, row in _CHARGES.items() if column in figures}
    points = layouts.layout(filled.module, _SUMMARY).points
    facts = [
        Fact(point.table, point.name, f"{rows[row]:.2f}") for row in sorted(rows) if (point := points["", row, "0010"])
    ]
    ours = contents(filled)
    return replace(ours, indicators={name: name == _SUMMARY for name in ours.indicators}, facts=facts).zipped("rest")
