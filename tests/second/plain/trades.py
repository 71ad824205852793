"""A trade's terms as the articles name them: its category, its notional, and the times S, E and M."""

from dataclasses import dataclass
from datetime import date, timedelta

CATEGORIES = {
    "rates": "swap basis_swap inflation_swap fra cap floor collar swaption rate_future bond_future",
    "fx": "fx_forward fx_swap fx_option fx_collar fx_digital_option fx_barrier_option cross_currency_swap",
    "credit": "cds cds_index cdo_tranche",
    "equity": "equity_forward equity_future equity_swap total_return_swap equity_option",
    "commodity": "commodity_forward commodity_swap commodity_option",
    "other": "other",
}
CATEGORY = {product: category for category, products in CATEGORIES.items() for product in products.split()}
# Those of the euro and the dollar, besides New Year's Day, that touch a generated book's reporting date.
HOLIDAYS = (date(2024, 3, 29), date(2024, 4, 1), date(2027, 12, 31))
COLLARS, DIGITAL, RETURN_SWAP = ("collar", "fx_collar"), "fx_digital_option", "total_return_swap"
OPTIONS = ("cap", "floor", "swaption", "fx_option", "equity_option", "commodity_option", *COLLARS)


@dataclass
class Trade:
    row: dict
    category: str
    currency: str
    sign: int  # +1 if it is long its primary risk driver or, for an option, bought
    value: float
    notional: float  # in the reporting currency, averaged over its schedule
    peak_notional: float  # the larger of that and today's, for the methods that know no schedule
    start: float  # S
    end: float  # E
    life: float  # to the last obligation
    maturity: float  # M: the same, or to the next reset
    end_band: float  # the last three in calendar years, for the tables of maturity bands
    life_band: float
    maturity_band: float
    basis: tuple | None  # the two risk drivers of a basis trade, in alphabetical order

    def __getitem__(self, column):
        return self.row.get(column)

    @property
    def is_option(self):
        return self["product"] in OPTIONS or self["option_type"] is not None

    @property
    def is_collar(self):
        return self["product"] in COLLARS

    @property
    def is_on_one_name(self):
        return self["product"] in ("cds", RETURN_SWAP)

    @property
    def is_paid_up_sold_option(self):
        return self.is_option and not self.is_collar and self.sign < 0 and self["premium_paid"] is not False

    @property
    def is_call(self):
        return self["product"] == "cap" or self["option_type"] == "call"

    @property
    def exchanges(self):
        """Art. 279b(2): the notional counts once for each exchange of principal that remains."""
        return max(self.row.get("exchanges", 1), 1)

    @property
    def exchanged_notional(self):
        return self.notional * self.exchanges


def category_of(row):
    is_on_a_bond = row["product"] == RETURN_SWAP and "underlying_end" in row
    return "credit" if is_on_a_bond else CATEGORY[row["product"]]


def last_obligation(book, row):
    """CRE52.32: a future, an FRA and an option settled in cash end before their underlying does."""
    if row["product"] in ("rate_future", "fra"):
        return row["start"]
    if row["product"] == "bond_future":
        return expiry(row)
    if row.get("settlement") == "cash" and row["product"] not in ("cap", "floor", "collar"):
        return expiry(row)
    return payment_day(book, row)


def payment_day(book, row):
    """The end, or the day from which nothing is outstanding.

    A payment due on a weekend or holiday that has just passed is still to come.
    """
    steps = sorted(book.where("notionals", trade_id=row["trade_id"]), key=lambda step: book.years(step["date"]))
    day = steps[-1]["date"] if steps and not steps[-1]["notional"] else row["end"]
    if isinstance(day, date) and day <= book.as_of and row.get("convention") == "following":
        while day.weekday() > 4 or (day.month, day.day) == (1, 1) or day in HOLIDAYS:
            day += timedelta(days=1)
    return day


def expiry(row):
    return row.get("expiry") or (row["start"] if row["product"] == "swaption" else row["end"])


def price_today(book, row):
    spots = book.where("models", factor=row.get("underlying"), parameter="spot")
    return spots[0]["value"] if spots else row.get("underlying_price")


def notional(book, row):
    """Art. 279b(1)(b) and (c): the foreign leg or the larger of two; today's price times the units."""
    category, currency = category_of(row), row.get("currency", book.currency)
    if category == "fx":
        legs = {currency: first_notional(row), row["currency_2"]: second_notional(row)}
        return max(book.convert(amount, unit) for unit, amount in legs.items() if unit != book.currency)
    if category in ("equity", "commodity") and "quantity" in row and price_today(book, row) is not None:
        return book.convert(abs(row["quantity"] * price_today(book, row)), currency)
    return book.convert(row["notional"], currency)


def first_notional(row):
    """A digital that pays in the second currency counts at its payout, converted at the strike."""
    return row["notional_2"] / row["strike"] if row["product"] == DIGITAL and "notional_2" in row else row["notional"]


def second_notional(row):
    return row["notional_2"] if "notional_2" in row else row["notional"] * bought_strike(row)


def bought_strike(row):
    """A collar that counts whole is the option that it has bought."""
    if row["product"] not in COLLARS:
        return row["strike"]
    has_the_call = (row["direction"] == "long") != (row.get("option_type") == "put")
    return (max if has_the_call else min)(row["strike"], row["strike_2"])


def average_notional(book, row, start, end):
    """Art. 279b(2)(c): a scheduled notional counts at its time-weighted average over what remains."""
    steps = sorted(book.where("notionals", trade_id=row["trade_id"]), key=lambda step: book.years(step["date"]))
    total, since, outstanding = 0, start, notional(book, row)
    if not steps:
        return outstanding
    for step in steps:
        until = min(max(book.years(step["date"]), start), end)
        total, since = total + outstanding * (until - since), until
        outstanding = notional(book, row | {"notional": step["notional"]})
    return (total + outstanding * (end - since)) / (end - start)


def basis_drivers(row):
    """Art. 277a(2)(b): two floating legs in one currency, or the difference of two drivers of one category."""
    if row["product"] in ("swap", "basis_swap") and "index" in row and "index_2" in row:
        return row["index"], row["index_2"]
    if "underlying_2" in row:
        return row["underlying"], row["underlying_2"]
    return None


def read_trade(book, row):
    last, due = last_obligation(book, row), row.get("underlying_end") or payment_day(book, row)
    reset, begins = row.get("next_reset", last), last if row["product"] == "bond_future" else row.get("start", "0Y")
    start, end = max(book.years(begins), 0), book.years(due)
    sign, drivers = 1 if row["direction"] == "long" else -1, basis_drivers(row)
    # A bought future gains when rates fall, and a bond's return when its spread does.
    if row["product"] in ("rate_future", "bond_future") or (row["product"], category_of(row)) == (
        RETURN_SWAP,
        "credit",
    ):
        sign = -sign
    if drivers and drivers[0] > drivers[1]:
        sign = -sign
    return Trade(
        row=row,
        category=category_of(row),
        currency=row.get("currency", book.currency),
        sign=sign,
        value=book.convert(row["mtm"], row.get("mtm_currency")),
        notional=average_notional(book, row, start, end),
        peak_notional=max(average_notional(book, row, start, end), average_notional(book, row, 0, 1e-9)),
        start=start,
        end=end,
        life=book.years(last),
        maturity=min(book.years(reset), book.years(last)),
        end_band=book.calendar_years(due),
        life_band=book.calendar_years(last),
        maturity_band=min(book.calendar_years(reset), book.calendar_years(last)),
        basis=drivers and tuple(sorted(drivers)),
    )


def live_trades(book):
    rows = [row for row in book["trades"] if "excluded" not in row]
    return [read_trade(book, row) for row in rows if book.years(last_obligation(book, row)) > 0]
