"""What the declaration of a form consists of."""

from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from reports.document import Address
from reports.forms.cells import Sheet, Where
from reports.forms.layouts import Layout, Module
from reports.forms.sources import Run

SINCE_CRR2 = ("crr2", "crr3")
BILATERAL = {"cleared": False}

Sheets = Callable[[Run, Module], Iterable[Sheet]]


@dataclass(frozen=True)
class Template:
    code: str
    title: str
    sheets: Sheet | Sheets  # a function gives none when the form is not for this institution
    note: str = ""
    rulebooks: tuple[str, ...] = SINCE_CRR2
    row_sums: Mapping[str, Sequence[str]] = field(default_factory=dict)  # totals, and the rows that they add up
    column_sums: Mapping[str, Sequence[str]] = field(default_factory=dict)
    remainder: str = ""  # where the totals leave nothing out, the row that gives way to a part that is entered
    layout: str | Layout = ""  # its name in the data point model where that is not its code, or a layout of our own
    needs: tuple[str, Where] | None = None  # a source, and rows without which the form is not for this institution
    only_for: str = ""  # who has anything to report on it
    adds_to: tuple[Collection[str], Collection[str]] | None = None  # a part's possible rows and columns
    sheet_names: Callable[[Module], Iterable[str]] | None = None  # where it shows only some of the official ones

    @property
    def is_part(self) -> bool:
        """Another system owns it. Only the rows and columns that the book adds to are shown."""
        return self.adds_to is not None

    @property
    def is_corep(self) -> bool:
        return self.code.startswith("C ")

    @property
    def is_packaged(self) -> bool:
        return self.is_corep and not self.is_part

    @property
    def name(self) -> str:
        """As an address or the EBA spells it, such as C_34.02."""
        return self.code.replace(" ", "_")

    def sheets_of(self, run: Run, module: Module) -> Iterable[Sheet]:
        if self.needs and not run[self.needs[0]].has(**self.needs[1]):
            return []
        return [self.sheets] if isinstance(self.sheets, Sheet) else self.sheets(run, module)

    def parts_of(self, total: Address, held: Container[Address]) -> tuple[list[Address], list[Address]]:
        """The cells that it adds up: of the rows that a sheet holds, and of the columns."""
        row, column = total
        down = [(part, column) for part in self.row_sums.get(row, ()) if (part, column) in held]
        return down, [(row, part) for part in self.column_sums.get(column, ())]
