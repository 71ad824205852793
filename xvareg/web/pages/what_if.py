"""Try a deal on top of a stored run. Nothing is stored."""

import re
from dataclasses import dataclass, fields
from typing import ClassVar

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.analysis.deal import Deal
from calculations.book.tables import TABLES
from calculations.core.findings import BookRefused, Severity
from calculations.language import say
from reports.sections.what_if import what_if_section
from xvareg.accounts.access import READERS
from xvareg.runs.deal_terms import counterparty_names
from xvareg.runs.selectors import quarter_of
from xvareg.runs.what_if import deal_on
from xvareg.web.access import PageRequest, page
from xvareg.web.blocks import parts_of
from xvareg.web.forms import Suggesting, column_options
from xvareg.web.navigation import Entry
from xvareg.web.parts import Part, show
from xvareg.web.run_frame import run_frame, run_or_404
from xvareg.web.spelling import CellField, as_meant

MOST_OFFERED = 2000  # counterparties in the page. With more, a refusal still names the near ones
_NAMES = ("counterparty", "netting_set", "currency", "shorten_trade", "terms")  # every other typed term is a figure


class DealForm(forms.Form):
    def __init__(self, request: PageRequest, counterparties: dict[str, str]) -> None:
        super().__init__(request.GET or None)
        for term in fields(Deal):
            about = {"label": term.metadata["label"], "help_text": term.metadata["help"]}
            if term.type is bool:
                self.fields[term.name] = forms.BooleanField(required=False, **about)
            elif term.name in ("product", "direction"):
                choices = column_options(TABLES["trades"].column(term.name), "")
                self.fields[term.name] = forms.ChoiceField(choices=choices, required=False, **about)
            else:
                kind = forms.CharField if term.name in _NAMES else CellField
                self.fields[term.name] = kind(required=term.name == "counterparty", max_length=500, **about)
        if len(counterparties) <= MOST_OFFERED:
            self.fields["counterparty"].widget = Suggesting(counterparties)

    def clean_terms(self) -> str:
        def meant(term: re.Match[str]) -> str:
            return f"{term[1]}={as_meant(term[2].strip(), f'trades.{term[1]}')}"

        return re.sub(r"(\w+)\s*=([^;]*)", meant, self.cleaned_data["terms"])


@dataclass(frozen=True)
class DealPart:
    template: ClassVar[str] = "web/parts/deal.html"
    form: DealForm

    @property
    def groups(self) -> dict[str, list[forms.BoundField]]:
        grouped: dict[str, list[forms.BoundField]] = {}
        for term in fields(Deal):
            grouped.setdefault(term.metadata["group"], []).append(self.form[term.name])
        return grouped


@page(*READERS)
def try_deal(request: PageRequest, run: int) -> HttpResponse:
    stored = run_or_404(request, run)
    form = DealForm(request, counterparty_names(quarter_of(stored).book))
    parts: list[Part] = []
    if form.is_valid():
        try:
            outcome = deal_on(stored, Deal(**form.cleaned_data))
            parts += parts_of(what_if_section(outcome).blocks)
        except BookRefused as refusal:
            for fault in (each for each in refusal.findings if each.severity == Severity.ERROR):
                beside_field = fault.column in form.fields and not fault.table
                form.add_error(fault.column if beside_field else None, fault.message if beside_field else str(fault))
    lede = say("What a deal would do to this run's figures. Fill in only the parts that apply; nothing is stored.")
    return show(request, say("What if"), [*parts, DealPart(form)], lede=lede, **run_frame(request, stored))


urlpatterns = [path("runs/<int:run>/what-if/", try_deal, name="what_if")]
RUN_MENU = [Entry("Review", say("What if"), "what_if")]
