"""What the quarter's report holds, and in what order."""

from collections.abc import Sequence

from calculations.language import say, say_as
from reports.document import Paragraph, Report, Section
from reports.provenance import Provenance, Status
from reports.quarter import Quarter
from reports.sections import ANNEXES, SLUGS, section
from reports.sections.method_texts import filed_methods

TITLE = say("Derivative counterparty risk")
# Where each extra section goes: after that one of the run's own, in this order.
_AFTER = {
    "restatement": "headlines",
    "movement": "headlines",
    "commentary": "headlines",
    "package": "validation",
    "overrides": "reconciliation",
    "explanations": "findings",
    "sign_off": "basis",
}
_LEVELS = {"individual": say_as("report", "Individual"), "consolidated": say_as("report", "Consolidated")}
_UNATTESTED = [
    Paragraph(say("This is a draft, and nobody attests it. The signer's statement is made when a filing is signed."))
]


def compose(quarter: Quarter, provenance: Provenance, extra_sections: Sequence[Section] = ()) -> Report:
    """An extra section has its place in `_AFTER`, or takes that of the run's own with its slug."""
    extra = {each.slug: each for each in extra_sections}
    if provenance.status != Status.FINAL:
        extra["sign_off"] = Section("sign_off", say("Sign-off sheet"), _UNATTESTED, _UNATTESTED)
    order = [slug for own in SLUGS for slug in (own, *(each for each in _AFTER if _AFTER[each] == own))]
    everything = [*(section(slug, quarter) for slug in SLUGS if slug not in extra), *extra.values()]
    shown = sorted((each for each in everything if each.blocks), key=lambda each: order.index(each.slug))
    return Report(
        TITLE,
        provenance,
        quarter.book.reporting_currency,
        _facts(quarter, provenance),
        [each for each in shown if each.slug not in ANNEXES],
        [each for each in shown if each.slug in ANNEXES],
        {each.slug: each.brief for each in everything},
    )


def _facts(quarter: Quarter, provenance: Provenance) -> list[tuple[str, str]]:
    status = provenance.status.label
    if provenance.version > 1:
        status = say("{status}, version {version}: a restatement", status=status, version=provenance.version)
    elif provenance.status == Status.FINAL:
        status = say("{status}, version {version}", status=status, version=1)
    facts = [
        (say("Status"), status),
        (say("Legal entity identifier"), quarter.book.settings["lei"]),
        (say_as("report", "Basis"), _LEVELS[quarter.book.settings["reporting_level"]]),
        (say("Reporting currency"), quarter.book.reporting_currency),
        (say("Rulebook"), quarter.rules["rulebook.title"]),
        *filed_methods(quarter),
    ]
    return [(label, value) for label, value in facts if value]
