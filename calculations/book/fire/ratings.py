"""The ratings of a FIRE record."""

from calculations.book.cells.words import parse_rating
from calculations.book.fire.records import FireBatch, Record
from calculations.book.ratings import GRADES, STEPS
from calculations.language import say

AGENCIES = ("snp_lt", "fitch_lt", "moodys_lt", "dbrs_lt", "kbra_lt")
_NOTCHES = {"plus": "+", "h": "+", "minus": "-", "l": "-"}
_COLUMNS = 3  # rating, rating_2 and rating_3


def _grade(text: str) -> str | None:
    letters, _, notch = text.lower().partition("_")
    return parse_rating(letters + _NOTCHES[notch] if notch in _NOTCHES else text) if text else ""


def grades_of(record: Record) -> list[str]:
    """Each agency's long-term grade that can be read."""
    return [grade for name in AGENCIES if (grade := _grade(record.text(name))) in GRADES]


def _second_best(grades: list[str]) -> str:
    """A sole rating, the worse of two, or the second best of more (CRR Art. 138(d)-(f))."""
    return sorted(grades, key=GRADES.index)[:2][-1]


def ratings_of(batch: FireBatch, record: Record | None) -> list[str]:
    """The agencies' grades, of which the best three decide, or else the institution's own credit quality step."""
    if record is None:
        return []
    batch.use(record)
    for name in AGENCIES:
        if (grade := _grade(record.text(name))) is None or (grade and grade not in GRADES):
            batch.query(record, name, say("It is not a long-term grade, and is left out. Correct it."))
    grades, step = grades_of(record), record.text("cqs_standardised").removesuffix(".0")
    if not grades:
        return [step] if step else []
    if step and step != str(decided := STEPS[_second_best(grades)]):
        consequence = say("Its ratings give step {step}, which is used. Correct either.", step=decided)
        batch.query(record, "cqs_standardised", consequence)
    return grades if len(grades) <= _COLUMNS else sorted(grades, key=GRADES.index)[:_COLUMNS]


def rating_of(batch: FireBatch, *records: Record | None) -> str:
    """The rating that counts, of the first of the records that has any."""
    for ratings in [ratings_of(batch, record) for record in records]:
        if ratings:
            return _second_best(ratings) if len(ratings) > 1 else ratings[0]
    return ""
