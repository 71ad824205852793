"""What an xBRL-CSV report package holds, and its ZIP file."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reports.archive import zip_bytes

REPORT, PARAMETERS, INDICATORS = "reports/report.json", "reports/parameters.csv", "reports/FilingIndicators.csv"
ABOUT, ABOUT_TYPE = "META-INF/reportPackage.json", "https://xbrl.org/report-package/2023"
HEADERS = {PARAMETERS: ("name", "value"), INDICATORS: ("templateID", "reported")}
# By the data point model's type, the parameter that says to how many places its facts are accurate, and our claim.
DECIMALS = {"m": ("decimalsMonetary", 0), "p": ("decimalsPercentage", 4), "i": ("decimalsInteger", 0)}
EXACT = ("INF", "#none")

Keys = tuple[tuple[str, str], ...]  # each open dimension with its value, in the dimensions' order


class Fact(NamedTuple):
    table: str  # as the data point model spells it, such as C_34.02.a
    point: str  # such as dp456167
    value: str  # as it is written
    keys: Keys = ()


@dataclass(frozen=True)
class Package:
    entry_point: str  # names the module and its release
    parameters: Mapping[str, str]
    indicators: Mapping[str, bool]  # by template, whether it is reported
    facts: Sequence[Fact]

    def __hash__(self) -> int:
        return hash(tuple(self.facts))

    def decimals(self, parameter: str) -> int | None:
        """None where facts are exact."""
        stated = self.parameters.get(parameter, EXACT[0]).strip()
        return None if stated in EXACT else int(stated)

    def zipped(self, folder: str) -> bytes:
        """The filing rules want the folder to have the name of the file."""
        return zip_bytes((f"{folder}/{path}", content.encode()) for path, content in self._members())

    def _members(self) -> Iterator[tuple[str, str]]:
        yield ABOUT, document({"documentType": ABOUT_TYPE})
        yield REPORT, document({"documentType": "https://xbrl.org/2021/xbrl-csv", "extends": [self.entry_point]})
        yield PARAMETERS, csv_text(HEADERS[PARAMETERS], self.parameters.items())
        yield (
            INDICATORS,
            csv_text(HEADERS[INDICATORS], ((name, str(on).lower()) for name, on in self.indicators.items())),
        )
        tables = defaultdict(list)
        for fact in self.facts:
            tables[fact.table].append(fact)
        for table, facts in tables.items():
            header = ["datapoint", "factValue", *(name for name, _ in facts[0].keys)]
            rows = ((fact.point, fact.value, *(value for _, value in fact.keys)) for fact in facts)
            yield f"reports/{table.lower()}.csv", csv_text(header, rows)


def document(about: Mapping[str, object]) -> str:
    return json.dumps({"documentInfo": about}, indent=2) + "\n"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue()
