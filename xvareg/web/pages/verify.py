"""Checking a report that someone was handed: who signed it, and whether it still stands."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.corrections.recalculation import Recalculation
from reports.document.provenance import Provenance
from xvareg.accounts.access import READERS
from xvareg.filings import verification
from xvareg.web.access import FORM, PageRequest, page
from xvareg.web.corrected import recalculation_parts
from xvareg.web.forms import form_page, posted
from xvareg.web.navigation import Entry
from xvareg.web.parts import Facts, Grid, Panel, Part, Text
from xvareg.web.run_frame import filing_link


class ReportForm(forms.Form):
    report = forms.FileField(help_text="A PDF, a workbook or an evidence pack. It is checked, and not kept.")
    signature = forms.FileField(label="Detached signature", required=False, help_text="A workbook's .p7s file.")
    recompute = forms.BooleanField(
        required=False, help_text="Calculate an evidence pack's figures again from its inputs."
    )

    def clean(self) -> None:
        for name, file in list(self.cleaned_data.items()):
            if file and file.size > verification.LARGEST:
                self.add_error(name, verification.TOO_LARGE)


def _standing(request: PageRequest, made: Provenance) -> list[Part]:
    found = verification.standing_of(institution=request.institution, made=made)
    now = [Panel("", [Facts([("What is filed now", filing_link(request, found.filed))])])] if found.filed else []
    return [Text(found.message, "success" if found.status == "filed" else "warning"), *now]


def _recomputed(found: Recalculation | None) -> list[Part]:
    if found is None:
        return [Text("It holds no inputs, so nothing was recomputed. Give the evidence pack for that.", "warning")]
    if not found.explained:
        return [Text("Its figures recompute.", "success")]
    said = Text("It is authentic. Today's figures differ because of the corrections named here.", "warning")
    return [said, *recalculation_parts(found)]


@page(*READERS, methods=FORM)
def verify_report(request: PageRequest) -> HttpResponse:
    outcome: list[Part] = []

    def act(values: dict[str, Any]) -> None:
        detached = values["signature"].read() if values["signature"] else None
        verdict = verification.verify_report(values["report"].read(), detached=detached, recompute=values["recompute"])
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
                *(_recomputed(verdict.recalculation) if values["recompute"] else ()),
                Panel(
                    "Signed by", [Grid(["Name", "Role", "When", "Time-stamped"], signers, note=" ".join(verdict.notes))]
                ),
                Panel("About the report", [Facts([*about, ("Status", made.status.label), *made.facts()])]),
            ]
        )

    return form_page(request, "Verify a report", ReportForm(*posted(request)), act, submit="Verify", before=outcome)


urlpatterns = [path("verify/", verify_report, name="verify")]
MENU = [Entry("Review", "Verify a report", "verify", 70)]
