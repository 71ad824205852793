"""Every book in fixtures/examples gives the figures in its expected.csv, through the `calculate` command."""

import csv

import pytest

from calculations.catalog import RESULT_TABLES
from tests.support import EXAMPLES, example_members
from xvareg.cli import main


def read(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def agrees(found, expected):
    wanted, tolerance = expected["value"], expected["tolerance"]
    if not tolerance:
        return wanted.lower() in found.lower()
    limit = abs(float(wanted)) * float(tolerance[:-1]) / 100 if tolerance.endswith("%") else float(tolerance)
    return found != "" and abs(float(found) - float(wanted)) <= limit


@pytest.mark.parametrize("name", sorted(folder.name for folder in EXAMPLES.iterdir() if folder.is_dir()))
def test_example(name, tmp_path):
    expectations = read(EXAMPLES / name / "expected.csv")
    status = next((int(row["value"]) for row in expectations if row["file"] == "exit"), 0)
    members = [f"--member={folder}" for folder in example_members(name)]
    assert main(["calculate", str(EXAMPLES / name / "book"), *members, "--out", str(tmp_path)]) == status

    for expected in (row for row in expectations if row["file"] != "exit"):
        key = RESULT_TABLES[expected["file"].removesuffix(".csv")].key or ("severity", "table")
        rows = [row for row in read(tmp_path / expected["file"]) if "|".join(row[k] for k in key) == expected["key"]]
        found = [row[expected["column"]] for row in rows]
        assert any(agrees(value, expected) for value in found), (expected, found)
