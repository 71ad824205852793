"""The panels in which overrides are shown: a version's terms and effect, all its versions, and those of a run."""

from collections.abc import Sequence

from django.contrib.auth.models import User

from calculations.catalog.schema import Unit
from calculations.language import say, say_as, together
from calculations.overrides.labels import target_label
from reports.document.formatting import format_value
from xvareg.accounts.access import full_name
from xvareg.approvals.freezing import Entry
from xvareg.approvals.models import Assessment, Effect, Override, OverrideVersion
from xvareg.filings.materiality import AppliedOverride, percent, register_of
from xvareg.runs.models import Run
from xvareg.web.access import PageRequest, to
from xvareg.web.parts import Cell, Columns, Grid, Heading, Link, Panel, Part, Row, Text, facts_panel, table_panel
from xvareg.web.records import value_text
from xvareg.web.run_frame import run_link
from xvareg.web.states import status_of

REGISTER_MEASURES = {"ead": "EAD", "rwa": say("RWA"), "cva": "CVA", "k_cva": say("CVA capital")}
MOVEMENT = (Heading(say_as("movement", "Change"), number=True), Heading(say_as("movement", "Relative"), number=True))
_EFFECTS = {
    name: Heading(say("Effect on {measure}", measure=label), number=True) for name, label in REGISTER_MEASURES.items()
}
MOST_ROWS_NAMED = 20
_ATTACHMENT = say("Attachment")


def override_link(request: PageRequest, number: int) -> Link:
    return Link(say("Override {number}", number=number), to(request, "override", number))


def applied_link(request: PageRequest, run: Run, entry: Entry) -> Link:
    """To the version that a run used, with its approvals and its effect in that run."""
    number, revision = entry["number"], entry["revision"]
    name = say("Override {number}, version {revision}") if revision > 1 else say("Override {number}")
    return Link(
        name.format(number=number, revision=revision), to(request, "override_version", number, revision, run=run.pk)
    )


def signed(change: float | None, unit: Unit = Unit.AMOUNT) -> str:
    return ("+" if change and change > 0 else "") + format_value(change, unit)


def effect_cells(effect: Effect | None) -> dict[Heading, str]:
    changes = effect.changes if effect else {}
    return {heading: signed(changes.get(name)) for name, heading in _EFFECTS.items()}


def names(people: Sequence[User]) -> str:
    return ", ".join(full_name(each) for each in people)


def _written(request: PageRequest, version: OverrideVersion) -> dict[str, object]:
    attached = to(request, "override_attachment", version.number, version=version.revision)
    return {
        say("Kind"): version.get_kind_display(),
        say_as("override", "Target"): target_label(version.kind, version.target),
        say_as("override", "Scope"): ", ".join(version.keys),
        say("Value"): "" if version.kind == Override.Kind.EXCLUSION else value_text(version.target, version.value),
        say("Reporting dates"): say("{starts} to {expires}", starts=version.starts, expires=version.expires),
        say("Reason"): version.reason,
        _ATTACHMENT: Link(version.attachment_name, attached),
        say("Owner"): full_name(version.owner),
    }


def _terms(
    request: PageRequest, version: OverrideVersion, approvers: Sequence[User], effect: Assessment | None
) -> Panel:
    override, written = version.override, list(_written(request, version).items())
    replaced = list(effect.replaced.items())[:MOST_ROWS_NAMED] if effect else []
    olds = (value_text(version.target, old, version.kind) + (f" ({key})" if key else "") for key, old in replaced)
    facts = [
        *written[:4],
        (say("In place of"), together(olds, "\n")),
        *written[4:],
        (say("Proposed by"), full_name(version.author)),
        (say("Approved by"), names(approvers)),
        (say("Version"), version.revision if version.revision > 1 else ""),
        (say("Continues"), override_link(request, override.renews.number) if override.renews else ""),
        (say("Times renewed"), override.renewals or ""),
    ]
    return facts_panel(say("Terms"), facts)


def _effect(request: PageRequest, effect: Assessment | None, notes: Sequence[Text], actions: Sequence[Link]) -> Panel:
    if effect is None:
        return Panel(
            say("Effect"), [Text(say("Not yet calculated. Nobody can approve it until it is."), "note")], actions
        )
    rows = [
        {
            say("Measure"): row["label"],
            Heading(say_as("override", "Without"), number=True): format_value(row["before"]),
            Heading(say_as("override", "With"), number=True): format_value(row["after"]),
            MOVEMENT[0]: Cell(signed(row["change"]), css="fw-semibold"),
            MOVEMENT[1]: signed(row["share"], Unit.PERCENT),
        }
        for row in effect.rows
    ]
    grid = Grid.of(rows, note=say("On the book of {as_of}.", as_of=effect.as_of), more=run_link(request, effect.run_id))
    return Panel(say("Effect"), [*notes, grid], actions)


def version_parts(request: PageRequest, version: OverrideVersion, actions: Sequence[Link] = ()) -> list[Part]:
    """As it now stands. An edit that awaits a decision is set beside the version in force."""
    override, effect = version.override, version.assessment
    shown = version.revision == override.revision
    material = effect and effect.is_material(override.institution.materiality)
    notes = [Text(say("The effect is material, so it needs two approvers."), "warning")] if material else []
    terms = _terms(request, version, version.approvers, effect)
    parts: list[Part] = [Columns([[terms], [_effect(request, effect, notes, actions)]])]
    if shown and (in_force := override.amended):
        parts.insert(0, _beside(request, in_force, version))
    return parts


def applied_parts(request: PageRequest, version: OverrideVersion, applied: AppliedOverride) -> list[Part]:
    terms = _terms(request, version, applied.approvers, applied.effect)
    return [Columns([[terms], [_effect(request, applied.effect, (), ())]])]


def _beside(request: PageRequest, in_force: OverrideVersion, edit: OverrideVersion) -> Panel:
    old, new = (
        _written(request, each) | {heading.label: text for heading, text in effect_cells(each.assessment).items()}
        for each in (in_force, edit)
    )
    same = {_ATTACHMENT} if in_force.attachment == edit.attachment else set()
    rows = [[name, old[name], new[name]] for name in old if old[name] != new[name] and name not in same]
    headings = [
        say_as("override", "Term"),
        say("In force: version {revision}", revision=in_force.revision),
        say("Proposed: version {revision}", revision=edit.revision),
    ]
    return Panel(say("What the edit changes"), [Grid(headings, rows)])


def versions_panel(request: PageRequest, override: Override) -> list[Part]:
    def row(each: OverrideVersion) -> Row:
        url = to(request, "override_version", override.number, each.revision)
        return {
            say("Version"): Link(say("Version {revision}", revision=each.revision), url),
            say_as("edit", "Change"): each.description,
            say("State"): status_of(each),
            say_as("date", "From"): each.starts,
            say_as("date", "To"): each.expires,
            say("Proposed by"): full_name(each.author),
            say("Approved by"): names(each.approvers),
        }

    rows = [row(each) for each in reversed(override.versions.all())]
    return [table_panel(say("Versions"), rows)] if len(rows) > 1 else []


def applied_panel(request: PageRequest, run: Run) -> Panel:
    """The overrides in a run, each with its effect on that run once that is known."""
    register = register_of(run)
    rows = [
        {
            say("Override"): applied_link(request, run, each.entry),
            say_as("edit", "Change"): Cell(each.description, note=each.entry["reason"]),
            **effect_cells(each.effect if each.measured else None),
            say("Approved by"): names(each.approvers),
        }
        for each in register.overrides
    ]
    totals, note = [], ""
    if register.together:
        totals = [say_as("overrides", "All together"), "", *effect_cells(register.together).values(), ""]
    if register.submitted and register.threshold is not None:
        note = say("As submitted, when the threshold was {threshold}.", threshold=percent(register.threshold))
    return table_panel(say("Overrides in these figures"), rows, totals=totals, note=note)
