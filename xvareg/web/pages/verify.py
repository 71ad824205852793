"""Checking a report that someone was handed: who signed it, and whether it still stands."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.language import say
from xvareg.accounts.access import READERS
from xvareg.operations import asking
from xvareg.web.access import FORM, PageRequest, page
from xvareg.web.forms import form_page, posted
from xvareg.web.navigation import Entry
from xvareg.web.pages.jobs import follow


class ReportForm(forms.Form):
    report = forms.FileField(
        label=say("Report"),
        help_text=say("A PDF, a workbook, an evidence pack or an xBRL-CSV package. Only the verdict is kept."),
    )
    signature = forms.FileField(
        label=say("Detached signature"), required=False, help_text=say("A workbook's .p7s file.")
    )
    recompute = forms.BooleanField(
        label=say("Recompute"),
        required=False,
        help_text=say("Calculate an evidence pack's figures again from its inputs."),
    )


@page(*READERS, methods=FORM)
def verify_report(request: PageRequest) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        return follow(request, asking.to_verify_report(actor=request.user, institution=request.institution, **values))

    return form_page(request, say("Verify a report"), ReportForm(*posted(request)), act, submit=say("Verify"))


urlpatterns = [path("verify/", verify_report, name="verify")]
MENU = [Entry("Review", say("Verify a report"), "verify", 70)]
