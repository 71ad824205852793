"""Join our xBRL-CSV package to the rest of its module.

It validates the whole, needs no database and signs nothing. To have the merged package signed, merge in the filing on
the site.

xvareg merge ours.zip rest.zip --out merged.zip

Exit status: 0 if it is written, 1 if it fails a rule that is an error, 2 on a conflict or a bad file. With 1 or 2
nothing is written.
"""

import argparse
import hashlib
import sys
from pathlib import Path

from reports.merge.joining import Merged, merge
from reports.merge.reading import MergeRefused, read_path
from reports.text import printable
from xvareg.commands import DONE, FAILED, REFUSED
from xvareg.commands._plurals import counted

MOST_PRINTED = 50


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("ours", type=Path, metavar="OURS", help="the package that xvareg wrote")
    parser.add_argument("theirs", type=Path, metavar="THEIRS", help="the rest of the module: a ZIP file or its folder")
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="a .zip file, or a folder for one with the official name",
    )


def run(args: argparse.Namespace) -> int:
    try:
        ours, theirs = read_path(args.ours), read_path(args.theirs)
        official = f"{ours.folder or args.ours.stem}.zip"
        out = _target(args.out / official if args.out.is_dir() else args.out, args)
        merged = merge(ours, theirs)
    except MergeRefused as refusal:
        more = len(refusal.problems) - MOST_PRINTED
        _complain(*refusal.problems[:MOST_PRINTED], *[f"There are {more:,} more."] * (more > 0), "Nothing was written.")
        return REFUSED
    except OSError as error:
        _complain(f"{error.filename} cannot be read: {error.strerror}.")
        return REFUSED
    _describe(merged)
    if errors := merged.failed("error"):
        _complain(f"The merged package FAILED {counted(len(errors), 'rule')} that it must pass. Nothing was written.")
        return FAILED
    content = merged.package.zipped(out.stem)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(content)
    if out.name != official:
        print(printable(f"Note: the supervisor wants the name {official}. Give --out a folder to have it."))
    print(f"Wrote {out}, with SHA-256 {hashlib.sha256(content).hexdigest()}.")
    print("No signature covers it. To have it signed, merge in the filing on the site.")
    return DONE


def _target(out: Path, args: argparse.Namespace) -> Path:
    if out.suffix.lower() != ".zip":
        raise MergeRefused([f"{out} is not a folder, and does not end in .zip. Name a file such as merged.zip."])
    if out.exists() and any(out.samefile(each) for each in (args.ours, args.theirs)):
        raise MergeRefused([f"{out} is one of the two packages. Name another file or folder."])
    if out.exists() and out.stat().st_size:
        try:
            read_path(out)
        except MergeRefused:
            raise MergeRefused([f"{out} exists, and is no package, so it is not replaced. Name another."]) from None
    return out


def _describe(merged: Merged) -> None:
    package, run = merged.package, sum(each.checks > 0 for each in merged.verdicts)
    errors, warnings = merged.failed("error"), merged.failed("warning")
    print(f"{counted(len(package.facts), 'fact')} in {counted(sum(package.indicators.values()), 'template')}.")
    print(f"{counted(run, 'rule')} run: {counted(len(errors), 'error')}, {counted(len(warnings), 'warning')}.")
    print("They are those that read C 25 or C 34. Rules that read only the other forms are left to their own system.")
    for note in merged.notes:
        print(printable(f"Note: {note}"))
    _complain(*(f"{each.severity.capitalize()}: {each.failure}" for each in (*errors, *warnings)))


def _complain(*lines: str) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr)
