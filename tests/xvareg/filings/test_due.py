"""Due dates, worked out from Regulation (EU) 2024/3117 Art. 3 and each country's calendar."""

from datetime import date

import pytest

from xvareg.filings.due import due_date

MEMBER_STATES = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"


@pytest.mark.parametrize(
    ("as_of", "country", "due"),
    [
        ("2026-03-31", "", "2026-05-12"),
        ("2026-06-30", "", "2026-08-11"),
        ("2025-12-31", "", "2026-02-11"),
        ("2023-12-31", "", "2024-02-12"),  # the 11th was a Sunday
        ("2026-08-31", "", "2026-09-15"),
        ("2026-09-30", "DE", "2026-11-11"),
        ("2026-09-30", "ES", "2026-11-11"),
        ("2026-09-30", "FR", "2026-11-12"),  # Armistice Day
        ("2026-09-30", "BE", "2026-11-12"),
        ("2025-07-31", "ES", "2025-08-18"),  # the Assumption, on a Friday
        ("2025-07-31", "es", "2025-08-18"),
        ("2025-07-31", "DE", "2025-08-15"),  # where only Saarland and much of Bavaria keep it
        ("2025-04-03", "ES", "2025-04-21"),  # Good Friday. Easter Monday is a holiday of some regions only
        ("2025-04-03", "DE", "2025-04-22"),
        ("2026-04-30", "ES", "2026-05-15"),  # San Isidro is the city of Madrid's
        ("2025-02-28", "IE", "2025-03-18"),  # a weekend, then St Patrick's Day
        ("2026-01-31", "LT", "2026-02-17"),  # a Sunday, then the Restoration of the State
        ("2027-02-28", "GR", "2027-03-16"),  # Clean Monday, 48 days before the Orthodox Easter of 2 May
        ("2028-05-31", "PT", "2028-06-16"),  # Corpus Christi, 60 days after the Easter of 16 April
        ("2027-04-30", "NO", "2027-05-18"),  # in the EEA: a weekend, then Constitution Day
        ("2024-08-31", "MX", "2024-09-16"),  # outside it: a Sunday counts, and Independence Day does not
        ("2025-07-31", "Spain", "2025-08-15"),
    ],
)
def test_due_dates(as_of, country, due):
    assert due_date(date.fromisoformat(as_of), country) == date.fromisoformat(due)


def test_nothing_is_due_on_new_years_day_in_any_member_state():
    as_of, new_year = date(2025, 12, 17), date(2026, 1, 1)
    assert due_date(as_of) == new_year
    assert [country for country in MEMBER_STATES.split() if due_date(as_of, country) == new_year] == []
