"""The commands that read a book."""

import json

import pandas as pd
import pytest

from tests.calculations.book.test_mapping import DEFINITION, EXTRACT
from tests.support import trade, write_book
from tests.xvareg.operations.installation import Installation
from xvareg.cli import main


def calculate(book, out, *more):
    return main(["calculate", str(book), "--out", str(out), *more])


def test_calculate_prints_its_headlines_and_warnings(tmp_path, capsys):
    assert calculate(write_book(tmp_path / "book", trades=[trade(mtm=1234, desk="A")]), tmp_path / "out") == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Market value 1,234" in printed
    assert "'desk' is not a column of trades" in printed


def test_a_refusal_leaves_no_earlier_results_but_spares_other_files(tmp_path, capsys):
    out = tmp_path / "out"
    assert calculate(write_book(tmp_path / "book"), out) == 0
    (out / "mine.csv").write_text("x")
    assert calculate(write_book(tmp_path / "book", trades=[trade(notional="tbc")]), out) == 2
    assert sorted(file.name for file in out.iterdir()) == ["findings.csv", "mine.csv"]
    assert "trades.csv row 2, notional: 'tbc' is not a number" in capsys.readouterr().err


@pytest.mark.parametrize("out", ["wrapper/book", "wrapper", "wrapper/book/../book", "other", "wrapper/book/trades.csv"])
def test_results_never_overwrite_a_book(tmp_path, out):
    write_book(tmp_path / "wrapper" / "book")
    write_book(tmp_path / "other")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    assert calculate(tmp_path / "wrapper", tmp_path / out) == 2
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


def test_a_mapping_from_a_file(tmp_path):
    book, mapping = write_book(tmp_path / "book", trades=[]), tmp_path / "front.json"
    (book / "mx_1.csv").write_bytes(EXTRACT)
    assert calculate(book, tmp_path / "out", "--mapping", str(mapping)) == 2
    mapping.write_text(json.dumps(DEFINITION))
    assert calculate(book, tmp_path / "out", "--mapping", str(mapping)) == 0
    assert pd.read_csv(tmp_path / "out" / "trades.csv")["notional"].tolist() == [1000, 2000]


def test_the_template_does_not_overwrite_a_file_unasked(tmp_path):
    file = tmp_path / "book.xlsx"
    file.write_text("my data")
    assert (main(["template", str(file)]), file.read_text()) == (2, "my data")
    assert main(["template", str(file), "--force"]) == 0
    assert file.read_bytes().startswith(b"PK")


@pytest.mark.slow
def test_a_saved_mapping_closes_a_book_and_replaces_one_of_its_tables(tmp_path):
    book, definition, corrected = tmp_path / "book", tmp_path / "front.json", tmp_path / "corrected.csv"
    (write_book(book, trades=[]) / "mx_1.csv").write_bytes(EXTRACT)
    definition.write_text(json.dumps(DEFINITION))
    corrected.write_bytes(EXTRACT.replace(b"2.000", b"3.000"))

    def printed(*words):
        process = site.start(*words)
        out, error = process.communicate(timeout=300)
        assert process.returncode == 0, error
        return out

    with Installation(tmp_path) as site:
        assert printed("mapping", "save", "front", definition, "--institution", "Test Bank") == "front@1\n"
        assert json.loads(printed("mapping", "show", "front@1")) == DEFINITION
        first = site.close(book, "--mapping", "front")
        assert "version 2" in printed("replace", first, "trades", corrected, "--out", site.out, "--mapping", "front")
    assert pd.read_csv(site.out / "trades.csv")["notional"].tolist() == [1000, 3000]
