"""The supervisor's COREP forms."""

from calculations.catalog.schema import Field, Unit
from calculations.language import lower_first, say, say_as, together, upper_first
from reports.document import Block, Paragraph, Table, phrase_frame
from reports.forms.filling import Returns, returns
from reports.forms.subject import package_findings
from reports.quarter import Quarter

TITLE = say("COREP forms")
_FIELDS = [
    Field("form", Unit.TEXT, say("Form")),
    Field("title", Unit.TEXT, say("Title")),
    Field("frequency", Unit.TEXT, say("Frequency")),
    Field("status", Unit.TEXT, say("Status")),
]


def blocks(quarter: Quarter) -> list[Block]:
    filled = returns(quarter)
    if filled.module is None:
        return []
    reasons = [each.message for each in package_findings(quarter.book, quarter.rules.name)]
    package = together(map(upper_first, reasons)) or say(
        "The xBRL-CSV package beside this report holds the figures of C 25 and C 34 that are due. It is sent merged "
        "with the rest of the module, which must include this book's part of C 02.00, C 07.00 and C 08.01."
    )
    opening = say(
        "Counterparty risk in the own-funds module, in the layouts of the EBA's release {release}. Amounts "
        "are in {currency}, and a dash means that there is nothing to report.",
        release=filled.module.release,
        currency=quarter.book.reporting_currency,
    )
    return [Paragraph(together([opening, package])), *listed_forms(filled, corep=True)]


def listed_forms(filled: Returns, *, corep: bool) -> list[Block]:
    """Which forms there are, and then each of them."""
    templates, rows = [each for each in filled.templates if each.is_corep == corep], []
    for template in templates:
        sheets = filled.of(template.name)
        reported = any(cell.is_reported for sheet in sheets for cell in sheet.cells.values())
        status = say_as("form", "Filled") if reported else say("Nothing to report")
        if not sheets:
            status = say("Only for {whom}", whom=lower_first(template.only_for))
        elif not sheets[0].is_due:
            status = say("{status}, but not due", status=status)
        frequency = filled.run.frequency(template.code).label.capitalize()
        rows.append({"form": template.code, "title": template.title, "frequency": frequency, "status": status})
    forms = [sheet.form for sheet in filled.sheets if sheet.template.is_corep == corep]
    return [Table(say("Forms"), phrase_frame(rows, [each.name for each in _FIELDS]), _FIELDS), *forms] if forms else []
