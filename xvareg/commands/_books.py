"""Arguments and output shared by the commands that read a book."""

import argparse
import sys
from pathlib import Path

from calculations.book import limits
from calculations.book.mapping import SourceMapping
from calculations.book.names import table_named
from calculations.book.sheet import Unreadable
from calculations.book.sources import book_folder
from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.core.csv_output import csv_bytes
from calculations.core.findings import MORE_MAY_FOLLOW, BookRefused, Severity, findings_frame
from calculations.engine.refusals import all_findings
from calculations.results import Results
from reports.document.formatting import format_value
from xvareg.commands import DONE, fail, refuse

MOST_PRINTED = 50
MOST_WARNINGS_PRINTED = 5
HEADLINES = (
    "trades",
    "mtm",
    "ead",
    "rwa",
    "rwa_default_fund",
    "k_ccr",
    "k_cva",
    "cva",
    "dva",
    "fva",
    "provision",
    "roe",
)


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text} is not KEY=VALUE")
    return key.strip(), value.strip()


def add_book_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", type=Path, metavar="BOOK", help="a folder of tables, a ZIP of it, or a workbook")
    parser.add_argument(
        "--member",
        type=Path,
        action="append",
        default=[],
        metavar="BOOK",
        help="for a group, once for each member's book; the group's own then needs only settings and fx",
    )
    add_output_arguments(parser)
    parser.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting or a rulebook parameter, in place of the book's; may be repeated",
    )


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="the folder for the results, which replace an earlier run's",
    )
    parser.add_argument("--mapping", metavar="NAME", help="a saved mapping, as NAME or NAME@VERSION, or a .json file")


def mapping_of(args: argparse.Namespace) -> SourceMapping | None:
    """The mapping that `--mapping` names. Only a saved one needs the database."""
    if not args.mapping:
        return None
    if args.mapping.lower().endswith(".json"):
        return mapping_file(Path(args.mapping))
    from xvareg.commands._django import start_django

    start_django(existing=True)
    from xvareg.mappings.selectors import version_called

    return version_called(args.mapping).as_mapping()


def mapping_file(path: Path) -> SourceMapping:
    """Raises BookRefused."""
    try:
        with path.open("rb") as file:
            return SourceMapping.from_json(file.read(limits.MAPPING_BYTES + 1), path.name)
    except OSError as error:
        fault = Unreadable(f"the mapping cannot be opened: {error.strerror}. Check the path.")
        raise BookRefused([fault.finding(str(path))]) from error


def out_fault(args: argparse.Namespace) -> str:
    """Why results may not be written to `--out`, if they may not. Several result files have the names of inputs."""
    out, given = args.out, [getattr(args, "book", None), *getattr(args, "member", ())]
    books = [each for book in given if book is not None and book.is_dir() for each in (book, book_folder(book))]
    if any(path.exists() and not path.is_dir() for path in (out, *out.parents)):
        return f"--out {out} is a file, or lies inside one. Name a folder."
    if out.is_dir() and (any(map(out.samefile, books)) or _holds_inputs(out)):
        return f"--out {out} holds a book, whose files the results would overwrite. Name another folder."
    return ""


def _holds_inputs(folder: Path) -> bool:
    files = [file for file in folder.iterdir() if file.is_file()]
    if any(table_named(file.stem) == "settings" and file.suffix.lower() == ".csv" for file in files):
        return True
    return not (folder / "findings.csv").exists() and any(file.name == "trades.csv" for file in files)


def clear_results(out: Path) -> None:
    """Remove an earlier run's tables, so that none is taken for this run's. Other files stay."""
    if (out / "findings.csv").exists():
        for table in RESULT_TABLES:
            (out / f"{table}.csv").unlink(missing_ok=True)


def report_refusal(refusal: BookRefused, out: Path) -> int:
    findings = all_findings(refusal)
    errors = [finding for finding in findings if finding.severity == Severity.ERROR]
    ignored = [finding for finding in findings if finding.code == "file.unknown" and finding not in errors]
    lacks_a_table = any(error.code == "file.missing" for error in errors)  # it is likely to be in one of those
    for finding in [*errors[:MOST_PRINTED], *(ignored[:MOST_WARNINGS_PRINTED] if lacks_a_table else [])]:
        print(_printable(str(finding)), file=sys.stderr)
    out.mkdir(parents=True, exist_ok=True)
    clear_results(out)
    (out / "findings.csv").write_bytes(csv_bytes(findings_frame(findings)))
    print(MORE_MAY_FOLLOW, file=sys.stderr)
    return refuse(f"The book was refused. Errors: {len(errors):,}, all listed in {out / 'findings.csv'}.")


def print_summary(results: Results) -> None:
    """The headline figures, and the first warning of each kind."""
    shown = [name for name in HEADLINES if results.has(name) and (name != "rwa_default_fund" or results.summary[name])]
    lines = [(MEASURES[name], results.summary[name]) for name in shown]
    width = max(len(measure.label) for measure, _ in lines)
    for measure, value in lines:
        print(_printable(f"{measure.label:<{width}}  {format_value(value, measure.unit):>18}"))
    for table, in_file, filtered, joined, read in results["file_counts"].itertuples(index=False):
        print(f"{table}: {in_file:,} rows in the file, {filtered:,} filtered out, {joined:,} joined, {read:,} read.")
    findings = results["findings"]
    warnings = findings[findings["severity"] == Severity.WARNING]
    if len(warnings):
        print(f"Warnings: {len(warnings):,}, all listed in findings.csv.")
    for warning in warnings.drop_duplicates("code").head(MOST_WARNINGS_PRINTED).to_dict("records"):
        place = warning["file"] or warning["table"]
        print(_printable(f"  {place}{': ' * bool(place)}{warning['message']}"))


def report_breaches(results: Results) -> int:
    """Print the errors of a run that completed, which are breaches of its own bounds, and give the exit status."""
    findings = results["findings"]
    errors = findings[(findings["severity"] == Severity.ERROR) & findings["code"].str.startswith("self_check.")]
    for message in errors["message"].head(MOST_PRINTED):
        print(_printable(message), file=sys.stderr)
    if errors.empty:
        return DONE
    return fail("FAILED. The results break xvareg's own checks, and cannot be filed. See self_checks.csv.")


def _printable(text: str) -> str:
    """Users' text cannot steer the terminal, or fail on one that lacks its characters."""
    encoding = sys.stdout.encoding or "utf-8"
    visible = "".join(each if each.isprintable() else " " for each in text.replace("−", "-"))
    return visible.encode(encoding, "replace").decode(encoding)
