"""Proposing overrides against the stored runs, and calculating their effect on them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date

from django.db import transaction

from calculations.analysis.effect import Base, effect_of
from calculations.core.findings import BookRefused
from calculations.overrides.governed import CARRIED, is_departure
from calculations.overrides.patches import Patch, apply_patch, current_values
from calculations.overrides.targets import Kind
from xvareg.accounts.access import TEAM, Actor, require_role
from xvareg.accounts.errors import Conflict, Invalid
from xvareg.accounts.models import Institution, Role
from xvareg.approvals import overrides
from xvareg.approvals.freezing import overrides_in_force
from xvareg.approvals.models import Assessment, Override
from xvareg.approvals.overrides import Terms, patch_of
from xvareg.approvals.proposals import require_author
from xvareg.filings import checks
from xvareg.runs.dispatch import prepare_broker
from xvareg.runs.methodology import is_todays, todays_quarter
from xvareg.runs.models import Run, Status
from xvareg.runs.selectors import batches_of, quarter_of, runs

MOST_TRADES_AT_ONCE = 50_000  # a larger book's effect is left to a worker, so that proposing does not wait for it


def propose_override(*, actor: Actor, institution: Institution, terms: Terms) -> Override:
    """Propose it if it fits the latest book, and calculate its effect."""
    require_author(actor=actor, institution=institution)
    _check_fit(institution, terms)
    return _assessed(actor, overrides.propose_override(actor=actor, institution=institution, terms=terms))


def edit_override(*, actor: Actor, override: Override, terms: Terms, revision: int | None = None) -> Override:
    overrides.check_edit(actor=actor, override=override)
    _check_fit(override.institution, terms)
    return _assessed(actor, overrides.edit_override(actor=actor, override=override, terms=terms, revision=revision))


def renew_override(*, actor: Actor, override: Override, expires: date, reason: str) -> Override:
    return _assessed(actor, overrides.renew_override(actor=actor, override=override, expires=expires, reason=reason))


def base_run(*, institution: Institution, starts: date, expires: date) -> Run | None:
    """The latest completed run of a date that an override covers, else the latest of any date."""
    completed = runs(institution=institution).filter(status=Status.COMPLETED).order_by("-as_of", "-id")
    return completed.filter(as_of__range=(starts, expires)).first() or completed.first()


def assess_override(*, actor: Actor, override: Override, run: Run | None = None) -> Assessment:
    """Calculate the totals with the override and without it. Nothing stored about the run changes."""
    require_role(actor=actor, institution=override.institution, roles=TEAM)
    return assess(actor, override, run)


def assess(actor: Actor, override: Override, run: Run | None = None) -> Assessment:
    """`assess_override` for a caller that has checked the actor. Both sides are of this release."""
    run = run or base_run(institution=override.institution, starts=override.starts, expires=override.expires)
    if run is None or run.institution_id != override.institution_id:
        raise Conflict("There is no completed run to calculate the effect on. Run a book first.")
    quarter, patch = todays_quarter(run), patch_of(override)
    base = Base(quarter.book, quarter.rules, quarter.results, lambda: batches_of(run) if is_todays(run) else None)
    without = _without(run, patch)
    with _as_invalid():
        effect = effect_of(base, patch, without)
    shown = _standard(run, patch) if patch.kind == Kind.PARAMETER else without
    return overrides.record_assessment(
        actor=actor,
        override=override,
        run_id=str(run.pk),
        as_of=run.as_of,
        replaced=shown,
        before=effect.before,
        after=effect.after,
    )


def assess_applied(*, actor: Actor, run: Run) -> None:
    """Give every override in force its effect on this very run, which may show that one has become material."""
    require_role(actor=actor, institution=run.institution, roles=[Role.PREPARER])
    for override in overrides_in_force(institution=run.institution, as_of=run.as_of):
        if not override.assessments.filter(revision=override.revision, run_id=str(run.pk)).exists():
            assess(actor, override, run)


def _without(run: Run, patch: Patch) -> dict[str, str]:
    """What each row would hold but for the override.

    Where the upload itself brings a value that needs approval, that is not the upload's value. Otherwise a change
    made in the file first would be approved as having no effect.
    """
    present = current_values(quarter_of(run).book, patch)
    if is_departure(patch.kind, patch.target):
        return dict.fromkeys(present, "")
    for applied in run.patches.get("overrides", ()):
        if (applied["kind"], applied["target"]) == (patch.kind, patch.target):
            present |= {key: old for key, old in applied["replaced"].items() if key in present}
    filed = checks.baseline(institution=run.institution, as_of=run.as_of) if patch.kind in CARRIED else None
    if filed is None:
        return present
    uploaded = {tuple(row[:3]) for row in run.patches["source"]}
    addresses = {key: (patch.kind, patch.target, key) for key in present}
    held = {key: filed.get(each, "") for key, each in addresses.items() if each in filed or each in uploaded}
    return present | held


def _standard(run: Run, patch: Patch) -> dict[str, str]:
    return current_values(apply_patch(quarter_of(run).book, Patch(patch.kind, patch.target, patch.keys, "")), patch)


def _check_fit(institution: Institution, terms: Terms) -> None:
    patch = overrides.checked_patch(terms)
    if run := base_run(institution=institution, starts=terms.starts, expires=terms.expires):
        book = quarter_of(run).book
        found = current_values(book, patch)
        if missing := [key for key in patch.keys if key not in found]:
            message = (
                f"{missing[0]} is not in the book of {run.as_of}. Check the name, or first run a book that has it."
            )
            raise Invalid(message, field="scope")
        with _as_invalid():
            apply_patch(book, patch)


@contextmanager
def _as_invalid() -> Iterator[None]:
    try:
        yield
    except BookRefused as refusal:
        raise Invalid(f"The book cannot be calculated with this value. {refusal}"[:2000], field="value") from None


def _assessed(actor: Actor, override: Override) -> Override:
    """An effect that cannot be calculated leaves the override unfit to approve, and asking again says why."""
    run = base_run(institution=override.institution, starts=override.starts, expires=override.expires)
    if run and run.summary.get("trades", 0) > MOST_TRADES_AT_ONCE:
        transaction.on_commit(lambda: _leave_to_worker(override), robust=True)
    elif run:
        with suppress(Invalid, Conflict):
            assess(actor, override, run)
    return override


def _leave_to_worker(override: Override) -> None:
    """If the message is lost, an approver can still ask for the effect."""
    from xvareg.filings import tasks  # Celery is slow to import

    prepare_broker()
    tasks.assess.delay(override.pk)
