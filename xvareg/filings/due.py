"""When a return is due."""

from datetime import date, timedelta

from calculations.rulebooks import load_rulebook
from xvareg.accounts.errors import Invalid

# The countries of the European Economic Area for which QuantLib has a calendar.
_CALENDARS = {
    **{"AT": "Austria", "CZ": "CzechRepublic", "DK": "Denmark", "FI": "Finland", "FR": "France", "DE": "Germany"},
    **{"HU": "Hungary", "IS": "Iceland", "IT": "Italy", "NO": "Norway", "PL": "Poland", "RO": "Romania"},
    **{"SK": "Slovakia", "SE": "Sweden"},
}
_YEARS = range(1902, 2199)  # those that QuantLib's calendars cover
_DAY = timedelta(days=1)


def is_quarter_end(day: date) -> bool:
    return day.month % 3 == 0 and (day + _DAY).day == 1


def due_date(as_of: date, country: str = "") -> date:
    """The remittance date, moved past a weekend or a holiday of the country (Regulation (EU) 2024/3117 Art. 3)."""
    if as_of.year not in _YEARS:
        raise Invalid(f"{as_of} is not a reporting date. Give one from {_YEARS[0]} to {_YEARS[-1]}.", field="as_of")
    rules = load_rulebook("crr3", as_of)
    if is_quarter_end(as_of):
        year = (as_of + _DAY).year
        due = date.fromisoformat(f"{year}-{rules['remittance.quarterly'][str(as_of.month)]}")
    else:
        due = as_of + rules["remittance.monthly_days"] * _DAY
    while due.weekday() >= 5 or _is_holiday(due, country.upper()):
        due += _DAY
    return due


def _is_holiday(day: date, country: str) -> bool:
    if country not in _CALENDARS:
        return False
    import QuantLib as ql

    kind = getattr(ql, _CALENDARS[country])
    calendar = kind(kind.Settlement) if hasattr(kind, "Settlement") else kind()
    return calendar.isHoliday(ql.Date(day.day, day.month, day.year))
