"""A finished run's tables, and their CSV form."""

import math
from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from calculations.core.arrays import listed
from calculations.core.csv_output import write_csv
from calculations.core.findings import Finding, Severity, findings_frame
from calculations.core.progress import through


@dataclass(frozen=True)
class Results:
    """Result tables by name, with the columns that the catalog declares. A table that did not apply is empty."""

    tables: Mapping[str, pd.DataFrame]

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    @cached_property
    def summary(self) -> dict[str, float]:
        """The headline measures. One that the book has no data for is NaN."""
        return dict(zip(listed(self["summary"]["measure"]), self["summary"]["value"], strict=True))

    def has(self, measure: str) -> bool:
        return not math.isnan(self.summary.get(measure, math.nan))

    def write(self, folder: Path | str) -> None:
        """Write each table as `<name>.csv`: the same bytes for the same book."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, table in through(self.tables.items()):
            with (Path(folder) / f"{name}.csv").open("wb") as file:
                write_csv(table, file)


def with_tables(results: Results, **tables: pd.DataFrame) -> Results:
    """The same results with some tables replaced. The others are still loaded only when asked for."""
    return Results(ChainMap(tables, results.tables))  # type: ignore[arg-type]


def with_findings(results: Results, findings: Iterable[Finding]) -> Results:
    """Each goes after those of its severity that are there already."""
    if not (added := list(findings)):
        return results
    table = pd.concat([results["findings"], findings_frame(added)], ignore_index=True)
    order = table["severity"].map({severity.value: rank for rank, severity in enumerate(Severity)})
    return with_tables(results, findings=table.take(order.argsort(kind="stable")).reset_index(drop=True))
