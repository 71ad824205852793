"""Check that a signed report or evidence pack is unaltered.

It prints who signed, and the report's provenance. It needs no database and no network. Away from the installation that
signed, give --trust what `xvareg keys export` printed there.

xvareg verify out/report.pdf
xvareg verify out/evidence.zip --trust bank.pem --recompute

Exit status: 0 if it is intact and its signers are trusted, 1 if not or if its figures do not recompute, 2 if it cannot
be read or has no inputs to recompute.
"""

import argparse
import logging
import sys
from pathlib import Path
from typing import Any

from reports.pack.verification import Verdict, verify
from reports.provenance import Person
from reports.signing.errors import SigningError
from reports.signing.keys import KeyStore
from reports.signing.trust import Trust, read_certificates
from reports.text import printable
from xvareg import paths
from xvareg.commands import DONE, _progress, fail, refuse
from xvareg.commands._corrected import print_corrected

MOST_PRINTED = 50


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="summary.pdf, report.pdf, report.xlsx, evidence.zip, or a package beside evidence.zip",
    )
    certificates: dict[str, Any] = {"type": Path, "action": "append", "default": [], "metavar": "CERT"}
    parser.add_argument(
        "--trust", help="what the signers must lead to, in place of this installation's roots", **certificates
    )
    parser.add_argument("--trust-time", help="what a time-stamping authority must lead to", **certificates)
    parser.add_argument("--recompute", action="store_true", help="redo an evidence pack's figures from its inputs")


def run(args: argparse.Namespace) -> int:
    logging.getLogger("pyhanko").setLevel(logging.CRITICAL)  # it logs tracebacks on a damaged PDF
    try:
        trust = _trust(args)
        with _progress.shown():
            verdict = verify(args.file, trust, recompute=args.recompute)
    except SigningError as error:
        return refuse(error)
    except OSError as error:
        return refuse(f"{error.filename} cannot be read: {error.strerror}.")
    if verdict.provenance:
        _describe(verdict)
    if not verdict.ok:
        for fault in verdict.faults[:MOST_PRINTED]:
            print(printable(fault), file=sys.stderr)
        if not trust.signers:
            print("This installation has no signing root. Name the signer's with --trust CERT.", file=sys.stderr)
        return fail(f"{args.file} FAILED verification.")
    if args.recompute and not verdict.recomputed:
        return refuse(f"{args.file} is intact, but holds no inputs. Give --recompute the evidence pack.")
    if verdict.recalculation and verdict.recalculation.explained:
        print_corrected(verdict.recalculation)
        print(f"{args.file} is verified and authentic. Today's figures differ because of the corrections named.")
        return DONE
    print(f"{args.file} is verified" + (", and its figures recompute." if verdict.recomputed else "."))
    return DONE


def _trust(args: argparse.Namespace) -> Trust:
    own = KeyStore(paths.keys()).trust()
    signers, time_authorities = read_certificates(args.trust), read_certificates(args.trust_time)
    return Trust(signers or own.signers, time_authorities or own.time_authorities)


def _describe(verdict: Verdict) -> None:
    assert verdict.provenance
    provenance = verdict.provenance
    status = f"{provenance.status.label.lower()}, version {provenance.version}"
    lines = [("Report", f"{provenance.institution}, as of {provenance.as_of} ({status})")]
    for signer in verdict.signers:
        time = f"{signer.signed_at:%Y-%m-%d %H:%M} UTC" + (", time-stamped" if signer.time_stamped else "")
        under = "" if signer.certificate == signer.name else f", under the certificate of {signer.certificate}"
        lines.append((Person(signer.role, signer.name).act, f"{signer.name}, {time}{under}"))
    lines += [*provenance.facts(), *(("Note", note) for note in verdict.notes)]
    width = max(len(label) for label, _ in lines)
    for label, value in lines:
        print(printable(f"{label:{width}}  {' '.join(value.split())}"))
