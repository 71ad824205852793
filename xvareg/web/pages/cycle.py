"""The simulator of provisions through the credit cycle."""

from dataclasses import fields

from django import forms
from django.http import HttpResponse
from django.urls import path

from calculations.language import say
from calculations.provisions.cycle import Cycle
from reports.sections.cycle import cycle_section
from xvareg.accounts.access import READERS
from xvareg.web.access import PageRequest, page
from xvareg.web.blocks import parts_of
from xvareg.web.forms import Query
from xvareg.web.navigation import Entry
from xvareg.web.parts import Part, show
from xvareg.web.spelling import NumberField, WholeField, as_offered


class CycleForm(forms.Form):
    def __init__(self, request: PageRequest) -> None:
        super().__init__(
            {each.name: request.GET.get(each.name, as_offered(f"{each.default:g}")) for each in fields(Cycle)}
        )
        for each in fields(Cycle):
            about, kind = each.metadata, WholeField if each.type is int else NumberField
            self.fields[each.name] = kind(
                label=about["label"],
                help_text=about["help"],
                min_value=about["minimum"],
                max_value=about["maximum"],
                widget=forms.TextInput({"size": 7, "inputmode": "decimal"}),
            )


@page(*READERS)
def cycle(request: PageRequest) -> HttpResponse:
    form = CycleForm(request)
    parts: list[Part] = [Query(form, say("Simulate"))]
    if form.is_valid():
        parts += parts_of(cycle_section(Cycle(**form.cleaned_data)).blocks)
    lede = say(
        "An illustration, which uses none of the institution's data. Rates are decimals: {example} is 1%.", example=0.01
    )
    return show(request, say("Provisions through the cycle"), parts, lede=lede)


urlpatterns = [path("cycle/", cycle, name="cycle")]
MENU = [Entry("Tools", say("Provision cycle"), "cycle")]
