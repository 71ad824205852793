from datetime import date
from typing import Any

from ninja import Field, File, Router, Schema, UploadedFile

from xvareg.accounts.errors import Invalid
from xvareg.api.access import READ, Request
from xvareg.filings import verification

router = Router(auth=READ)


class SignerOut(Schema):
    name: str
    role: str


class ReportOut(Schema):
    ok: bool = Field(description="Whether it is unaltered, and its signatures lead to this installation's root.")
    faults: list[str]
    signers: list[SignerOut] = []
    as_of: date | None = None
    version: int | None = None
    standing: str | None = Field(None, description="filed, signed, superseded, sent_back, draft or unknown.")
    detail: str = ""


@router.post("/verify", response=ReportOut)
def verify_report(
    request: Request, report: File[UploadedFile], signature: File[UploadedFile | None] = None
) -> dict[str, Any]:
    """Check a PDF, a workbook or an evidence pack, which is not kept. `signature` is a workbook's .p7s file."""
    for name, file in (("report", report), ("signature", signature)):
        if file and (file.size or 0) > verification.LARGEST:
            raise Invalid(verification.TOO_LARGE, field=name)
    verdict = verification.verify_report(report.read(), detached=signature.read() if signature else None)
    if not (verdict.ok and (made := verdict.provenance)):
        return {"ok": False, "faults": list(verdict.faults)}
    standing = verification.standing_of(institution=request.auth.institution, made=made)
    about = {"as_of": made.as_of, "version": made.version, "standing": standing.status, "detail": standing.message}
    return {"ok": True, "faults": [], "signers": list(verdict.signers), **about}
