"""A column's numbers times a mapping's scale."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from calculations.book.cells.column import ColumnCells
from calculations.book.cells.numbers import parse_number
from calculations.book.mapping_steps import Scale
from calculations.book.reshaping.filters import Texts
from calculations.core.arrays import Floats
from calculations.core.findings import Severity
from calculations.language import say


def scaled(values: Floats, cells: ColumnCells, scales: Sequence[Scale], products: Texts) -> Floats:
    """Exactly, so that 2.89 × 0.01 is the 0.0289 of a clean file. A cell that says % or bp takes only the sign."""
    has_unit = np.array([bool(text.strip("-0123456789.,") and parse_number(text).unit) for text in cells.texts], bool)
    found, stated = values.copy(), has_unit[cells.codes]
    for scale in sorted(scales, key=lambda scale: bool(scale.products)):
        rows = np.isin(products, scale.products) if scale.products else np.ones(len(values), bool)
        factor, (distinct, places) = Decimal(scale.by), np.unique(values[rows], return_inverse=True)
        if factor != -1:  # it takes the place of a unit in the header, which other rows still have
            factor = factor.scaleb(-(cells.unit.power or 0))
        times = np.array([float(Decimal(repr(value)) * factor) for value in distinct.tolist()])[places]
        found[rows] = np.where(stated[rows], values[rows] * (1 if factor > 0 else -1), times)
    if cells.unit.power and all(scale.products for scale in scales):
        left = ~np.isin(products, [name for scale in scales for name in scale.products]) & ~stated & (abs(values) > 0)
        message = say("'{text}' has no scale, so it takes the header's unit. Give the column a general scale too.")
        cells.report_once(Severity.WARNING, "cell.header_unit", left, message)
    return found
