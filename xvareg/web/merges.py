"""The package that a filing will send, as its pages show it."""

from xvareg.accounts.access import full_name
from xvareg.filings import merging
from xvareg.filings.models import Filing, Merge
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Cell, Facts, Grid, Link, Panel, Part, Text, state, text_of

TITLE = "The package to be sent"


def merge_panels(request: PageRequest, filing: Filing) -> list[Part]:
    if merge := filing.merge:
        return [_merged(request, filing, merge)]
    if filing.run and filing.is_under_review and merging.has_package(filing.run):
        said = (
            "It is not merged, so it holds only xvareg's forms. A package that is merged after signature is unsigned."
        )
        return [Panel(TITLE, [Text(said, "warning")])]
    return []


def _merged(request: PageRequest, filing: Filing, merge: Merge) -> Panel:
    def download(label: str, name: str) -> Link:
        return Link(label, to(request, "filing_merge_file", filing.pk, name))

    failures, templates = merging.failures_of(merge), merge.outcome["templates"]
    facts = [
        ("Package", download(merge.name, merge.name)),
        ("SHA-256", merge.digest),
        ("Our part", download(f"From run {merge.run_id}", Merge.OURS)),
        ("The rest", download(merge.rest_name, Merge.REST)),
        ("Merged by", f"{full_name(merge.actor)}, {text_of(merge.at)}"),
        ("Holds", f"{merge.outcome['facts']:,} facts, in {', '.join(templates).replace('_', ' ')}"),
        ("Rules", f"{len(merge.outcome['verdicts']):,} were run, and {len(failures) or 'none'} failed"),
        ("Explanation", merge.explanation),
    ]
    parts: list[Part] = [Facts(facts), *(Text(note, "note") for note in merge.outcome["notes"])]
    if rows := [[each.rule, state(each.severity), Cell(each.detail, note=each.formula)] for each in failures]:
        parts.append(Grid(["Failed rule", "Severity", "Where"], rows))
    return Panel(TITLE, parts)
