"""The product's figures for a book, through its public names alone, and how they differ from others."""

import csv
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from calculations import calculate, read_book

KEYS = {"provision_methods": ["method", "date"], "sa_cva_classes": ["risk_class", "measure"]}
TABLES = ("summary", "trades", "netting_sets", "counterparties", "coverage", "specific_provisions", *KEYS)


def cell(value):
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else value


def write(book, folder):
    settings = [{"key": key, "value": value} for key, value in book.settings.items()]
    for name, rows in {"settings": settings, **book.tables}.items():
        columns = list(dict.fromkeys(column for row in rows for column in row))
        if name == "trades" and not rows:
            columns = ["trade_id", "product", "direction", "notional", "end"]
        if columns:
            with (Path(folder) / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, columns)
                writer.writeheader()
                writer.writerows({column: cell(value) for column, value in row.items()} for row in rows)


def run(book, files=None):
    """The results of a book, with any further files given as {name: text}."""
    with tempfile.TemporaryDirectory() as folder:
        write(book, folder)
        for name, text in (files or {}).items():
            (Path(folder) / name).write_text(text, encoding="utf-8")
        return calculate(read_book(folder))


def run_group(own, members, folder):
    """A group's result tables. The command line is its public way in."""
    for name, book in {"group": own, **members}.items():
        (folder / name).mkdir()
        write(book, folder / name)
    command = [sys.executable, Path(__file__).parents[2] / "manage.py", "calculate", "group", "--out", "out"]
    subprocess.run([*command, *(f"--member={name}" for name in members)], cwd=folder, check=True)
    return {file.stem: pd.read_csv(file, true_values=["yes"], false_values=["no"]) for file in folder.glob("out/*.csv")}


def figures_of(results):
    """The results as {(table, key, column): value}."""
    found = {}
    for table in TABLES:
        columns = list(results[table])
        for cells in results[table].to_numpy(dtype=object).tolist():
            row = dict(zip(columns, cells, strict=True))
            parts = [row[column] for column in KEYS.get(table, columns[:1])]
            parts = tuple(part.date() if hasattr(part, "date") else part for part in parts)
            found |= {(table, parts if table in KEYS else parts[0], column): value for column, value in row.items()}
    return found


def differences(expected, found, rel=1e-9):
    """A line for each expected figure that is missing or is another. Half a cent is no difference in an amount."""
    lines = []
    for key, value in expected.items():
        other = found.get(key, math.nan)
        is_amount = key[0] != "coverage" and not any(word in key[2] for word in ("maturity", "weight"))
        if not math.isclose(value, other, rel_tol=rel, abs_tol=0.005 if is_amount else 1e-12):
            lines.append(f"{' '.join(map(str, key))}: expected {value:.10g}, found {other:.10g}")
    return lines


def assert_agree(expected, found, rel=1e-9):
    assert expected, "there is nothing to compare"
    lines = differences(expected, found, rel)
    assert not lines, f"{len(lines)} of {len(expected)} figures differ:\n" + "\n".join(lines[:40])
