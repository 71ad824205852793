"""The members' counterparties as the group's: one for each LEI, and none that is a member."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from calculations.book.frames import complete, is_default
from calculations.book.schema import Column, Kind
from calculations.book.tables import TABLES
from calculations.core.arrays import (
    Bools,
    Ints,
    filled_text,
    first_members,
    first_preferred,
    group_sum,
    is_among,
    listed,
    positions,
)
from calculations.core.findings import Severity
from calculations.group.members import Member, lei_key, translated
from calculations.language import say, say_as, together

_ADDED = ("limit", "incurred_cva")  # each member has its own, and the group's is their sum
_LABELS = ("counterparty", "name", "lei", "parent", "region", "national_code", "historical_pd_approval")
_LEI_LENGTH = 20
_BLANK = say_as("a cell's value", "blank")


@dataclass(frozen=True)
class Parties:
    """One member's counterparties, row by row."""

    own: pd.Series  # its identifiers
    in_group: pd.Series  # the group's: the LEI, else its own with its code
    member: pd.Series  # the code of the member that it is, or blank

    @cached_property
    def intragroup(self) -> pd.Series:
        return self.own[self.member != ""]

    def renamed(self, names: pd.Series, otherwise: pd.Series | str = "") -> pd.Series:
        place = positions(names, self.own)
        found = pd.Series(self.in_group.array.take(place, allow_fill=True, fill_value=""), index=names.index)
        return found.where(place >= 0, otherwise)

    def members_named(self, names: pd.Series) -> pd.Series:
        found = self.member.array.take(positions(names, self.own), allow_fill=True, fill_value="")
        return pd.Series(found, index=names.index)


def lei_keys(leis: pd.Series) -> pd.Series:
    return pd.Series([lei and lei_key(lei) for lei in listed(leis)], index=leis.index, dtype="str")


def parties_of(member: Member, members: Sequence[Member]) -> Parties:
    rows = member.book["counterparties"]
    lei, codes = lei_keys(rows["lei"]), {each.lei: each.code for each in members if each.lei}
    in_group = filled_text(lei, member.qualified(rows["counterparty"]))
    return Parties(rows["counterparty"], in_group, lei.map(codes).astype("str").fillna(""))


def group_names(member: Member, parties: Parties, names: pd.Series) -> pd.Series:
    """Names of counterparties or of their parents. A parent that is given by its LEI is the same in every book."""
    is_lei = names.str.fullmatch(f"[0-9A-Z]{{{_LEI_LENGTH - 2}}}[0-9]{{2}}")
    return parties.renamed(names, names.where(is_lei, member.qualified(names)))


def merged(rows: pd.DataFrame, books: Sequence[Member]) -> tuple[pd.DataFrame, Mapping[str, str]]:
    """One row for each counterparty, and the parents' names that turn out to be another's.

    `rows` are in order of precedence, with `book` (a position in `books`), `file_row` and `own_name`.
    """
    shared = rows["counterparty"].duplicated(keep=False).to_numpy()
    if not shared.any():
        return _named(rows), {}
    many = rows[shared].reset_index(drop=True)
    party, names = pd.factorize(many["counterparty"])
    one = many.take(first_members(party, len(names))).reset_index(drop=True)
    for column in TABLES["counterparties"].columns:
        if column.name not in many or is_default("counterparties", column.name, many[column.name]):
            continue
        states = _states(rows, column)[shared]
        chosen = first_preferred(party, states, len(names))
        one[column.name] = many[column.name].array.take(chosen)
        by_group = (many["book"].to_numpy() == 0)[chosen] & states[chosen]
        if column.name in _ADDED:
            one[column.name] = one[column.name].where(by_group, _added(many, column.name, party, by_group, books))
        elif column.name not in _LABELS:
            _report_conflicts(many, column, states, chosen[party], books)
    parent = one["parent"].array.take(party)
    other = (many["parent"] != "") & (many["parent"] != parent) & ~is_among(many["parent"], rows["counterparty"])
    aliases = dict(zip(many["parent"][other], parent[other.to_numpy()], strict=True))
    found = pd.concat([rows[~shared], one], ignore_index=True)
    return _named(found.assign(parent=translated(found["parent"], aliases))), aliases


def further_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """The table `merged_counterparties`: the rows that `merged` joins to an earlier one."""
    further = rows.loc[rows["counterparty"].duplicated() & (rows["row"] > 0), ["counterparty", "row"]]
    further = further.reset_index(drop=True)
    columns = {"counterparty": further["counterparty"], "further_row": further["row"].astype(float)}
    return complete("merged_counterparties", columns, np.zeros(len(further), np.int64))


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    """An LEI tells a reader little, so one without a name takes a member's identifier."""
    by_lei = rows["counterparty"] == lei_keys(rows["lei"])
    return rows.assign(
        name=rows["name"].mask(by_lei & (rows["name"] == ""), rows["own_name"]),
        lei=rows["lei"].mask(by_lei, rows["counterparty"]),
    )


def _states(rows: pd.DataFrame, column: Column) -> Bools:
    """A blank says nothing. But a member that uses a flag says no by it, and so does any that claims no exemption."""
    values, book = rows[column.name], rows["book"].to_numpy()
    if column.kind == Kind.FLAG:
        marked = (values != bool(column.default)).to_numpy()
        return marked | (np.isin(book, book[marked]) & (book > 0))
    if column.name == "cva_exemption":
        return (values != "").to_numpy() | (book > 0)
    return (values.notna() & (values != "")).to_numpy()


def _added(many: pd.DataFrame, name: str, party: Ints, by_group: Bools, books: Sequence[Member]) -> np.ndarray:
    size, values, of_member = len(by_group), many[name].to_numpy(), many["book"].to_numpy() > 0
    given = group_sum(party, ~np.isnan(values) & of_member, size) > 0
    lacking = np.isnan(values) & of_member & (given & ~by_group)[party]
    total = np.where(given, group_sum(party, np.nan_to_num(values) * of_member, size), np.nan)
    message = say(
        "{own_name} ({counterparty}) has {column} in another member's book and none here, so the group's is the "
        "others' alone. Give it here, or in the group's own counterparties.",
        column=name,
    )
    _report(many[lacking], books, Severity.WARNING, "partly_given", message, name)
    return total


def _report_conflicts(many: pd.DataFrame, column: Column, states: Bools, used: Ints, books: Sequence[Member]) -> None:
    values = many[column.name]
    if pd.api.types.is_float_dtype(values):
        differs = ~np.isclose(values, values.to_numpy()[used], rtol=1e-9, atol=0)
    else:
        text = values.astype("str").str.upper().to_numpy()
        differs = text != text[used]
    if not (differs := differs & states).any():
        return
    shown = values.map({True: "yes", False: "no"}) if column.kind == Kind.FLAG else values.astype("str")
    shown = pd.Series([each or _BLANK for each in listed(shown.fillna(""))], dtype=object)
    winner = many["book"].to_numpy()[used]
    files = np.array([each.file("counterparties") for each in books], object)
    rows = many.assign(here=shown, used=shown.take(used).reset_index(drop=True))
    rows = rows.assign(there=files[winner], there_row=many["file_row"].to_numpy()[used])
    message = say(
        "{own_name} ({counterparty}) has the {column} {here} here, and {used} in {there} row {there_row}, "
        "which is used.",
        column=column.name,
    )
    remedy = say("The members' data conflict. Correct either, or settle it in the group's own counterparties.")
    _report(rows[differs & (winner > 0)], books, Severity.WARNING, "conflict", together([message, remedy]), column.name)
    _report(rows[differs & (winner == 0)], books, Severity.NOTE, "conflict_settled", message, column.name)


def _report(
    rows: pd.DataFrame, books: Sequence[Member], severity: Severity, code: str, message: str, column: str
) -> None:
    shown = rows.filter(["book", "own_name", "counterparty", "here", "used", "there", "there_row", column])
    for number, theirs in shown.assign(row=rows["file_row"]).groupby("book"):
        place = {"column": column, "subject": "counterparty"}
        books[int(str(number))].report_rows(severity, code, "counterparties", theirs, message, **place)
