"""FIRE records: gathered from JSON files, each counted once, with their fields read safely."""

import datetime
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from calculations.book import limits
from calculations.book.formats.json_text import parse_json
from calculations.book.model import FIRE_FILES, Book
from calculations.book.names import misplaced
from calculations.book.sheet import Unreadable, as_text, either, shown
from calculations.core.findings import MOST_ROWS_NAMED, Finding, Severity
from calculations.language import say, together

Row = dict[str, str]

SCHEMAS = ("derivative", "derivative_cash_flow", "agreement", "customer", "issuer", "security", "exchange_rate")
# Digits of the minor unit (ISO 4217), in which FIRE states every amount. All other currencies have two.
_MINOR_DIGITS = {
    **dict.fromkeys("BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF".split(), 0),  # noqa: SIM905
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
    **dict.fromkeys(("CLF", "UYW"), 4),
}
_IDS_NAMED = 5
_NO_MINOR_UNIT = ("XAG", "XAU", "XDR", "XPD", "XPT")
_NOT_DERIVATIVES = say("They are neither derivatives nor securities financing, which is read from security records.")
# FIRE's other schemas, with what follows from not reading them.
_NOT_READ = {
    **dict.fromkeys(("account", "loan", "loan_cash_flow", "loan_transaction"), _NOT_DERIVATIVES),
    "adjustment": say("No reported cell is adjusted. Use an override, or stated_results."),
    "collateral": say("In FIRE they secure loans. Give margin as security records."),
    "curve": say("They do not say how their rates are quoted. Give zero rates in curves.csv."),
    "guarantor": say("No guarantee is recognised."),
    "risk_rating": say("Give each customer's own pd_irb and lgd_irb."),
}
_SCHEMA_NAMED = re.compile("|".join(sorted((*SCHEMAS, *_NOT_READ), key=len, reverse=True)))
MARGIN_KINDS = {"variation_margin": "variation", "independent_collateral_amount": "independent"}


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

    def date(self, name: str) -> datetime.date | None:
        """None too if it cannot be read. Where a date goes into a table, `day` leaves that to be reported."""
        try:
            return datetime.date.fromisoformat(self.day(name))
        except ValueError:
            return None

    def days(self, name: str) -> list[str]:
        listed = self.fields.get(name) or []
        return [str(day)[:10] for day in (listed if isinstance(listed, list) else [listed])]

    def flag(self, name: str) -> bool:
        if (text := self.text(name).lower()) not in ("", "true", "false", "1", "0"):
            raise Unusable(
                say("its {name}, '{text}', is neither true nor false. Correct it.", name=name, text=shown(text))
            )
        return text in ("true", "1")

    def states(self, name: str) -> bool:
        """Whether the field says more than its absence would. A weight of nil does."""
        value = self.fields.get(name)
        return bool(value) or (value == 0 and name.startswith("risk_weight"))

    @property
    def is_margin(self) -> bool:
        return self.text("purpose") in MARGIN_KINDS

    @property
    def is_financing(self) -> bool:
        """Whether it is a leg of a securities financing transaction."""
        return self.schema == "security" and bool(self.text("sft_type")) and not self.is_margin

    def need(self, name: str) -> str:
        if not (text := self.text(name)):
            raise Unusable(say("it has no {name}. Add it.", name=name))
        return text

    def number(self, name: str) -> float | None:
        if not (text := self.text(name)):
            return None
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise Unusable(say("its {name}, '{text}', is not a number. Correct it.", name=name, text=shown(text)))
        return value

    def market_value(self) -> float | None:
        """With accrued interest."""
        if (dirty := self.money("mtm_dirty")) is not None:
            return dirty
        clean = self.money("mtm_clean")
        return None if clean is None else clean + (self.money("accrued_interest") or 0)

    def money(self, name: str, currency: str = "currency_code") -> float | None:
        """In units, from minor units."""
        value = self.number(name)
        if value and not value.is_integer():
            message = say("its {name}, {value}, is not a whole number of cents, as FIRE requires. Check its unit.")
            raise Unusable(message.format(name=name, value=value))
        return value and value / 10 ** _MINOR_DIGITS.get(self.need(currency).upper(), 2)


def first_ids(records: Sequence[Record]) -> str:
    ids = ", ".join(shown(record.id) for record in records[:_IDS_NAMED])
    return say("{ids} and more", ids=ids) if len(records) > _IDS_NAMED else ids


@dataclass
class Position:
    """A row of `trades`, `sfts` or `collateral`, and the links from which its netting set is found."""

    row: Row
    record: Record
    customer: str


@dataclass
class FireBatch:
    """Every record of a book's JSON files."""

    records: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    files: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    rates: dict[str, float] = field(default_factory=dict)
    book: Book = field(init=False)  # the settings and tables beside the JSON
    used: dict[Record, None] = field(default_factory=dict)  # those that the book is made from, in order
    _by_id: dict[str, dict[str, Record]] = field(default_factory=dict)
    _reported: Counter[str] = field(default_factory=Counter)

    @property
    def label(self) -> str:
        return self.files[0] if len(self.files) == 1 else FIRE_FILES

    def report(
        self, severity: Severity, code: str, message: str, record: Record | None = None, subject: str = "", **place: Any
    ) -> None:
        self._reported[code] += 1
        if self._reported[code] > MOST_ROWS_NAMED + 1:
            return
        if self._reported[code] > MOST_ROWS_NAMED:
            message, record = say("More records have the same finding (fire.{code}).", code=code), None
        if record:
            message, subject = f"{record.schema} {shown(record.id)}: " + message, shown(record.id)
        file = record.file if record else self.label
        self.findings.append(
            Finding(severity=severity, code=f"fire.{code}", file=file, message=message, subject=subject, **place)
        )

    def query(self, record: Record, name: str, consequence: str) -> None:
        """Warn of a field that would change a figure, and does not."""
        value = shown(", ".join(record.days(name)) if name.endswith("_dates") else record.text(name))
        said = (
            say("its {name} is {value}.", name=name, value=value) if value else say("its {name} is blank.", name=name)
        )
        message = together([say("it has {name}.", name=name) if name == "index_composition" else said, consequence])
        self.report(Severity.WARNING, f"field.{name}", message, record, column=name, value=value)

    def use(self, record: Record) -> Record:
        self.used[record] = None
        return record

    @cached_property
    def known_customers(self) -> set[str]:
        return {*self.of("customer"), *self.book["counterparties"]["counterparty"]}

    @cached_property
    def curve_names(self) -> set[str]:
        return set(self.book["curves"]["curve"])

    @cached_property
    def references(self) -> dict[str, Record]:
        """The derivatives that only describe an underlying, by id and by deal."""
        legs = [leg for leg in self.records["derivative"] if leg.text("purpose") == "reference"]
        return {name: leg for leg in legs for name in (leg.text("deal_id"), leg.id) if name}

    @cached_property
    def _flows(self) -> dict[str, list[Record]]:
        found = defaultdict(list)
        for flow in self.records["derivative_cash_flow"]:
            if flow.text("purpose") != "reference":
                found[flow.text("derivative_id")].append(flow)
        return found

    def flows(self, leg: Record) -> list[Record]:
        """A leg's cash flows. The two legs of an FX trade may share an id."""
        currencies = ("", leg.text("currency_code"))
        return [self.use(flow) for flow in self._flows.get(leg.id, ()) if flow.text("currency_code") in currencies]

    def report_units(self) -> None:
        for record in self.used:
            if record.schema in ("derivative", "security") and record.text("currency_code") in _NO_MINOR_UNIT:
                self.query(
                    record, "currency_code", say("It has no minor unit, and its amounts are read as hundredths.")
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
            schema = _schema_named(str(document.get("name", ""))) or _schema_named(file)
            if isinstance(count := document.get("count"), int) and count != len(data):
                message = say(
                    "{file} has {count:,} records, but its count is {stated:,}. Check that no page is missing.",
                    file=file,
                    count=len(data),
                    stated=count,
                )
                self.report(Severity.WARNING, "count", message, subject=file)
            data = {schema: data}
        if not isinstance(data, dict) or not any(schema in data for schema in (*SCHEMAS, *_NOT_READ)):
            return False
        if any(schema in data for schema in SCHEMAS):
            self.files.append(file)
        for schema, items in data.items():
            if schema in SCHEMAS:
                self.records[schema] += _records(schema, file, items)
            elif isinstance(items, list | dict) and items:
                reason = (
                    _NOT_READ.get(schema)
                    or misplaced(schema)
                    or say("Those that are read: {schemas}.", schemas=", ".join(SCHEMAS))
                )
                count = len(items) if isinstance(items, list) else 1
                message = say(
                    "{count:,} {schema} records in {file} are ignored. {reason}",
                    count=count,
                    schema=shown(schema),
                    file=file,
                    reason=reason,
                )
                self.report(Severity.WARNING, "ignored", message, subject=shown(schema))
        return True

    def dates(self) -> list[str]:
        """The dates at which the positions were observed."""
        return sorted(
            {record.day("date") for schema in ("derivative", "security") for record in self.records[schema]} - {""}
        )

    def keep_date(self, as_of: datetime.date) -> None:
        """Of several snapshots keep the reporting date's, and of a record given twice keep one."""
        dates, day = self.dates(), as_of.isoformat()
        if dates and day not in dates:
            severity = Severity.WARNING if len(dates) == 1 else Severity.ERROR
            message = say(
                "the records are of {dates}, but as_of is {day}. Check both.", dates=shown(", ".join(dates)), day=day
            )
            self.report(severity, "date", message)
        for schema, records in self.records.items():
            current = _current(records, day, positions=schema in ("derivative", "security") and day in dates)
            if schema in ("derivative", "security") and len(current) < len(records):
                self._report_absent(records, current, day)
            kept = list({repr(sorted(record.fields.items())): record for record in current}.values())
            for count, message in (
                (len(records) - len(current), say("{count:,} {schema} records are of another date, and are left out.")),
                (len(current) - len(kept), say("{count:,} {schema} records repeat another, and are left out.")),
            ):
                if count:
                    self.report(Severity.NOTE, "left_out", message.format(count=count, schema=schema), subject=schema)
            self.records[schema] = kept

    def _report_absent(self, records: list[Record], current: list[Record], day: str) -> None:
        """A position that is only dated a day or two off would otherwise pass for part of an earlier snapshot."""
        present = {record.id for record in current}
        for record in {record.id: record for record in records if record.id not in present}.values():
            held = record.schema == "derivative" or record.is_margin or record.is_financing
            if held and (record.day("last_payment_date") or record.day("end_date") or "9") > day:
                consequence = say("It has no record of {day}, so it is left out. If it is live, date it so.", day=day)
                self.query(record, "date", consequence)

    def of(self, schema: str) -> Mapping[str, Record]:
        """A schema's records by id. Two with one id are merged, unless they disagree."""
        if schema not in self._by_id:
            found = self._by_id[schema] = {}
            for record in self.records[schema]:
                first = found.setdefault(record.id, record)
                if differ := [
                    name for name, value in record.fields.items() if first.fields.setdefault(name, value) != value
                ]:
                    message = say("it is given twice, with another {name}. Keep one.", name=shown(differ[0]))
                    self.report(Severity.ERROR, "twice", message, record)
        return self._by_id[schema]

    def rate(self, currency: str) -> float:
        if not self.rates.get(currency.upper()):
            message = say("there is no rate for {currency}. Add an exchange_rate record, or a row to fx.csv.")
            raise Unusable(message.format(currency=shown(currency)))
        return self.rates[currency.upper()]


def _schema_named(name: str) -> str:
    words = re.sub(r"[\W_]+", "_", name.lower()).replace("securities", "security").replace("cashflow", "cash_flow")
    if len(named := sorted(set(_SCHEMA_NAMED.findall(words)))) > 1:
        raise Unreadable(
            say("its name could mean {schemas} records. Give the batch the name of its schema.", schemas=either(named))
        )
    return "".join(named)


def _records(schema: str, file: str, items: Any) -> list[Record]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise Unreadable(say("its {schema} is not a list of records. Correct it.", schema=schema))
    records = [Record(schema, file, item) for item in items]
    if nameless := [place for place, record in enumerate(records, 1) if not record.id and schema != "exchange_rate"]:
        message = say("{schema} record {number} has no id ({count:,} such in all). Give each one.")
        raise Unreadable(message.format(schema=schema, number=nameless[0], count=len(nameless)))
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
