"""Checking a signed PDF, workbook, evidence pack or package, without the database and without today's date."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import BadZipFile

from calculations.core import progress
from calculations.language import say
from calculations.methodology import is_later
from reports.archive import AlteredArchive, Archive, listing
from reports.provenance import Provenance
from reports.signing import opc
from reports.signing.credentials import fingerprint, may_sign, subject
from reports.signing.errors import Broken
from reports.signing.seal import Signature, Statement
from reports.signing.trust import Trust, leads_to

if TYPE_CHECKING:
    from calculations.corrections.recalculation import Recalculation

DETACHED, EVIDENCE = ".p7s", "evidence.zip"
_REPORT = re.compile(r"([^/]+/)?reports/report\.json")


@dataclass(frozen=True)
class Signer:
    name: str
    role: str
    signed_at: datetime
    certificate: str  # its subject
    fingerprint: str
    time_stamped: bool  # whether a trusted authority vouches for `signed_at`


@dataclass
class Verdict:
    """Signers and provenance are given only when the file is intact and its signers are trusted."""

    kind: str = ""  # pdf, workbook, evidence or package; blank when it is none of them
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    signers: list[Signer] = field(default_factory=list)
    provenance: Provenance | None = None
    recalculation: "Recalculation | None" = None

    @property
    def recomputed(self) -> bool:
        return self.recalculation is not None

    @property
    def ok(self) -> bool:
        return not self.faults


def verify(
    file: Path | str | bytes, trust: Trust, *, detached: bytes | None = None, recompute: bool = False
) -> Verdict:
    """A damaged file gives faults, never an exception. A path that cannot be read raises OSError.

    `detached` is what signs the file from outside: a workbook's .p7s file, or the evidence pack of an xBRL-CSV package,
    which has no room for a signature. Given a path, it is taken from beside the file.
    """
    if not isinstance(file, bytes):
        file, detached = _load(Path(file), detached)
    verdict = Verdict()
    try:
        with progress.step(say("Checking the signatures and the content")):
            _examine(verdict, file, trust, detached, recompute)
    except (Broken, AlteredArchive) as broken:
        verdict.faults.append(str(broken))
    except Exception as error:  # the parsers of PDF, ZIP, XML and ASN.1 each fail in ways of their own
        verdict.faults.append(
            say("The file or its signature is damaged, and cannot be read ({error}).", error=type(error).__name__)
        )
    if verdict.faults and not verdict.recomputed:
        verdict.signers, verdict.provenance = [], None
    return verdict


def _load(path: Path, detached: bytes | None) -> tuple[bytes, bytes | None]:
    if path.suffix == DETACHED:
        detached = path.read_bytes()
        return path.with_suffix("").read_bytes(), detached
    content = path.read_bytes()
    beside = path.with_name(EVIDENCE if is_package(content) else path.name + DETACHED)
    return content, beside.read_bytes() if detached is None and beside.exists() else detached


def is_package(content: bytes) -> bool:
    """Whether it is laid out as an xBRL-CSV package, sound or not."""
    try:
        return any(_REPORT.fullmatch(name) for name in Archive(content)) if content.startswith(b"PK") else False
    except (BadZipFile, NotImplementedError, ValueError):
        return False


def _examine(verdict: Verdict, content: bytes, trust: Trust, detached: bytes | None, recompute: bool) -> None:
    if content.startswith(b"%PDF-"):
        from reports.signing import pades

        verdict.kind = "pdf"
        _check_signers(verdict, *pades.read(content), trust)
    elif not content.startswith(b"PK"):
        raise Broken(say("The file is not a PDF, a workbook, an evidence pack or an xBRL-CSV package."))
    elif is_package(content):
        _examine_package(verdict, content, trust, detached)
    elif opc.CONTENT_TYPES in (archive := Archive(content)):
        _examine_workbook(verdict, archive, content, trust, detached)
    else:
        _examine_evidence(verdict, archive, trust, recompute)


def _examine_workbook(verdict: Verdict, archive: Archive, content: bytes, trust: Trust, detached: bytes | None) -> None:
    from reports.signing import cades, ooxml

    verdict.kind = "workbook"
    statement, signatures = ooxml.read(archive)
    _check_signers(verdict, statement, signatures, trust, stamps=False)
    if verdict.ok:
        verdict.faults += ooxml.content_faults(archive)
    if verdict.faults:
        return
    archive.check_layout()
    if detached is None:
        verdict.notes.append(
            say(
                "The detached signature ({suffix}) was not there, so only the one inside was checked.",
                suffix=DETACHED,
            )
        )
        return
    try:
        _check_signers(verdict, statement, cades.read(detached, content), trust)
    except Broken as broken:
        raise Broken(
            say("The detached signature ({suffix}) does not fit. {fault}", suffix=DETACHED, fault=broken)
        ) from None


def _examine_package(verdict: Verdict, content: bytes, trust: Trust, pack: bytes | None) -> None:
    from reports.pack import evidence

    verdict.kind = "package"
    if pack is None or not pack.startswith(b"PK"):
        raise Broken(
            say("It is an xBRL-CSV package, whose signatures are in its {name}. Put that beside it.", name=EVIDENCE)
        )
    archive = Archive(pack)
    _check_signers(verdict, *evidence.read_manifest(archive), trust)
    if verdict.faults:
        return
    listed, own = evidence.listed_files(archive), listing(content)
    names = [name for name, entry in listed.items() if entry == own and name.startswith(evidence.REPORTS)]
    if not names:
        raise Broken(
            say("It is not the package that was signed: it was changed, repacked or merged since, or is another.")
        )
    is_merged = any(name.startswith(evidence.MERGED_FROM) for name in listed)
    note = say("The package was signed as {name}, and is not merged: it holds only xvareg's forms.")
    if is_merged:
        note = say("The package was signed as {name}, and is merged with the rest of its module.")
    verdict.notes.append(note.format(name=names[0].removeprefix(evidence.REPORTS)))


def _examine_evidence(verdict: Verdict, archive: Archive, trust: Trust, recompute: bool) -> None:
    from reports.pack import evidence

    verdict.kind = "evidence"
    statement, signatures = evidence.read_manifest(archive)
    _check_signers(verdict, statement, signatures, trust)
    if verdict.ok:
        verdict.faults += evidence.content_faults(archive, statement.provenance)
    if verdict.ok:
        archive.check_layout()
        if recompute:
            with progress.step(say("Recomputing"), 0.3, 0.9):
                _recompute(verdict, archive, statement.provenance)


def _recompute(verdict: Verdict, archive: Archive, provenance: Provenance) -> None:
    """It is always this installation's code that runs, never the pack's."""
    from calculations.book.frozen import thaw
    from calculations.corrections.recalculation import Refusal, recalculate
    from calculations.results.frozen import methodology_of, thaw_results
    from calculations.rulebooks.selection import frozen_rulebook
    from reports.pack.evidence import FROZEN_RESULTS, INPUTS, RULEBOOK, inside

    book, results = thaw(inside(INPUTS, archive)), inside(FROZEN_RESULTS, archive)
    rules = frozen_rulebook(book, archive[RULEBOOK])
    found = verdict.recalculation = recalculate(book, rules, thaw_results(results), methodology_of(results))
    verdict.notes += found.notes
    verdict.faults += [
        say("Recomputing refuses the inputs: {refusal}", refusal=each)
        if isinstance(each, Refusal)
        else say("Recomputed {difference}", difference=each)
        for each in found.unexplained
    ]
    if verdict.faults and is_later(provenance.methodology):
        verdict.faults.append(
            say(
                "The pack has methodology {methodology}. Upgrade xvareg to recompute it.",
                methodology=provenance.methodology,
            )
        )


def _check_signers(
    verdict: Verdict, statement: Statement, signatures: Sequence[Signature], trust: Trust, stamps: bool = True
) -> None:
    """The file must carry just the signatures that it says it does, each trusted when it was made."""
    required = Counter((each.label, each.certificate) for each in statement.signatures)
    found = Counter((each.label, fingerprint(each.certificate)) for each in signatures)
    for label, _ in found - required:
        verdict.faults.append(
            say('The signature "{label}" was not made with a key that the report names.', label=label)
        )
    verdict.faults += [say('The signature "{label}" is missing.', label=label) for label, _ in required - found]
    if verdict.faults or not found:
        raise Broken(say("The file does not carry the signatures that it was issued with."))
    by_key = {(each.label, fingerprint(each.certificate)): each for each in signatures}
    verdict.signers, verdict.provenance = [], statement.provenance
    for each in statement.signatures:
        signature = by_key[each.label, each.certificate]
        if stamps and each.time_stamped != bool(signature.stamp):
            verdict.faults.append(say('The time stamp on "{label}" was removed or added.', label=each.label))
        moment, vouched = _time_of(verdict, signature, trust)
        certificate, holder = signature.certificate, subject(signature.certificate)
        if not (may_sign(certificate) and leads_to(trust.signers, certificate, signature.issuers, moment)):
            verdict.faults.append(
                say(
                    "The certificate of {holder}, issued by {issuer}, does not lead to a trusted one as of "
                    "{moment:%Y-%m-%d}.",
                    holder=holder,
                    issuer=certificate.issuer.rfc4514_string(),
                    moment=moment,
                )
            )
        verdict.signers.append(Signer(each.name, each.role, moment, holder, each.certificate, vouched))


def _time_of(verdict: Verdict, signature: Signature, trust: Trust) -> tuple[datetime, bool]:
    """A trusted authority's time where there is one, else the time that the signer states."""
    if stamp := signature.stamp:
        if leads_to(trust.time_authorities, stamp.certificate, stamp.issuers, stamp.signed_at):
            return stamp.signed_at.astimezone(UTC), True
        note = say(
            "The time-stamping authority {name} is not trusted, so the signer's time was used.",
            name=subject(stamp.certificate),
        )
        verdict.notes += [] if note in verdict.notes else [note]
    return signature.signed_at.astimezone(UTC), False
