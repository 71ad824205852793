"""The overrides in a run, with their approvals and effects, and which of them are material.

Until the run is submitted, they are read as they now stand and judged by today's threshold. From then on they are
read as they stood at submission.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.contrib.auth.models import User

from calculations.language import Number, say, say_counted
from xvareg import audit
from xvareg.accounts.access import Actor, decision
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.approvals.freezing import describe
from xvareg.approvals.models import Assessment, Decision, JointAssessment, Judgement
from xvareg.approvals.models import Status as Proposed
from xvareg.filings.models import Status
from xvareg.runs.models import Run


@dataclass(frozen=True)
class AppliedOverride:
    """The version of an override that a run used."""

    entry: dict[str, Any]  # as the run recorded it
    approvals: list[Decision]
    effect: Assessment | None  # on this run once that is measured, and until then the latest
    measured: bool

    @property
    def number(self) -> int:
        return self.entry["number"]

    @property
    def revision(self) -> int:
        return self.entry["revision"]

    @property
    def description(self) -> str:
        return describe(self.entry)

    @property
    def approvers(self) -> list[User]:
        return [each.actor for each in self.approvals]

    @property
    def replaced(self) -> dict[str, str]:
        """The run's own record has a blank for a calculated figure, and an unapproved value as the file gave it."""
        return self.effect.replaced if self.effect else self.entry["replaced"]


@dataclass(frozen=True)
class Register:
    overrides: list[AppliedOverride]
    joint: list[JointAssessment]
    threshold: float | None  # None for a submission whose release did not keep it
    submitted: bool

    @property
    def together(self) -> JointAssessment | None:
        """The effect of all of them, where there are several."""
        return self.effect_of(self._used)

    @property
    def groups(self) -> list[list[int]]:
        """What is judged together: all of them, and the small ones apart, which a large one could offset."""
        small = [number for number in self._used if number not in self._material_alone]
        return [group for group in (self._used, small if small != self._used else []) if len(group) > 1]

    @property
    def is_measured(self) -> bool:
        return all(each.measured for each in self.overrides) and all(map(self.effect_of, self.groups))

    def effect_of(self, numbers: list[int]) -> JointAssessment | None:
        return next((each for each in self.joint if each.numbers == numbers), None)

    def short_of_approval(self) -> dict[int, str]:
        """By number, each that is known to be material and has one approver, with what to do about it."""
        if self.submitted or self.threshold is None:
            return {}
        others = dict.fromkeys(self._material_alone, 0)
        for group in self.groups:
            if (effect := self.effect_of(group)) and effect.is_material(self.threshold):
                others = dict.fromkeys(group, len(group) - 1) | others
        return {
            each.number: _now_material(others[each.number]).format(
                number=each.number, threshold=percent(self.threshold)
            )
            for each in self.overrides
            if each.number in others and len(each.approvals) == 1
        }

    @property
    def _used(self) -> list[int]:
        """One whose rows have all left the book does nothing."""
        return [each.number for each in self.overrides if each.entry["replaced"]]

    @cached_property
    def _material_alone(self) -> set[int]:
        if (threshold := self.threshold) is None:
            return set()
        measured = {each.number: each.effect for each in self.overrides if each.measured}
        return {number for number, effect in measured.items() if effect and effect.is_material(threshold)}


def _now_material(others: int) -> str:
    if not others:
        return say(
            "The override {number} has become material at the threshold of {threshold}, and needs a second approver."
        )
    return say_counted(
        others,
        "The override {number} has become material together with {count:,} other at the threshold of {threshold}, "
        "and needs a second approver.",
        "The override {number} has become material together with {count:,} others at the threshold of {threshold}, "
        "and needs a second approver.",
    )


def percent(share: float) -> str:
    return Number(f"{share * 100:.10g}%")


def register_of(run: Run) -> Register:
    """It takes the same few queries for any number of overrides."""
    entries = sorted(run.patches.get("overrides", ()), key=lambda each: each["number"])
    ids, run_id = [each["id"] for each in entries], str(run.pk)
    decisions = Decision.objects.filter(override__in=ids, verdict=Proposed.APPROVED).select_related("actor")
    assessments = Assessment.objects.filter(override__in=ids)
    joint = JointAssessment.objects.filter(run_id=run_id) if len(ids) > 1 else JointAssessment.objects.none()
    submitted = run.filings.exclude(status__in=[Status.DRAFT, Status.ABANDONED]).exists()
    judged = Judgement.objects.filter(run_id=run_id).last() if submitted and ids else None
    if judged:
        decisions, assessments = (
            decisions.filter(pk__in=judged.decisions),
            assessments.filter(pk__in=judged.assessments),
        )
        joint = joint.filter(pk__in=judged.joint_assessments)
    approvals = defaultdict(list)
    for approval in decisions:
        approvals[approval.override_id, approval.revision].append(approval)
    oldest_first = list(assessments.order_by("id"))
    latest = {(each.override_id, each.revision): each for each in oldest_first}
    own = {(each.override_id, each.revision): each for each in oldest_first if each.run_id == run_id}
    keyed = (((each["id"], each["revision"]), each) for each in entries)
    applied = [
        AppliedOverride(each, approvals[key], own.get(key) or latest.get(key), key in own) for key, each in keyed
    ]
    threshold = (judged.threshold if judged else None) if submitted else _threshold(run)
    return Register(applied, list(joint), threshold, submitted)


def _threshold(run: Run) -> float:
    """Read afresh, since an administrator may have changed it while the overrides were being measured."""
    return Institution.objects.values_list("materiality", flat=True).get(pk=run.institution_id)


@decision
def record_joint_effect(
    *, actor: Actor, run: Run, numbers: list[int], before: dict[str, float], after: dict[str, float]
) -> None:
    joint = JointAssessment.objects.create(
        institution=run.institution, run_id=str(run.pk), numbers=numbers, before=before, after=after
    )
    audit.record("override.assessed_together", actor=actor, subject=joint, before=before, after=after, run=run.pk)


def record_judgement(*, actor: User, run: Run) -> None:
    """Keep what a submission rests on. Call it in the transaction that submits the run, before the filing moves."""
    register = register_of(run)
    if not register.overrides:
        return
    if not register.is_measured:
        raise Conflict(say("The threshold was changed while the overrides were being measured. Submit the run again."))
    judgement = Judgement.objects.create(
        institution=run.institution,
        run_id=str(run.pk),
        threshold=register.threshold,
        decisions=[approval.pk for each in register.overrides for approval in each.approvals],
        assessments=[each.effect.pk for each in register.overrides if each.effect],
        joint_assessments=[each.pk for each in register.joint],
    )
    audit.record("run.overrides_judged", actor=actor, subject=run, covers=[judgement], threshold=register.threshold)
