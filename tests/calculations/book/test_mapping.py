import pytest

from calculations.book.mapping import SourceMapping
from calculations.book.reading import read_files
from tests.calculations.book.support import errors_of, files

EXTRACT = (
    b"Nightly extract\nNB;CPTY;FAM;BS;QTY;MAT;Amount;Type\n"
    b"1;CP;IRD;1;1.000;03/04/2029;7;x\n2;CP;ird ;-1;2.000;05/04/2029;8;y\n"
)
DEFINITION = {
    "format": 1,
    "settings": {"decimal_mark": "comma", "date_order": "mdy"},
    "tables": {
        "trades": {
            "source": "mx_*",
            "columns": {
                "NB": "trade_id",
                "FAM": "product",
                "BS": "direction",
                "QTY": "notional",
                "MAT": "end",
                "Amount": "mtm",
                "Type": "",
            },
            "codes": {"product": {"IRD": "swap"}, "direction": {"1": "long", "-1": "short"}},
            "constants": {"settlement": "cash"},
        }
    },
}


def read(content=EXTRACT, **options):
    mapping = SourceMapping.from_dict(DEFINITION, "front office@2")
    return read_files(files(trades=None) | {"MX_20260930.csv": content}, mapping=mapping, **options)


def test_a_mapping_names_the_file_its_columns_its_codes_and_its_conventions():
    book = read()
    assert book["trades"][
        ["trade_id", "product", "direction", "notional", "mtm", "settlement"]
    ].to_numpy().tolist() == [
        ["1", "swap", "long", 1000, 7, "cash"],
        ["2", "swap", "short", 2000, 8, "cash"],
    ]
    assert book["trades"]["end_date"][0].month == 3
    assert {finding.severity for finding in book.findings} == {"note"}
    assert any("front office@2" in finding.message for finding in book.findings)


def test_the_books_own_setting_wins():
    assert read(settings={"date_order": "dmy"})["trades"]["end_date"][0].month == 4


def test_a_code_that_the_mapping_lacks_is_refused():
    assert [error.value for error in errors_of(lambda: read(EXTRACT.replace(b"IRD", b"CURR")))] == ["CURR"]


def test_it_survives_its_stored_form():
    mapping = SourceMapping.from_dict(DEFINITION)
    assert SourceMapping.from_json(mapping.to_json()) == mapping
    assert mapping.to_dict() == DEFINITION


@pytest.mark.parametrize(
    ("cause", "definition"),
    [
        ("Upgrade", {"format": 3}),
        ("Use trades", {"tables": {"deals": {}}}),
        ("Did you mean notional?", {"tables": {"trades": {"columns": {"A": "notionl"}}}}),
        ("two headers", {"tables": {"trades": {"columns": {"A": "mtm", "B": "mtm"}}}}),
        ("Quote numbers", {"tables": {"trades": {"constants": {"mtm": 0}}}}),
        ("two codes", {"tables": {"trades": {"codes": {"direction": {"b": "long", "B": "short"}}}}}),
        ("settings cannot give", {"settings": {"rulebook": "basel"}}),
    ],
)
def test_a_wrong_definition_is_refused(cause, definition):
    (error,) = errors_of(lambda: SourceMapping.from_dict(definition))
    assert cause in error.message


def test_a_mapped_column_that_the_file_has_lost_is_warned_of():
    book = read(b"NB;CPTY;FAM;BS;QTY;MAT\n1;CP;IRD;1;1.000;03/04/2029\n")
    (warning,) = (finding for finding in book.findings if finding.severity == "warning")
    assert warning.message.startswith("the mapping reads 'Amount' as mtm, but the file has no such column.")
