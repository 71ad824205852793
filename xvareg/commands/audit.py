"""Check the audit trail and the data that it covers.

xvareg audit verify
xvareg audit verify out/report.pdf

Exit status: 0 if it verifies, 1 if anything was altered or a report does not verify, 2 if a FILE is missing.
"""

import argparse
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from reports.text import printable
from xvareg import paths
from xvareg.commands import DONE, FAILED, _progress, refuse
from xvareg.commands._django import start_django
from xvareg.commands._help import actions_of

if TYPE_CHECKING:
    from xvareg.audit.selectors import Head


def configure(parser: argparse.ArgumentParser) -> None:
    about = "Check every event, stored row and stored file, and name the first that was altered."
    verify = actions_of(parser)("verify", about)
    verify.add_argument(
        "files", type=Path, nargs="*", metavar="FILE", help="a signed report whose head the trail must still lead to"
    )
    verify.add_argument(
        "--trust",
        type=Path,
        action="append",
        default=[],
        metavar="CERT",
        help="what the files' signers must lead to, in place of this installation's roots",
    )


def run(args: argparse.Namespace) -> int:
    for file in args.files:
        if not file.is_file():
            return refuse(f"There is no file {file}. Name a report, a workbook or an evidence pack.")
    start_django()
    from xvareg.operations.verification import check

    heads = {str(file): _head_of(file, args.trust) for file in args.files}
    with _progress.shown():
        outcome = check({name: head for name, head in heads.items() if head})
    if outcome.missing_triggers:
        names = ", ".join(outcome.missing_triggers[:3])
        advice = "Find out who removed them, and put them back with `xvareg migrate`."
        print(f"Warning: {len(outcome.missing_triggers)} triggers are missing ({names}). {advice}", file=sys.stderr)
    if not outcome.ok:
        print(f"FAILED. {printable(outcome.fault)}")
        return FAILED
    if not all(heads.values()):
        return FAILED
    if not outcome.events:
        print(f"Warning: this installation has no events. {paths.CHECK_SETTINGS}", file=sys.stderr)
    print(f"The trail verifies: {outcome.events:,} events, {outcome.rows:,} rows and {outcome.files:,} files.")
    for name, head in heads.items():
        print(f"It leads to the head in {name}, event {head and head.number}.")
    print(f"Head: {outcome.head}")
    return DONE


def _head_of(file: Path, certificates: list[Path]) -> "Head | None":
    """The head that a report records, if its signature holds."""
    from reports.pack.verification import verify
    from reports.signing.keys import KeyStore
    from reports.signing.trust import Trust, read_certificates
    from xvareg.audit.selectors import Head

    logging.getLogger("pyhanko").setLevel(logging.CRITICAL)  # it logs tracebacks on a damaged PDF
    own = KeyStore(paths.keys()).trust()
    verdict = verify(file, Trust(read_certificates(certificates) or own.signers, own.time_authorities))
    if verdict.provenance is None:
        print(f"FAILED. {file} does not verify, so its head proves nothing. {printable(' '.join(verdict.faults))}")
        return None
    return Head(verdict.provenance.audit_sequence, verdict.provenance.audit_head)
