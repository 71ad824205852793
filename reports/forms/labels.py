"""Which of the labels in our extract a form can show, and so needs a translation of."""

from collections.abc import Iterator

from calculations.language.phrases import Joined, Known
from reports.forms import layouts
from reports.forms.filling import TEMPLATES, layout_of, source_of
from reports.forms.layouts import Layout, Module
from reports.forms.templates.template import Template


def shown_labels(extract: str) -> Iterator[str]:
    """Of one file, such as corep-4.2."""
    for template in (each for each in TEMPLATES if not isinstance(each.layout, Layout)):
        for release in dict.fromkeys(each for name in template.rulebooks for each in layouts.RELEASES[name]):
            module = layouts.module(f"corep-{release}")
            if source_of(template, module) is layouts.module(extract):
                for label in _labels(template, module):
                    parts = label.parts if isinstance(label, Joined) else [label]
                    yield from (part.template for part in parts if isinstance(part, Known))


def _labels(template: Template, module: Module) -> Iterator[str]:
    layout = layout_of(template, module)
    for lines, shown in zip((layout.rows, layout.columns), template.adds_to or ((), ()), strict=True):
        yield from (text for line in lines if not shown or line.code in shown for text in (line.group, line.label))
    answers = (name for row in layout.rows for name in module.choices(template.name, row.code).values())
    sheets = template.sheet_names(module) if template.sheet_names else layout.sheets.values()
    yield from map(layouts.official, (*answers, *sheets))
