"""Checking a report that someone was handed: whether it is unaltered, and whether it still stands."""

import hashlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.core.files import File

from calculations.language import say, together
from reports.provenance import Provenance
from reports.provenance import Status as ReportStatus
from xvareg import paths
from xvareg.accounts.errors import Invalid
from xvareg.accounts.models import Institution
from xvareg.audit import blobs
from xvareg.audit.models import Event
from xvareg.audit.selectors import events_of
from xvareg.filings.models import OPEN, Filing, Merge, Status
from xvareg.filings.selectors import filings

if TYPE_CHECKING:
    from reports.pack.verification import Verdict

LARGEST = 2**30
_SIGNING = {"filing.signed": "pack", "report.sealed": "files"}  # the actions, and the field that lists their files


@dataclass(frozen=True)
class Standing:
    status: str  # filed, signed, superseded, sent_back, draft, or unknown for another institution's
    message: str
    filed: Filing | None = None  # what is filed now for the report's date


def require_sizes(**files: File | None) -> None:
    """`files` are by the field in which each was sent."""
    for field, file in files.items():
        if file is not None and file.size > LARGEST:
            raise Invalid(say("The file is over 1 GB. Check it with `xvareg verify`."), field=field)


def verify_report(
    content: bytes, *, institution: Institution, detached: bytes | None = None, recompute: bool = False
) -> "Verdict":
    """An xBRL-CSV package is held to the evidence pack that the institution signed with it, unless one is given."""
    from reports.pack.verification import Verdict, is_package, verify
    from reports.signing.keys import KeyStore

    if detached is None and is_package(content):
        digest = hashlib.sha256(content).hexdigest()
        if (detached := _evidence_for(institution, digest)) is None:
            return Verdict("package", [_why_unsigned(institution, digest)])
    return verify(content, KeyStore(paths.keys()).trust(), detached=detached, recompute=recompute)


def _evidence_for(institution: Institution, digest: str) -> bytes | None:
    """From the trail, since a filing that is sent back no longer lists what was signed."""
    from reports.pack.verification import EVIDENCE

    events = Event.objects.filter(institution_id=institution.pk, action__in=_SIGNING, payload__contains=digest)
    for event in events.order_by("-id"):
        files = (event.state or {}).get(_SIGNING[event.action], {})
        if digest in files.values() and EVIDENCE in files:
            return blobs.get(files[EVIDENCE])
    return None


def _why_unsigned(institution: Institution, digest: str) -> str:
    if merge := Merge.objects.filter(filing__institution=institution, digest=digest).first():
        return say("It is a {merge}, and has not been signed.", merge=merge)
    return say("It is an xBRL-CSV package that was not signed here, or it was changed, repacked or merged since.")


def standing_of(*, institution: Institution, made: Provenance) -> Standing:
    """What this institution's filings say of the report. Another institution's are not consulted."""
    if made.institution != institution.name:
        return Standing(
            "unknown",
            say("It is a report of {institution}, so its standing is not known here.", institution=made.institution),
        )
    versions = filings(institution=institution, as_of=made.as_of)
    filed = versions.filter(status=Status.FILED).first()
    own = versions.filter(version=made.version, run__result_hash=made.result_hash).exclude(pack={}).first()
    if made.status != ReportStatus.FINAL:
        return Standing("draft", say("It is a draft, and is not what was or will be filed."), filed)
    if own is None or events_of(own).filter(action="filing.sent_back", id__gt=made.audit_sequence).exists():
        return Standing("sent_back", say("It no longer stands: its filing was sent back after it was signed."), filed)
    if own.status == Status.SUPERSEDED:
        return Standing(
            "superseded", say("It is superseded: the quarter was restated as the {filing}.", filing=filed), filed
        )
    if own.status == Status.FILED:
        said = [say("It is the version that is filed.")]
        if own.flags.exclude(impact=None).exists():
            said.append(say("Corrections to the calculation have been found to reach it since."))
        if versions.filter(restates=own, status__in=OPEN).exists():
            said.append(say("A restatement is under way."))
        return Standing("filed", together(said), filed)
    return Standing("signed", say("It is signed, and not yet filed."), filed)
