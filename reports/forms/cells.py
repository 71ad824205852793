"""The words in which forms are declared. A cell is a measure over chosen rows of a source, and remembers which."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Protocol

import numpy as np
import pandas as pd

from calculations.catalog.schema import Field, Unit
from calculations.core.arrays import Ints
from calculations.language import known, say, together
from reports.document import Address, Gap

Where = Mapping[str, Any]  # columns, each with the value that it must have, or a tuple of those that it may
Value = float | str | Gap  # NaN when the book lacks something that the figure needs


class Source:
    """A flat table that cells are made from."""

    def __init__(self, title: str, frame: pd.DataFrame, keys: Sequence[str]) -> None:
        self.title, self.frame, self.keys = title, frame, tuple(keys)
        self._numbers: dict[str, np.ndarray] = {}
        self._coded: dict[str, tuple[Ints, dict[Any, int]]] = {}
        self._size = len(frame)
        self._masks: dict[tuple[str, Any], np.ndarray] = {}
        self._latest: tuple[Where | None, Ints] = (None, np.zeros(0, np.intp))

    def values(self, column: str) -> np.ndarray:
        if column not in self._numbers:
            self._numbers[column] = self.frame[column].to_numpy(float, na_value=np.nan)
        return self._numbers[column]

    def select(self, where: Where) -> Ints:
        """The positions of the matching rows. Neighbouring cells mostly ask for the same."""
        asked, found = self._latest
        if self._size and where != asked:
            mask = np.ones(self._size, bool)
            for column, wanted in where.items():
                mask &= self._mask(column, wanted)
            self._latest = dict(where), (found := np.flatnonzero(mask))
        return found

    def has(self, **where: Any) -> bool:
        return bool(len(self.select(where)))

    def different(self, column: str) -> set[Any]:
        """The values that a column takes."""
        return set(self.codes(column)[1]) if self._size else set()

    def codes(self, column: str) -> tuple[Ints, dict[Any, int]]:
        if column not in self._coded:
            places, found = pd.factorize(self.frame[column].array)
            self._coded[column] = places, {value: place for place, value in enumerate(found.tolist())}
        return self._coded[column]

    def _mask(self, column: str, wanted: Any) -> np.ndarray:
        if (column, wanted) not in self._masks:
            places, known = self.codes(column)
            matches = np.zeros(len(known) + 1, bool)  # the last is for blanks
            allowed = wanted if isinstance(wanted, tuple) else [wanted]
            matches[[known[each] for each in allowed if each in known]] = True
            self._masks[column, wanted] = matches[places]
        return self._masks[column, wanted]


@dataclass(frozen=True)
class FormCell:
    value: Value
    unit: Unit = Unit.AMOUNT
    how: str = ""  # how the value follows from the rows, or why there is none
    source: Source | None = None
    where: Where = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    adds_up: bool = False
    calculated: "FormCell | None" = None  # where a value was entered here or in a part of it, the cell without that

    @property
    def is_entered(self) -> bool:
        return self.calculated is not None

    @property
    def has_unit(self) -> bool:
        return self.source is not None or self.is_entered

    @property
    def is_unknown(self) -> bool:
        return isinstance(self.value, float) and math.isnan(self.value)

    @property
    def is_reported(self) -> bool:
        return not (isinstance(self.value, Gap) or self.is_unknown)

    @property
    def shown(self) -> Value:
        return Gap.NOT_COVERED if self.is_unknown else self.value

    @property
    def reason(self) -> str:
        if self.is_unknown and self.source:
            return together([self.how, say("It is not covered, because some of the rows lack that figure.")])
        return self.how

    def rows(self) -> pd.DataFrame:
        """What is behind the cell: the rows' names, then the columns that the value is made from."""
        if self.source is None:
            return pd.DataFrame()
        names = [*(key for key in self.source.keys if key not in self.columns), *self.columns]
        rows, chosen = self.source.frame[names], self.source.select(self.where)
        return (rows if len(chosen) == len(rows) else rows.take(chosen)).reset_index(drop=True)


NOTHING = FormCell(Gap.EMPTY, how=say("There is nothing to report."))
OUT_OF_SCOPE = FormCell(Gap.NOT_COVERED, how=say("A book holds no data on this."))
BLOCKED = FormCell(Gap.BLOCKED, how=say("The official layout blocks this cell."))


def not_covered(why: str) -> FormCell:
    """No book could give it, so its absence is no fault. It may be entered."""
    return FormCell(Gap.NOT_COVERED, how=why)


@cache
def _nothing(unit: Unit, adds_up: bool) -> FormCell:
    return replace(NOTHING, unit=unit, adds_up=adds_up)


def unknown(why: str) -> FormCell:
    return FormCell(math.nan, how=why)


class Sources(Protocol):
    def __getitem__(self, name: str) -> Source: ...


@dataclass(frozen=True)
class Measure:
    """What a column shows for any choice of rows."""

    source: str
    columns: tuple[str, ...]
    reduce: Callable[[Source, Ints], Value]
    how: str
    unit: Unit = Unit.AMOUNT
    only: Where = field(default_factory=dict)
    adds_up: bool = False

    def of(self, **only: Any) -> "Measure":
        """The same over part of the rows. It is zero where a row has none of that part."""
        return replace(self, only={**self.only, **only})

    def cell(self, sources: Sources, where: Where) -> FormCell:
        source = sources[self.source]
        if not len(source.select(where)):
            return _nothing(self.unit, self.adds_up)
        where = {**where, **self.only}
        value = self.reduce(source, source.select(where))
        return FormCell(value, self.unit, self.how, source, where, self.columns, self.adds_up)


def total(source: str, column: str, unit: Unit = Unit.AMOUNT, **only: Any) -> Measure:
    def reduce(rows: Source, chosen: Ints) -> float:
        return float(rows.values(column)[chosen].sum()) + 0.0

    return Measure(source, (column,), reduce, say("The sum of the last column."), unit, only, adds_up=True)


def count(source: str, column: str = "trades") -> Measure:
    return total(source, column, Unit.COUNT)


def distinct(source: str, column: str) -> Measure:
    def reduce(rows: Source, chosen: Ints) -> float:
        return float(len(set(rows.codes(column)[0][chosen].tolist()) - {-1}))  # a blank's code is -1

    how = say("The number of different values of {column}.", column=column)
    return Measure(source, (column,), reduce, how, Unit.COUNT)


def mean(source: str, column: str, unit: Unit, by: str = "exposure_value") -> Measure:
    def reduce(rows: Source, chosen: Ints) -> Value:
        weights = rows.values(by)[chosen]
        return float(rows.values(column)[chosen] @ weights / weights.sum()) if weights.any() else Gap.EMPTY

    return Measure(source, (by, column), reduce, say("The mean of the last column, weighted by the one before."), unit)


def first(source: str, column: str, unit: Unit = Unit.TEXT, blank: Gap = Gap.NOT_COVERED) -> Measure:
    """For a column on which the chosen rows agree."""

    def reduce(rows: Source, chosen: Ints) -> Value:
        value = rows.frame[column].iloc[chosen[0]]
        if unit != Unit.TEXT:
            return float(value)
        return (known(value) if FIELDS[column].worded else value) or blank

    return Measure(source, (column,), reduce, say("The value in the last column."), unit)


Grid = tuple[Mapping[str, Where], Mapping[str, Measure]]  # rows and columns; every crossing is a cell


@dataclass(frozen=True)
class Sheet:
    """What a template has to report on one of its sheets. A cell that nothing here names is not covered."""

    grids: Sequence[Grid]
    cells: Mapping[Address, FormCell] = field(default_factory=dict)  # these win over the grids'
    code: str = ""
    where: Where = field(default_factory=dict)  # holds for every row
    name: str = ""  # where the layout gives none
    rows: Sequence[str] = ()  # where it has only some of the layout's


def codes(first: int, last: int) -> tuple[str, ...]:
    """COREP's codes in steps of ten."""
    return tuple(f"{number:04}" for number in range(first, last + 1, 10))


def numbers(first: int, last: int) -> tuple[str, ...]:
    return tuple(map(str, range(first, last + 1)))


def paired(names: Iterable[str], values: Iterable[Any]) -> dict[str, Any]:
    return dict(zip(names, values, strict=True))


def each(names: Iterable[str], column: str, values: Iterable[Any], **also: Any) -> dict[str, Where]:
    """Rows that differ in the value of one column."""
    return paired(names, ({**also, column: value} for value in values))


def _fields(unit: Unit, *, worded: bool = False, **labels: str) -> dict[str, Field]:
    return {name: Field(name, unit, label, worded=worded) for name, label in labels.items()}


# The columns of the sources, as a page heads them.
FIELDS = {
    **_fields(
        Unit.TEXT,
        trade_id=say("Trade"), lone_trade=say("Lone trade"), netting_set=say("Netting set"),
        counterparty=say("Counterparty"), method=say("Method"), asset_class=say("Risk category"),
        hedging_set=say("Hedging set"), product=say("Product"), venue=say("Venue"), kind=say("Kind"),
        asset=say("Asset"), currency=say("Currency"), currency_2=say("Second currency"), name=say("Name"),
        code=say("Code"), national_code=say("National code"), country=say("Country"), part=say("Part"),
        exemption=say("Exemption"), calibration=say("Calibration"), risk_class=say("Risk class"),
        measure=say("Measure"), item=say("Item"), hedge=say("Hedge"), side=say("Side"), subset=say("Subset"),
        risk=say("Risk"),
    ),
    **_fields(Unit.TEXT, worded=True, code_type=say("Type of code"), sector=say("Sector"), ccp=say("CCP")),
    **_fields(Unit.DATE, month=say("Month-end")),
    **_fields(Unit.COUNT, trades=say("Trades"), counterparties=say("Counterparties"), proxied=say("On proxy spreads")),
    **_fields(
        Unit.AMOUNT,
        notional=say("Notional"), mtm=say("Market value"), positive=say("Positive CMV"), negative=say("Negative CMV"),
        once_positive=say("Positive CMV"), once_negative=say("Negative CMV"), vm_received=say("VM received"),
        vm_posted=say("VM posted"), nica_received=say("NICA received"), nica_posted=say("NICA posted"),
        filed_rc=say("Replacement cost"), filed_pfe="PFE", current_exposure=say("Current exposure"),
        eepe=say("Effective EPE"), stressed_eepe=say("Effective EPE, stressed"),
        binding_eepe=say("Effective EPE that binds"), pre_crm=say("Exposure pre-CRM"), ead=say("Exposure post-CRM"),
        exposure_value=say("Exposure value"), rwa=say("RWEA"), k_ccr=say("CCR capital"),
        incurred_cva=say("Incurred CVA"), floor_exposure=say("Exposure for S-TREA"), floor_rwa="S-TREA",
        floor_relief=say("Effect of Art. 465(4)"), fair_value=say("Fair value"), charge=say("Charge"),
        addon=say("Its hedging set's add-on, shared by notional"), risk_exposure_amount=say("Risk exposure amount"),
        unhedged=say("Unhedged"), hedged=say("Hedged"), scva="SCVA", single_name_notional=say("Single-name hedges"),
        index_notional=say("Index hedges"), hedge_notional=say("Hedges"), latest=say("Latest"),
        multiplied_average=say("Multiplied average"), gross=say("Derivatives"), size=say("Size"),
        internal_hedges=say("Internal hedges"), total_assets=say("Total assets"), opening=say("Opening RWEA"),
        asset_size=say("Asset size"), credit_quality=say("Credit quality"), corrections=say("Corrections"),
        translation=say("Exchange rates"), rwa_before_factor=say("RWEA before the SME factor"),
        sme_relief=say("SME factor"), expected_loss=say("Expected loss"),
    ),
    **_fields(Unit.PERCENT, risk_weight=say("Risk weight"), irb_pd="PD", irb_lgd="LGD", share=say("Share of assets")),
    **_fields(Unit.YEARS, irb_maturity=say("Maturity")),
    **_fields(Unit.COUNT, transactions=say("Transactions"), maturity_days=say("Maturity, in days")),
    **_fields(Unit.FACTOR, alpha=say("Alpha"), multiplier=say("Multiplier")),
}  # fmt: skip
