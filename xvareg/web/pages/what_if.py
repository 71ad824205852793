"""Try a deal on top of a stored run. Nothing is stored."""

from dataclasses import dataclass, fields
from typing import ClassVar

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.analysis.deal import Deal
from calculations.book.tables import TABLES
from calculations.core.findings import BookRefused, Severity
from reports.sections.what_if import what_if_section
from xvareg.accounts.access import READERS
from xvareg.runs.deal_terms import counterparty_names
from xvareg.runs.selectors import quarter_of
from xvareg.runs.what_if import deal_on
from xvareg.web.access import PageRequest, page
from xvareg.web.blocks import parts_of
from xvareg.web.forms import Suggesting, options
from xvareg.web.navigation import Entry
from xvareg.web.parts import Part, show
from xvareg.web.run_frame import run_frame, run_or_404

MOST_OFFERED = 2000  # counterparties in the page. With more, a refusal still names the near ones


class DealForm(forms.Form):
    def __init__(self, request: PageRequest, counterparties: dict[str, str]) -> None:
        super().__init__(request.GET or None)
        for term in fields(Deal):
            about = {"label": term.metadata["label"], "help_text": term.metadata["help"]}
            if term.type is bool:
                self.fields[term.name] = forms.BooleanField(required=False, **about)
            elif term.name in ("product", "direction"):
                choices = options(TABLES["trades"].column(term.name).choices, blank="")
                self.fields[term.name] = forms.ChoiceField(choices=choices, required=False, **about)
            else:
                self.fields[term.name] = forms.CharField(required=term.name == "counterparty", max_length=500, **about)
        if len(counterparties) <= MOST_OFFERED:
            self.fields["counterparty"].widget = Suggesting(counterparties)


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
    lede = "What a deal would do to this run's figures. Fill in only the parts that apply; nothing is stored."
    return show(request, "What if", [*parts, DealPart(form)], lede=lede, **run_frame(request, stored))


urlpatterns = [path("runs/<int:run>/what-if/", try_deal, name="what_if")]
RUN_MENU = [Entry("Review", "What if", "what_if")]
