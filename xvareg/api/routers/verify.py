from datetime import date
from typing import Any

from django.http import HttpResponse
from ninja import Field, File, Router, Schema, UploadedFile

from xvareg.api.access import READ, Request
from xvareg.api.routers.corrections import RecalculationOut
from xvareg.api.routers.jobs import AsJob, JobDetail, accepted
from xvareg.filings import verification
from xvareg.operations import answers, asking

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
    methodology: str | None = None
    recomputed: RecalculationOut | None = Field(None, description="With `recompute`, for an evidence pack.")


@router.post("/verify", response={200: ReportOut, 202: JobDetail})
def verify_report(
    request: Request,
    report: File[UploadedFile],
    signature: File[UploadedFile | None] = None,
    recompute: bool = False,
    job: AsJob = False,
) -> dict[str, Any] | HttpResponse:
    """Check a PDF, a workbook, an evidence pack or a package, which is not kept. `signature` is a workbook's .p7s."""
    user, institution = request.auth.user, request.auth.institution
    if job:
        sent: dict[str, Any] = {"report": report, "signature": signature, "recompute": recompute}
        return accepted(asking.to_verify_report(actor=user, institution=institution, **sent))
    verification.require_sizes(report=report, signature=signature)
    detached = signature.read() if signature else None
    verdict = verification.verify_report(report.read(), institution=institution, detached=detached, recompute=recompute)
    return answers.of_verdict(verdict, institution)
