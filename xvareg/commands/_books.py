"""Arguments and output shared by the commands that read a book."""

import argparse
import sys
from pathlib import Path

from calculations.csv_output import csv_bytes
from calculations.findings import BookRefused, Severity, findings_frame
from xvareg.commands import REFUSED

MOST_PRINTED = 50


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text} is not KEY=VALUE")
    return key.strip(), value.strip()


def add_book_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", type=Path, metavar="BOOK", help="a folder of tables, a ZIP of it, or a workbook")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write the results")
    parser.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting or a rulebook parameter, in place of the book's",
    )


def report_refusal(refusal: BookRefused, out: Path) -> int:
    out.mkdir(parents=True, exist_ok=True)
    (out / "findings.csv").write_bytes(csv_bytes(findings_frame(refusal.findings)))
    errors = [finding for finding in refusal.findings if finding.severity == Severity.ERROR]
    for error in errors[:MOST_PRINTED]:
        print(error, file=sys.stderr)
    print(f"The book was refused. Errors: {len(errors):,}, all listed in {out / 'findings.csv'}.", file=sys.stderr)
    return REFUSED
