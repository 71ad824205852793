from calculations.engine import calculate
from calculations.results.frozen import digest, freeze_results
from calculations.rulebooks import rulebook_for
from reports.forms.validation import validated
from reports.quarter import Quarter


def result_hash(book):
    """What a run of the book must give, calculated in one piece without Django or Celery."""
    return digest(freeze_results(validated(Quarter(book, rulebook_for(book), calculate(book)))))
