from calculations.engine import calculate
from calculations.frozen import digest, freeze_results
from calculations.rulebooks import rulebook_for
from reports.context import Quarter
from reports.forms.validation import validated


def result_hash(book):
    """What a run of the book must give, calculated in one piece without Django or Celery."""
    return digest(freeze_results(validated(Quarter(book, rulebook_for(book), calculate(book)))))
