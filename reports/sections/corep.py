"""The supervisor's COREP forms."""

import pandas as pd

from calculations.catalog.schema import Field, Unit
from reports.document import Block, Paragraph, Table
from reports.forms.filling import Returns, returns
from reports.forms.subject import package_findings
from reports.quarter import Quarter

TITLE = "COREP forms"
_FIELDS = [Field(name, Unit.TEXT, name.capitalize()) for name in ("form", "title", "frequency", "status")]


def blocks(quarter: Quarter) -> list[Block]:
    filled = returns(quarter)
    if filled.module is None:
        return []
    reasons = [each.message for each in package_findings(quarter.book, quarter.rules.name)]
    package = " ".join(reason[0].upper() + reason[1:] for reason in reasons) or (
        "The xBRL-CSV package beside this report holds the figures of C 25 and C 34 that are due. It is sent merged "
        "with the rest of the module, which must include this book's part of C 02.00, C 07.00 and C 08.01."
    )
    opening = (
        f"Counterparty risk in the own-funds module, in the layouts of the EBA's release {filled.module.release}. "
        f"Amounts are in {quarter.book.reporting_currency}, and a dash means that there is nothing to report. {package}"
    )
    return [Paragraph(opening), *listed_forms(filled, corep=True)]


def listed_forms(filled: Returns, *, corep: bool) -> list[Block]:
    """Which forms there are, and then each of them."""
    templates, rows = [each for each in filled.templates if each.is_corep == corep], []
    for template in templates:
        sheets = filled.of(template.name)
        reported = any(cell.is_reported for sheet in sheets for cell in sheet.cells.values())
        status = "Filled" if reported else "Nothing to report" if sheets else f"Only for {template.only_for}"
        if sheets and not sheets[0].is_due:
            status += ", but not due"
        frequency = filled.run.frequency(template.code).capitalize()
        rows.append({"form": template.code, "title": template.title, "frequency": frequency, "status": status})
    forms = [sheet.form for sheet in filled.sheets if sheet.template.is_corep == corep]
    return [Table("Forms", pd.DataFrame(rows), _FIELDS), *forms] if forms else []
