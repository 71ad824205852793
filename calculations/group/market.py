"""Market data that several books give. Each series comes whole from the first book that has it."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from calculations.book.bounds import currency_factors
from calculations.book.model import Book
from calculations.book.schema import Kind
from calculations.book.tables import TABLES
from calculations.book.tables.quotes import FX_INSTRUMENTS
from calculations.conventions.indices import spellings_of
from calculations.conventions.names import name_key
from calculations.core.arrays import Bools, filled_text, one_of
from calculations.core.findings import Severity
from calculations.group.members import Member, translated
from calculations.group.treatment import SHARED
from calculations.language import say, together
from calculations.market.curves import given_curves
from calculations.market.model.factors import factor_named, fx_factor
from calculations.pricing.quotes import curves_of

Given = tuple[Member, pd.DataFrame]
_PAIRS = ("correlations", "fx_option_quotes")  # whose two names may come in either order
_DIGITS = 12
_DIFFERS = say("{what} differs from that in {there}, which the group uses.")
_GIVEN = say("{what} has its discount curve in {there}, which the group uses.")
_QUOTED = say("{what} is also built from the quotes in {there}, which the group uses.")


def _mapped(names: pd.Series, change: Callable[[str], object]) -> np.ndarray:
    codes, distinct = pd.factorize(names)
    return np.array([change(name) for name in distinct], object)[codes]


def _series(table: str, rows: pd.DataFrame, group: Book) -> np.ndarray:
    """A number for each row's series, however its book spells the name."""
    currencies = currency_factors(group) if table in ("correlations", "price_history") else set()

    def spelled(name: str) -> str:
        return factor_named(name, group.reporting_currency, currencies)[0] if currencies else name_key(name)

    parts = []
    for column in map(TABLES[table].column, SHARED[table]):
        values = rows[column.name]
        if column.kind == Kind.DATE:
            parts.append(
                pd.util.hash_array(values.fillna(pd.Timestamp(group.as_of)).to_numpy("datetime64[s]").view(int))
            )
        else:
            blank = group.reporting_currency if column.kind == Kind.CURRENCY else ""
            parts.append(pd.util.hash_array(_mapped(filled_text(values, blank), spelled)))
    number = np.zeros(len(rows), np.uint64)
    for part in parts:
        number = number * np.uint64(1 if table in _PAIRS else 1_000_003) + part
    return number


def _contents(table: str, rows: pd.DataFrame, series: np.ndarray) -> pd.Series:
    """A digest of what each series says, in any order of rows."""
    said = (column for column in TABLES[table].columns if column.name not in SHARED[table])
    figures = rows[[column.name + "_date" * (column.kind == Kind.TIME) for column in said]]
    figures = figures.assign(**{name: figures[name].round(_DIGITS) for name in figures.select_dtypes(float)})
    return pd.Series(pd.util.hash_pandas_object(figures, index=False).to_numpy()).groupby(series).sum()


def first_given(table: str, given: Sequence[Given], group: Book) -> list[Bools]:
    """Which of each book's rows are used. A series that differs from the one used is reported."""
    kept = [np.ones(len(rows), bool) for _, rows in given]
    if sum(len(rows) > 0 for _, rows in given) < 2:
        return kept
    earlier: list[tuple[Member, pd.Series]] = []
    for (member, rows), keep in zip(given, kept, strict=True):
        if rows.empty:
            continue
        series = _series(table, rows, group)
        contents = _contents(table, rows, series)
        for source, theirs in earlier:
            both = contents.index.intersection(theirs.index)
            keep &= ~np.isin(series, both)
            differing = both[contents[both].to_numpy() != theirs[both].to_numpy()]
            _report(table, member, source, rows[np.isin(series, differing)])
        earlier.append((member, contents[contents.index.isin(series[keep])]))
    return kept


def without_given(quotes: Sequence[Given], group: Book) -> list[Given]:
    """Each book's `quotes`, less those of a discount curve that an earlier book gives in `curves`.

    Left in, they would project their index at one book's rates, beside the other's discounting.
    """
    left = list(quotes)
    for place, (source, _) in enumerate(quotes):
        given = {*source.book["curves"]["curve"].map(name_key)}
        for later, (member, rows) in enumerate(left[place + 1 :], place + 1):
            if not (shared := given.intersection(rows["currency"])):
                continue
            own = {name: member.book[name] for name in ("curves", "fixings")}
            from calculations.pricing.quotes.building import build  # which loads QuantLib

            found = build(group.with_tables(quotes=rows.reset_index(drop=True), **own))
            twice = found.rows["name"].isin([each["quote"] for each in found.fit if each["curve"] in shared]).to_numpy()
            _report("quotes", member, source, rows[twice], _GIVEN, "curves")
            left[later] = member, rows[~twice]
    return left


def without_quoted(curves: Sequence[Given], quotes: Sequence[Given], group: Book) -> list[Given]:
    """Each book's `curves`, less those that an earlier book's quotes build. In one book, the zero rates would win."""
    left = list(curves)
    for place, (source, quoted) in enumerate(quotes):
        quoted = quoted[~one_of(quoted["instrument"], *FX_INSTRUMENTS)].reset_index(drop=True)
        if quoted.empty or all(rows.empty for _, rows in left[place + 1 :]):
            continue
        earlier = pd.concat([rows for _, rows in left[: place + 1]], ignore_index=True)
        book = group.with_tables(quotes=quoted, curves=earlier, fixings=source.book["fixings"])
        built = set(curves_of(book)) - set(given_curves(book))
        for later, (member, rows) in enumerate(left[place + 1 :], place + 1):
            names = rows["curve"].map(name_key)
            spelled = (spellings_of(name, code, set(names)) for name in built for code in set(quoted["currency"]))
            twice = names.isin(built.union(*spelled))
            _report("curves", member, source, rows[twice], _QUOTED, "quotes")
            left[later] = member, rows[~twice]
    return left


def _report(
    table: str, member: Member, source: Member, rows: pd.DataFrame, message: str = _DIFFERS, there: str = ""
) -> None:
    named = [name for name in SHARED[table] if name != "date"]
    rows = rows.drop_duplicates(named) if named else rows.head(1)
    if rows.empty:
        return
    if named:
        what = rows[named].astype("str").agg(" ".join, axis=1).str.strip()
    else:
        what = pd.Series([say("this table")], index=rows.index, dtype=object)
    rows = rows.assign(what=what, there=source.file(there or table))
    if source.code:
        remedy = say("The members' market data conflict. Correct either, or give the group's own.")
        message = together([message, remedy])
    severity, code = (Severity.WARNING, "market_conflict") if source.code else (Severity.NOTE, "market_replaced")
    member.report_rows(severity, code, table, rows, message, subject="what")


def curves_apart(books: Sequence[Member]) -> list[dict[str, str]]:
    """For each book, new names for the credit curves that an earlier member quotes otherwise.

    A curve's name may be as private as a counterparty's, so neither replaces the other. The group's own replace both.
    """
    renamed: list[dict[str, str]] = [{} for _ in books]
    quoted: dict[str, tuple[Member, int]] = {}
    for member, names in zip(books, renamed, strict=True):
        rows = member.book["credit_spreads"]
        if rows.empty:
            continue
        dates = rows["date"].fillna(pd.Timestamp(member.book.as_of))
        dates = dates.where(dates <= pd.Timestamp(member.book.as_of))
        rows = rows[dates == dates.groupby(rows["curve"]).transform("max")]
        for name, content in _contents("credit_spreads", rows, rows["curve"].to_numpy()).items():
            source, theirs = quoted.setdefault(name_key(str(name)), (member, content))
            if source.code and theirs != content:
                names[str(name)] = f"{member.prefix}{name}"
        apart = rows[rows["curve"].isin(names)].drop_duplicates("curve")
        message = say(
            "another member quotes {curve} otherwise, so this curve is kept apart as {apart}. If they are one curve, "
            "correct either, or give the group's own."
        )
        apart = apart.assign(apart=apart["curve"].map(names))
        member.report_rows(Severity.WARNING, "market_conflict", "credit_spreads", apart, message, subject="apart")
    return renamed


def with_curves_renamed(table: str, rows: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    column = "curve" if table in ("credit_spreads", "spread_history") else "credit_curve"
    if not names or column not in rows:
        return rows
    return rows.assign(**{column: translated(rows[column], names)})


def against_home(table: str, rows: pd.DataFrame, member: Member, home: str) -> pd.DataFrame:
    """A foreign member's data on exchange rates is against its own currency.

    That on the group's currency is turned round. The rest is of pairs that the group does not model, and is left out.
    """
    if table not in ("models", "correlations", "price_history") or rows.empty:
        return rows
    own, currencies, models = member.currency, currency_factors(member.book) | {home}, member.book["models"]
    if table == "models":
        is_fx = (rows["parameter"] == "fx_volatility").to_numpy()
        turns = is_fx & (rows["factor"].map(name_key) == home).to_numpy()
        return _without(table, rows.assign(factor=rows["factor"].mask(turns, own)), is_fx & ~turns, member)

    # In a correlation, a currency that has no model of its rates stands for its exchange rate.
    modelled = {*models["factor"][models["parameter"] == "volatility"].map(name_key)}
    modelled |= {*member.book["swaption_quotes"]["currency"], *member.book["price_history"]["factor"].map(name_key)}

    def reading(text: str) -> tuple[str, bool]:
        name, kind, sign = factor_named(text, own, currencies)
        if kind == "rate" and table == "correlations" and name not in modelled and name != own:
            name, kind = fx_factor(name), "fx"
        if name == fx_factor(home):
            return (home + own if sign > 0 else own + home), False
        return text, kind == "fx"

    crossed = np.zeros(len(rows), bool)
    for column in (name for name in ("factor", "factor_2") if name in rows):
        crossed |= _mapped(rows[column], lambda text: reading(text)[1]).astype(bool)
        rows = rows.assign(**{column: pd.array(_mapped(rows[column], lambda text: reading(text)[0]), dtype="str")})
    return _without(table, rows, crossed, member)


def _without(table: str, rows: pd.DataFrame, crossed: Bools, member: Member) -> pd.DataFrame:
    named = rows[crossed].drop_duplicates([name for name in SHARED[table] if name != "date"])
    message = say(
        "this concerns an exchange rate against {own_currency}, which is not the group's currency, so it is left out. "
        "Give the like against the group's currency in its own book.",
        own_currency=member.currency,
    )
    member.report_rows(Severity.NOTE, "cross_rate", table, named, message, subject="factor")
    return rows[~crossed]
