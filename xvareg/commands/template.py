"""Write an empty book, as a workbook with help.

Only the sheets settings, counterparties and trades must be filled. A folder of CSV files with the same names and
columns does as well.

xvareg template book.xlsx
"""

import argparse
from pathlib import Path

from calculations.book.template import template_bytes
from xvareg.commands import DONE, refuse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.xlsx", help="the workbook to write")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(args: argparse.Namespace) -> int:
    if args.file.suffix.lower() != ".xlsx":
        return refuse(f"{args.file} does not end in .xlsx. Name a workbook, such as book.xlsx.")
    if args.file.exists() and args.file.stat().st_size and not args.force:
        return refuse(f"{args.file} exists, and may hold your data. Name another file, or add --force.")
    args.file.parent.mkdir(parents=True, exist_ok=True)
    args.file.write_bytes(template_bytes())
    print(f"Wrote {args.file}. Fill in settings, counterparties and trades; the first sheet explains the rest.")
    return DONE
