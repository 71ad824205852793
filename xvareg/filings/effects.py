"""Proposing overrides against the stored runs, and calculating their effect on them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date

from calculations.analysis.effect import Base, effect_of, restoring, totals_under
from calculations.core import progress
from calculations.core.findings import BookRefused
from calculations.language import say
from calculations.overrides.patches import apply_patch, current_values
from reports.forms.filling import returns
from xvareg.accounts.access import TEAM, Actor, require_role
from xvareg.accounts.errors import Conflict, Invalid
from xvareg.accounts.models import Institution, Role
from xvareg.approvals import overrides
from xvareg.approvals.models import Assessment, Override, OverrideVersion
from xvareg.approvals.overrides import Terms, patch_of
from xvareg.approvals.proposals import require_author
from xvareg.approvals.versions import overrides_in_force
from xvareg.filings.materiality import record_joint_effect, register_of
from xvareg.filings.undoing import Undoing
from xvareg.jobs.models import Kind
from xvareg.jobs.services import enqueue
from xvareg.runs.current import standings
from xvareg.runs.methodology import is_todays, todays_quarter
from xvareg.runs.models import Run
from xvareg.runs.selectors import batches_of, quarter_of

MOST_TRADES_AT_ONCE = 50_000  # a larger book's effect is left to a worker, so that proposing does not wait for it
MOST_PATHS_AT_ONCE = 4_000_000  # trades × paths, since an effect may simulate the book again
LONGEST_REFUSAL = 2000


def propose_override(*, actor: Actor, institution: Institution, terms: Terms) -> Override:
    """Propose it if it fits the latest book, and calculate its effect."""
    require_author(actor=actor, institution=institution)
    _check_fit(institution, terms)
    return _assessed(actor, overrides.propose_override(actor=actor, institution=institution, terms=terms))


def edit_override(*, actor: Actor, override: Override, terms: Terms, revision: int | None = None) -> Override:
    require_author(actor=actor, institution=override.institution)
    overrides.require_unedited(override=override, terms=terms, revision=revision)
    overrides.check_edit(actor=actor, override=override)
    _check_fit(override.institution, terms)
    seen = override.revision
    overrides.edit_override(actor=actor, override=override, terms=terms)
    return override if override.revision == seen else _assessed(actor, override)


def renew_override(
    *, actor: Actor, override: Override, expires: date, reason: str, revision: int | None = None
) -> Override:
    renewal = overrides.renew_override(
        actor=actor, override=override, expires=expires, reason=reason, revision=revision
    )
    return _assessed(actor, renewal)


def base_run(*, institution: Institution, starts: date, expires: date) -> Run | None:
    """The current run of the latest date that an override covers, else of the latest date that has one."""
    stands = standings(institution=institution)
    by_date = stands.of_record | stands.current
    day = max((each for each in by_date if starts <= each <= expires), default=max(by_date, default=None))
    return Run.objects.get(pk=by_date[day]) if day else None


def assess_override(*, actor: Actor, override: Override, run: Run | None = None) -> Assessment:
    """Calculate the totals with the override and without it. Nothing stored about the run changes."""
    require_role(actor=actor, institution=override.institution, roles=TEAM)
    return assess(actor, override, run)


def assess(actor: Actor, override: Override, run: Run | None = None) -> Assessment:
    """`assess_override` for a caller that has checked the actor."""
    run = run or base_run(institution=override.institution, starts=override.starts, expires=override.expires)
    if run is None or run.institution_id != override.institution_id:
        raise Conflict(say("There is no completed run to calculate the effect on. Run a book first."))
    return _Measuring(actor, run).one(override.version)


def assess_applied(*, actor: Actor, run: Run) -> None:
    """Measure the overrides in force on this very run, and ask for the second approvers that it shows they need.

    It takes one calculation for each override, and at most two more for all of them together.
    """
    require_role(actor=actor, institution=run.institution, roles=[Role.PREPARER])
    applied = {(each["number"], each["revision"]) for each in run.patches.get("overrides", ())}
    in_force = overrides_in_force(institution=run.institution, as_of=run.as_of)
    versions = {each.number: each for each in in_force if (each.number, each.revision) in applied}
    if len(versions) < len(applied):
        raise Conflict(say("Run {number} is stale: its overrides have changed. Run the book again.", number=run.pk))
    if not versions:
        return
    measuring = _Measuring(actor, run)
    with progress.step(say("Measuring each override"), 0, len(versions) / (len(versions) + 1)):
        for unmeasured in progress.through([each for each in register_of(run).overrides if not each.measured]):
            measuring.one(versions[unmeasured.number])
    with progress.step(say("Measuring the overrides together"), len(versions) / (len(versions) + 1), 1):
        register = register_of(run)
        for group in (set(each) for each in register.groups if not register.effect_of(each)):
            measuring.together([each for number, each in versions.items() if number in group])
    for number, reason in register_of(run).short_of_approval().items():
        overrides.ask_for_second(actor=actor, version=versions[number], reason=reason)


class _Measuring:
    """Effects on one run, which is opened once. Both sides of each are of this release."""

    def __init__(self, actor: Actor, run: Run) -> None:
        quarter = todays_quarter(run)
        self.actor, self.run, self.undoing = actor, run, Undoing(run)
        self.base = Base(
            quarter.book, quarter.rules, quarter.results, lambda: batches_of(run) if is_todays(run) else None
        )

    def one(self, version: OverrideVersion) -> Assessment:
        patch = patch_of(version)
        with _as_invalid():
            effect = effect_of(self.base, patch, self.undoing.without(patch))
        return overrides.record_assessment(
            actor=self.actor,
            version=version,
            run_id=str(self.run.pk),
            as_of=self.run.as_of,
            replaced=self.undoing.in_place_of(patch, effect),
            before=effect.before,
            after=effect.after,
        )

    def together(self, versions: list[OverrideVersion]) -> None:
        """`versions` are in the run, in the order in which they were applied."""
        patches = [patch_of(each) for each in reversed(versions)]
        undone = [part for patch in patches for part in restoring(patch, self.undoing.without(patch))]
        try:
            before = totals_under(self.base, undone)
        except BookRefused:
            before = {}
        numbers, after = sorted(each.number for each in versions), totals_under(self.base, [])
        record_joint_effect(actor=self.actor, run=self.run, numbers=numbers, before=before, after=after)


def _check_fit(institution: Institution, terms: Terms) -> None:
    patch = overrides.checked_patch(terms)
    if run := base_run(institution=institution, starts=terms.starts, expires=terms.expires):
        quarter = quarter_of(run)
        book = quarter.book
        found = current_values(book, patch)
        if missing := [key for key in patch.keys if key not in found]:
            message = say(
                "{key} is not in the book of {as_of}. Check the name, or first run a book that has it.",
                key=missing[0],
                as_of=run.as_of,
            )
            raise Invalid(message, field="scope")
        with _as_invalid():
            patched = apply_patch(book, patch)
        if patch.kind == Override.Kind.CELL:
            refused = returns(replace(quarter, book=patched)).refused
            if unfit := next((key for key in patch.keys if key in refused), None):
                raise Invalid(
                    say(
                        "{cell} cannot be entered for {as_of}. {why}",
                        cell=unfit,
                        as_of=run.as_of,
                        why=refused[unfit],
                    ),
                    field="scope",
                )


@contextmanager
def _as_invalid() -> Iterator[None]:
    try:
        yield
    except BookRefused as refusal:
        message = say("The book cannot be calculated with this value. {faults}", faults=refusal)
        raise Invalid(message[:LONGEST_REFUSAL] if len(message) > LONGEST_REFUSAL else message, field="value") from None


def _assessed(actor: Actor, override: Override) -> Override:
    """An effect that cannot be calculated leaves the override unfit to approve, and asking again says why."""
    run = base_run(institution=override.institution, starts=override.starts, expires=override.expires)
    if run and _is_large(run):
        leave_to_worker(override)
    elif run:
        with suppress(Invalid, Conflict):
            assess(actor, override, run)
    return override


def _is_large(run: Run) -> bool:
    trades = run.summary.get("trades", 0)
    if trades > MOST_TRADES_AT_ONCE:
        return True
    return bool(run.batches) and trades * quarter_of(run).book.settings["paths"] > MOST_PATHS_AT_ONCE


def leave_to_worker(override: Override) -> None:
    title = say("Measuring override {number}", number=override.number)
    given = {"override": override.pk, "revision": override.revision}
    enqueue(kind=Kind.ASSESS, institution=override.institution, title=title, arguments=given)
