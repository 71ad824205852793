"""When a return is due (Implementing Regulation (EU) 2024/3117 Art. 3)."""

from collections.abc import Container
from datetime import date, timedelta
from functools import cache

from calculations.language import say
from calculations.rulebooks import load_rulebook
from xvareg.accounts.errors import Invalid

_YEARS = range(1902, 2199)  # those that the pricing calendars cover
_DAY = timedelta(days=1)


def is_quarter_end(day: date) -> bool:
    return day.month % 3 == 0 and (day + _DAY).day == 1


def due_date(as_of: date, country: str = "") -> date:
    """The remittance date, moved past a weekend or a public holiday of the competent authority's Member State.

    That state is taken to be the institution's `country`. Outside the EEA only weekends count.
    """
    if as_of.year not in _YEARS:
        message = say("{as_of} is not a reporting date. Give one from {first} to {last}.", as_of=as_of)
        raise Invalid(message.format(first=_YEARS[0], last=_YEARS[-1]), field="as_of")
    rules, country = load_rulebook("crr3", as_of), country.upper()
    if is_quarter_end(as_of):
        year = (as_of + _DAY).year
        due = date.fromisoformat(f"{year}-{rules['remittance.quarterly'][str(as_of.month)]}")
    else:
        due = as_of + rules["remittance.monthly_days"] * _DAY
    is_member = country in rules["risk_weight.member_states"]
    while due.weekday() >= 5 or (is_member and due in _public_holidays(country, due.year)):
        due += _DAY
    return due


@cache
def _public_holidays(country: str, year: int) -> Container[date]:
    """Those of the whole country. A region's could only make a return seem due later than it may be."""
    import holidays  # slow to import

    return frozenset(holidays.country_holidays(country, years=year))
