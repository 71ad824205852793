"""What the quarter's report holds, and in what order."""

from collections.abc import Sequence

from reports.document import Report, Section
from reports.document.provenance import Provenance, Status
from reports.quarter import Quarter
from reports.sections import sections
from reports.sections.method_texts import filed_methods

TITLE = "Derivative counterparty risk"
_FIRST = ("headlines", "restatement", "movement")
_LAST = ("findings", "explanations", "package", "basis", "sign_off")


def compose(quarter: Quarter, provenance: Provenance, extra_sections: Sequence[Section] = ()) -> Report:
    """Extra sections follow the calculated ones, except those that `_FIRST` and `_LAST` place."""
    order = [*_FIRST, "", *_LAST]
    everything = [*sections(quarter), *(section for section in extra_sections if section.blocks)]
    everything.sort(key=lambda section: order.index(section.slug if section.slug in order else ""))
    return Report(TITLE, provenance, quarter.book.reporting_currency, _facts(quarter, provenance), everything)


def _facts(quarter: Quarter, provenance: Provenance) -> list[tuple[str, str]]:
    status = provenance.status.label
    if provenance.version > 1:
        status += f", version {provenance.version}: a restatement"
    elif provenance.status == Status.FINAL:
        status += ", version 1"
    facts = [
        ("Status", status),
        ("Legal entity identifier", quarter.book.settings["lei"]),
        ("Basis", "Consolidated" if quarter.book.settings["reporting_level"] == "consolidated" else ""),
        ("Reporting currency", quarter.book.reporting_currency),
        ("Rulebook", quarter.rules["rulebook.title"]),
        *filed_methods(quarter),
    ]
    return [(label, value) for label, value in facts if value]
