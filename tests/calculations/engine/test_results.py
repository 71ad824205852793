"""The result tables as a user's own program meets them."""

from calculations import calculate
from calculations.book.frozen import freeze
from tests.support import make_book, read_example, trade


def test_writing_into_any_figure_works_and_leaves_the_book_alone():
    for book in (make_book(trades=[trade("T1"), trade("T2")]), read_example("scope-master-agreement")):
        before, results = freeze(book), calculate(book)
        for table in filter(len, results.tables.values()):
            for name in table.select_dtypes(float):
                table.loc[0, name] = 12345.0
        assert freeze(book) == before


def test_a_book_with_no_rows_still_counts_them_in_whole_numbers():
    book = make_book(trades=[trade()])
    results = calculate(book.with_tables(**{name: rows.iloc[:0] for name, rows in book.tables.items()}))
    assert results["row_counts"].dtypes.astype(str).tolist() == ["str", "int64", "int64", "int64"]
