"""Checking a report that someone was handed: who signed it, and whether it still stands."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import path

from reports.provenance import Provenance
from reports.provenance import Status as ReportStatus
from xvareg import paths
from xvareg.accounts.access import READERS
from xvareg.audit.selectors import events_of
from xvareg.filings.models import OPEN, Status
from xvareg.filings.selectors import filings
from xvareg.web.access import FORM, PageRequest, page
from xvareg.web.forms import form_page, posted
from xvareg.web.navigation import Entry
from xvareg.web.parts import Facts, Grid, Panel, Part, Text
from xvareg.web.run_frame import filing_link

LARGEST = 2**30


class ReportForm(forms.Form):
    report = forms.FileField(help_text="A PDF, a workbook or an evidence pack. It is checked, and not kept.")
    signature = forms.FileField(label="Detached signature", required=False, help_text="A workbook's .p7s file.")

    def clean(self) -> None:
        for name, file in list(self.cleaned_data.items()):
            if file and file.size > LARGEST:
                self.add_error(name, "The file is over 1 GB. Check it with `xvareg verify`.")


def _standing(request: PageRequest, made: Provenance) -> list[Part]:
    """What this institution's filings say of the report. Another institution's are not consulted."""
    if made.institution != request.institution.name:
        return [
            Text(f"It is a report of {made.institution}, so this page cannot say whether it still stands.", "warning")
        ]
    versions = filings(institution=request.institution, as_of=made.as_of)
    filed = versions.filter(status=Status.FILED).first()
    own = versions.filter(version=made.version, run__result_hash=made.result_hash).exclude(pack={}).first()
    if made.status != ReportStatus.FINAL:
        verdict = Text("It is a draft, and is not what was or will be filed.", "warning")
    elif own is None or events_of(own).filter(action="filing.sent_back", id__gt=made.audit_sequence).exists():
        verdict = Text("It no longer stands: its filing was sent back after it was signed.", "warning")
    elif own.status == Status.SUPERSEDED:
        verdict = Text(f"It is superseded: the quarter was restated as the {filed}.", "warning")
    elif own.status == Status.FILED:
        restating = " A restatement is under way." if versions.filter(restates=own, status__in=OPEN).exists() else ""
        verdict = Text(f"It is the version that is filed.{restating}", "success")
    else:
        verdict = Text("It is signed, and not yet filed.", "warning")
    return [verdict, *([Panel("", [Facts([("What is filed now", filing_link(request, filed))])])] if filed else [])]


@page(*READERS, methods=FORM)
def verify_report(request: PageRequest) -> HttpResponse:
    outcome: list[Part] = []

    def act(values: dict[str, Any]) -> None:
        from reports.signing.keys import KeyStore
        from reports.verification import verify

        detached = values["signature"].read() if values["signature"] else None
        verdict = verify(values["report"].read(), KeyStore(paths.keys()).trust(), detached=detached)
        name = values["report"].name
        if not (verdict.ok and verdict.provenance):
            outcome.append(Text("\n".join([f"{name} does not verify.", *verdict.faults]), "error"))
            return
        made = verdict.provenance
        about = [("Institution", made.institution), ("Reporting date", made.as_of), ("Version", made.version)]
        signers = [[each.name, each.role, each.signed_at, each.time_stamped] for each in verdict.signers]
        outcome.extend(
            [
                Text(f"{name} is unaltered, and its signatures lead to this installation's root.", "success"),
                *_standing(request, made),
                Panel(
                    "Signed by", [Grid(["Name", "Role", "When", "Time-stamped"], signers, note=" ".join(verdict.notes))]
                ),
                Panel("About the report", [Facts([*about, ("Status", made.status.label), *made.facts()])]),
            ]
        )

    return form_page(request, "Verify a report", ReportForm(*posted(request)), act, submit="Verify", before=outcome)


urlpatterns = [path("verify/", verify_report, name="verify")]
MENU = [Entry("Review", "Verify a report", "verify", 70)]
