"""The package that a filing will send, as its pages show it."""

from calculations.language import say, together
from xvareg.accounts.access import full_name
from xvareg.filings import merging
from xvareg.filings.models import Filing, Merge
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Cell, Facts, Grid, Link, Panel, Part, Text, text_of
from xvareg.web.states import severity

TITLE = say("The package to be sent")


def merge_panels(request: PageRequest, filing: Filing) -> list[Part]:
    if merge := filing.merge:
        return [_merged(request, filing, merge)]
    if filing.run and filing.is_under_review and merging.has_package(filing.run):
        said = say(
            "It is not merged, so it holds only xvareg's forms. A package that is merged after signature is unsigned."
        )
        return [Panel(TITLE, [Text(said, "warning")])]
    return []


def _merged(request: PageRequest, filing: Filing, merge: Merge) -> Panel:
    def download(label: str, name: str) -> Link:
        return Link(label, to(request, "filing_merge_file", filing.pk, name))

    failures, forms = merging.failures_of(merge), ", ".join(merge.outcome["templates"]).replace("_", " ")
    ran = say("{count:,} were run, and {failed} failed") if failures else say("{count:,} were run, and none failed")
    facts = [
        (say("Package"), download(merge.name, merge.name)),
        ("SHA-256", merge.digest),
        (say("Our part"), download(say("From run {number}", number=merge.run_id), Merge.OURS)),
        (say("The rest"), download(merge.rest_name, Merge.REST)),
        (say("Merged by"), together([full_name(merge.actor), text_of(merge.at)], ", ")),
        (say("Holds"), say("{count:,} facts, in {forms}", count=merge.outcome["facts"], forms=forms)),
        (say("Rules"), ran.format(count=len(merge.outcome["verdicts"]), failed=len(failures))),
        (say("Explanation"), merge.explanation),
    ]
    parts: list[Part] = [Facts(facts), *(Text(note, "note") for note in merge.outcome["notes"])]
    if rows := [[each.rule, severity(each.severity), Cell(each.detail, note=each.formula)] for each in failures]:
        parts.append(Grid([say("Failed rule"), say("Severity"), say("Where")], rows))
    return Panel(TITLE, parts)
