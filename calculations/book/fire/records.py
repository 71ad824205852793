"""FIRE records: gathered from JSON files, each counted once, with their fields read safely."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from calculations.book import limits
from calculations.book.formats.json_text import parse_json
from calculations.book.sheet import Unreadable, as_text, shown
from calculations.findings import MOST_ROWS_NAMED, Finding, Severity

Row = dict[str, str]

SCHEMAS = ("derivative", "derivative_cash_flow", "agreement", "customer", "issuer", "security", "exchange_rate")
# Digits of the minor unit (ISO 4217), in which FIRE states every amount. All other currencies have two.
_MINOR_DIGITS = {
    **dict.fromkeys("BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF".split(), 0),  # noqa: SIM905
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
    "CLF": 4,
}


class Unusable(Exception):
    """A record cannot be converted. The message says why and what to do."""


def figure(value: float | None) -> str:
    return "" if value is None else as_text(float(value))


@dataclass(eq=False)
class Record:
    schema: str
    file: str
    fields: dict[str, Any]

    @property
    def id(self) -> str:
        return self.text("id")

    def text(self, name: str) -> str:
        value = self.fields.get(name)
        return "" if value is None else str(value).strip()

    def day(self, name: str) -> str:
        return self.text(name)[:10]

    def need(self, name: str) -> str:
        if not (text := self.text(name)):
            raise Unusable(f"it has no {name}. Add it.")
        return text

    def number(self, name: str) -> float | None:
        if not (text := self.text(name)):
            return None
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise Unusable(f"its {name}, '{shown(text)}', is not a number. Correct it.")
        return value

    def money(self, name: str, currency: str = "currency_code") -> float | None:
        """In units, from minor units."""
        value = self.number(name)
        if value and not value.is_integer():
            raise Unusable(f"its {name}, {value}, is not a whole number of cents, as FIRE requires. Check its unit.")
        return value and value / 10 ** _MINOR_DIGITS.get(self.need(currency).upper(), 2)


@dataclass
class Position:
    """A row of `trades` or `collateral`, and the links from which its netting set is found."""

    row: Row
    record: Record
    customer: str


@dataclass
class Batch:
    """Every record of a book's JSON files."""

    records: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    files: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    rates: dict[str, float] = field(default_factory=dict)
    default_customer: str = ""
    known_customers: set[str] = field(default_factory=set)
    _by_id: dict[str, dict[str, Record]] = field(default_factory=dict)
    _reported: Counter[str] = field(default_factory=Counter)

    @property
    def label(self) -> str:
        return self.files[0] if len(self.files) == 1 else "the FIRE files"

    def report(
        self, severity: Severity, code: str, message: str, record: Record | None = None, subject: str = ""
    ) -> None:
        self._reported[code] += 1
        if self._reported[code] > MOST_ROWS_NAMED + 1:
            return
        if self._reported[code] > MOST_ROWS_NAMED:
            message, record = f"More records have the same finding (fire.{code}).", None
        if record:
            message, subject = f"{record.schema} {shown(record.id)}: {message}", shown(record.id)
        file = record.file if record else self.label
        self.findings.append(
            Finding(severity=severity, code=f"fire.{code}", file=file, message=message, subject=subject)
        )

    @contextmanager
    def converting(self, record: Record) -> Iterator[None]:
        try:
            yield
        except Unusable as fault:
            self.report(Severity.ERROR, "unusable", str(fault), record)

    def add(self, file: str, content: bytes) -> bool:
        """Take a file's records; False if it has none of FIRE's. Raises Unreadable."""
        document = parse_json(content, limits.JSON_BYTES)
        data = document.get("data", document) if isinstance(document, dict) else None
        if isinstance(data, list):  # a batch of one schema, which its name or its file's gives
            named = str(document.get("name", "")) + " " + file
            data = {next((name for name in sorted(SCHEMAS, key=len, reverse=True) if name in named.lower()), ""): data}
        if not isinstance(data, dict) or not any(schema in data for schema in SCHEMAS):
            return False
        self.files.append(file)
        for schema, items in data.items():
            if schema in SCHEMAS:
                self.records[schema] += _records(schema, file, items)
            elif isinstance(items, list) and items:
                message = (
                    f"{len(items):,} {shown(schema)} records in {file} are not derivative business, and are ignored."
                )
                self.report(Severity.WARNING, "ignored", message, subject=shown(schema))
        return True

    def dates(self) -> list[str]:
        """The dates at which the positions were observed."""
        return sorted(
            {record.day("date") for schema in ("derivative", "security") for record in self.records[schema]} - {""}
        )

    def keep_date(self, as_of: date) -> None:
        """Of several snapshots keep the reporting date's, and of a record given twice keep one."""
        dates, day = self.dates(), as_of.isoformat()
        if dates and day not in dates:
            severity = Severity.WARNING if len(dates) == 1 else Severity.ERROR
            self.report(
                severity, "date", f"the records are of {shown(', '.join(dates))}, but as_of is {day}. Check both."
            )
        for schema, records in self.records.items():
            current = _current(records, day, positions=schema in ("derivative", "security") and day in dates)
            kept = list({repr(sorted(record.fields.items())): record for record in current}.values())
            for count, reason in (
                (len(records) - len(current), "are of another date"),
                (len(current) - len(kept), "repeat another"),
            ):
                if count:
                    self.report(
                        Severity.NOTE,
                        "left_out",
                        f"{count:,} {schema} records {reason}, and are left out.",
                        subject=schema,
                    )
            self.records[schema] = kept

    def of(self, schema: str) -> Mapping[str, Record]:
        """A schema's records by id. Two with one id are merged, unless they disagree."""
        if schema not in self._by_id:
            found = self._by_id[schema] = {}
            for record in self.records[schema]:
                first = found.setdefault(record.id, record)
                if differ := [
                    name for name, value in record.fields.items() if first.fields.setdefault(name, value) != value
                ]:
                    self.report(
                        Severity.ERROR,
                        "twice",
                        f"it is given twice, with another {shown(differ[0])}. Keep one.",
                        record,
                    )
        return self._by_id[schema]

    def rate(self, currency: str) -> float:
        if not self.rates.get(currency.upper()):
            raise Unusable(f"there is no rate for {shown(currency)}. Add an exchange_rate record, or a row to fx.csv.")
        return self.rates[currency.upper()]


def _records(schema: str, file: str, items: Any) -> list[Record]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise Unreadable(f"its {schema} is not a list of records. Correct it.")
    records = [Record(schema, file, item) for item in items]
    if nameless := [place for place, record in enumerate(records, 1) if not record.id and schema != "exchange_rate"]:
        raise Unreadable(f"{schema} record {nameless[0]} has no id ({len(nameless):,} such in all). Give each one.")
    return records


def _current(records: list[Record], day: str, *, positions: bool) -> list[Record]:
    """Positions of the reporting date. Of anything else the latest up to that date, else the earliest."""
    if positions:
        return [
            record for record in records if record.day("date") in (day, "") or record.text("purpose") == "reference"
        ]
    seen: dict[str, set[str]] = defaultdict(set)
    for record in records:
        seen[_identity(record)].add(record.day("date"))
    best = {name: max((each for each in days if each <= day), default=min(days)) for name, days in seen.items()}
    return [record for record in records if record.day("date") == best[_identity(record)]]


def _identity(record: Record) -> str:
    if record.schema == "exchange_rate":
        return record.text("base_currency_code") + record.text("quote_currency_code")
    return record.id + record.text("derivative_id")
