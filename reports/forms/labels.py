"""Which of the labels in our extract a form can show, and so needs a translation of."""

from collections.abc import Iterator

from calculations.language.phrases import Joined
from reports.forms import layouts
from reports.forms.filling import TEMPLATES, layout_of
from reports.forms.layouts import Module
from reports.forms.templates.template import Template


def shown_labels() -> Iterator[str]:
    """Under every release that we hold. A heading over a heading gives each apart."""
    for template in TEMPLATES:
        for release in dict.fromkeys(each for name in template.rulebooks for each in layouts.RELEASES[name]):
            for label in _labels(template, layouts.module(f"corep-{release}")):
                yield from label.parts if isinstance(label, Joined) else [label]


def _labels(template: Template, module: Module) -> Iterator[str]:
    layout = layout_of(template, module)
    for lines, shown in zip((layout.rows, layout.columns), template.adds_to or ((), ()), strict=True):
        yield from (text for line in lines if not shown or line.code in shown for text in (line.group, line.label))
    choices = (each for row in layout.rows for each in module.choices(template.name, row.code).items())
    answers = (name for member, name in choices if not member.endswith(f":{name}"))  # a currency is only its code
    sheets = template.sheet_names(module) if template.sheet_names else layout.sheets.values()
    yield from map(layouts.official, (*answers, *sheets))
