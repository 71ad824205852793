"""Checking a report that someone was handed: whether it is unaltered, and whether it still stands."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.core.files import File

from reports.document.provenance import Provenance
from reports.document.provenance import Status as ReportStatus
from xvareg import paths
from xvareg.accounts.errors import Invalid
from xvareg.accounts.models import Institution
from xvareg.audit.selectors import events_of
from xvareg.filings.models import OPEN, Filing, Status
from xvareg.filings.selectors import filings

if TYPE_CHECKING:
    from reports.pack.verification import Verdict

LARGEST = 2**30


@dataclass(frozen=True)
class Standing:
    status: str  # filed, signed, superseded, sent_back, draft, or unknown for another institution's
    message: str
    filed: Filing | None = None  # what is filed now for the report's date


def require_sizes(**files: File | None) -> None:
    """`files` are by the field in which each was sent."""
    for field, file in files.items():
        if file is not None and file.size > LARGEST:
            raise Invalid("The file is over 1 GB. Check it with `xvareg verify`.", field=field)


def verify_report(content: bytes, *, detached: bytes | None = None, recompute: bool = False) -> "Verdict":
    from reports.pack.verification import verify
    from reports.signing.keys import KeyStore

    return verify(content, KeyStore(paths.keys()).trust(), detached=detached, recompute=recompute)


def standing_of(*, institution: Institution, made: Provenance) -> Standing:
    """What this institution's filings say of the report. Another institution's are not consulted."""
    if made.institution != institution.name:
        return Standing("unknown", f"It is a report of {made.institution}, so its standing is not known here.")
    versions = filings(institution=institution, as_of=made.as_of)
    filed = versions.filter(status=Status.FILED).first()
    own = versions.filter(version=made.version, run__result_hash=made.result_hash).exclude(pack={}).first()
    if made.status != ReportStatus.FINAL:
        return Standing("draft", "It is a draft, and is not what was or will be filed.", filed)
    if own is None or events_of(own).filter(action="filing.sent_back", id__gt=made.audit_sequence).exists():
        return Standing("sent_back", "It no longer stands: its filing was sent back after it was signed.", filed)
    if own.status == Status.SUPERSEDED:
        return Standing("superseded", f"It is superseded: the quarter was restated as the {filed}.", filed)
    if own.status == Status.FILED:
        restating = " A restatement is under way." if versions.filter(restates=own, status__in=OPEN).exists() else ""
        flagged = own.flags.exclude(impact=None).exists()
        corrected = " Corrections to the calculation have been found to reach it since." if flagged else ""
        return Standing("filed", f"It is the version that is filed.{corrected}{restating}", filed)
    return Standing("signed", "It is signed, and not yet filed.", filed)
