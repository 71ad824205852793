"""What the quarter's report holds, and in what order."""

from collections.abc import Sequence

from calculations.language import say, say_as
from reports.document import Report, Section
from reports.document.provenance import Provenance, Status
from reports.quarter import Quarter
from reports.sections import sections
from reports.sections.method_texts import filed_methods

TITLE = say("Derivative counterparty risk")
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
        status = say("{status}, version {version}: a restatement", status=status, version=provenance.version)
    elif provenance.status == Status.FINAL:
        status = say("{status}, version {version}", status=status, version=1)
    facts = [
        (say("Status"), status),
        (say("Legal entity identifier"), quarter.book.settings["lei"]),
        (
            say_as("report", "Basis"),
            say_as("report", "Consolidated") if quarter.book.settings["reporting_level"] == "consolidated" else "",
        ),
        (say("Reporting currency"), quarter.book.reporting_currency),
        (say("Rulebook"), quarter.rules["rulebook.title"]),
        *filed_methods(quarter),
    ]
    return [(label, value) for label, value in facts if value]
