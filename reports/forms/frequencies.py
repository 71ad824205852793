"""How often each form is due, which for some depends on the institution's size and on whether it is listed."""

from datetime import date
from enum import StrEnum

from calculations.book.model import Book
from calculations.language import say


class Frequency(StrEnum):
    QUARTERLY = "quarterly"
    HALF_YEARLY = "half-yearly"
    YEARLY = "yearly"
    NEVER = "never"

    @property
    def label(self) -> str:
        return {
            Frequency.QUARTERLY: say("quarterly"),
            Frequency.HALF_YEARLY: say("half-yearly"),
            Frequency.YEARLY: say("yearly"),
            Frequency.NEVER: say("never"),
        }[self]

    def includes(self, day: date) -> bool:
        """A close between quarter-ends counts as a quarterly one."""
        months = {Frequency.HALF_YEARLY: (6, 12), Frequency.YEARLY: (12,), Frequency.NEVER: ()}
        return self not in months or day.month in months[self]


# What a large, listed institution discloses more than once a year (CRR Art. 433a(1)): the flows of Art. 438(h) each
# quarter, and Art. 439(e) to (l) each half-year. Art. 445a, on CVA, is in neither list. C 34.07 and C 34.11 are due
# when their twins are disclosed (Art. 8 of the reporting standards).
_DISCLOSED = {
    **dict.fromkeys(("EU CCR7", "EU CVA4", "C 34.11"), Frequency.QUARTERLY),
    **dict.fromkeys((*(f"EU CCR{number}" for number in "1234568"), "C 34.07"), Frequency.HALF_YEARLY),
    **dict.fromkeys(("EU CVA1", "EU CVA2", "EU CVA3"), Frequency.YEARLY),
}


def of(code: str, book: Book, *, simpler_methods_only: bool) -> Frequency:
    if code in _DISCLOSED:
        return _of_disclosure(_DISCLOSED[code], book)
    if code == "C 34.06" and simpler_methods_only:  # Regulation 2021/451, Annex II, 127
        return Frequency.HALF_YEARLY
    return Frequency.QUARTERLY


def _of_disclosure(if_large: Frequency, book: Book) -> Frequency:
    """CRR Art. 433a to 433c. An institution that does not give its size gets every form in every quarter."""
    match book.settings["institution_size"], book.settings["listed"]:
        case "large", True:
            return if_large
        case ("large", False) | ("other", True):
            return Frequency.YEARLY
        case ("other", False) | ("small_non_complex", _):
            return Frequency.NEVER
    return Frequency.QUARTERLY
