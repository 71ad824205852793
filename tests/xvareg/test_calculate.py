"""What `calculate` prints."""

import re

from tests.support import COUNTERPARTIES, trade, write_book
from xvareg.cli import main


def test_default_funds_are_a_headline_only_where_there_are_any(tmp_path, capsys):
    def printed(name, **tables):
        assert main(["calculate", str(write_book(tmp_path / name, **tables)), "--out", str(tmp_path / "out")]) == 0
        return capsys.readouterr().out

    parties = [*COUNTERPARTIES, {"counterparty": "N", "class": "ccp"}]
    funds = [{"counterparty": "N", "contribution": 1_000}]
    assert re.search(r"RWA, default funds +12,500\n", printed("member", counterparties=parties, default_funds=funds))
    assert "default funds" not in printed("plain")


def test_a_book_that_lacks_a_table_is_told_which_files_were_ignored(tmp_path, capsys):
    book = write_book(tmp_path / "book", trades=[], DESK_POS=[trade()])
    assert main(["calculate", str(book), "--out", str(tmp_path / "out")]) == 2
    assert "DESK_POS.csv: no table has this name" in capsys.readouterr().err
