"""Which version of an override applies to which reporting date.

An override's approved version applies to its own dates, also while an edit of it awaits a decision. A date that was
filed with the override, and that a revocation or an approved edit has since left, keeps the version that was filed.
"""

from collections.abc import Iterable
from datetime import date
from functools import cached_property

from django.db.models import F, QuerySet

from xvareg.accounts.models import Institution
from xvareg.approvals.models import GRANTED, Override, OverrideVersion, Status
from xvareg.approvals.periods import filed_patches


class _Standing:
    """An institution's versions, judged with the same few queries however many there are."""

    def __init__(self, institution: Institution) -> None:
        self.institution = institution

    @cached_property
    def _amended(self) -> dict[int, int | None]:
        return dict(pending_edits(institution=self.institution).values_list("override_id", "amends"))

    @cached_property
    def _filed(self) -> set[tuple[str, int, int]]:
        filed = filed_patches(institution=self.institution, restated_too=True)
        return {(str(day), each["id"], each["revision"]) for day, run in filed for each in run.get("overrides", ())}

    def is_approved(self, version: OverrideVersion) -> bool:
        override = version.override
        if override.status == Status.PENDING:
            return version.revision == self._amended.get(override.pk)
        return override.status in GRANTED and version.revision == override.revision

    def kept_for(self, version: OverrideVersion) -> list[date]:
        days = [day for day in version.override.kept_for if (day, version.override_id, version.revision) in self._filed]
        return [date.fromisoformat(day) for day in days]

    def applies(self, version: OverrideVersion, as_of: date) -> bool:
        if str(as_of) in version.override.kept_for:
            return as_of in self.kept_for(version)
        return self.is_approved(version)


def _versions(institution: Institution) -> QuerySet[OverrideVersion]:
    return OverrideVersion.objects.filter(override__institution=institution).select_related("override", "owner")


def pending_edits(*, institution: Institution) -> QuerySet[OverrideVersion]:
    """The undecided versions that would replace an approved one."""
    latest = _versions(institution).filter(override__status=Status.PENDING, revision=F("override__revision"))
    return latest.exclude(amends=None)


def overrides_in_force(*, institution: Institution, as_of: date) -> list[OverrideVersion]:
    """In the order in which they apply: results last, since an exclusion can remove the figure that one replaces."""
    standing, kinds = _Standing(institution), Override.Kind
    dated = _versions(institution).filter(starts__lte=as_of, expires__gte=as_of)
    applying = [each for each in dated if standing.applies(each, as_of)]
    return sorted(applying, key=lambda each: (each.kind == kinds.RESULT, each.kind != kinds.SETTING, each.number))


def kept_dates(version: OverrideVersion) -> list[date]:
    """The filed dates to which it still applies, though it is no longer the approved version."""
    return _Standing(version.override.institution).kept_for(version)


def is_in_force(version: OverrideVersion) -> bool:
    """Whether it applies to any date."""
    standing = _Standing(version.override.institution)
    return standing.is_approved(version) or bool(standing.kept_for(version))


def rival_of(override: Override) -> tuple[OverrideVersion, list[date]] | None:
    """Another override's version that changes one of the same values for one of the same dates, or would if approved.

    It comes with the filed dates for which it is kept, if those are all that is in the way.
    """
    standing, keys = _Standing(override.institution), set(override.keys)
    same = _versions(override.institution).filter(kind=override.kind, target=override.target)
    for each in same.filter(starts__lte=override.expires, expires__gte=override.starts).exclude(override=override.pk):
        if keys.isdisjoint(each.keys):
            continue
        if each.status == Status.PENDING or standing.is_approved(each):
            return each, []
        if kept := [day for day in standing.kept_for(each) if override.covers(day)]:
            return each, kept
    return None


def clashes(versions: Iterable[OverrideVersion]) -> list[tuple[OverrideVersion, OverrideVersion]]:
    """The pairs, among those in force for one date, that change the same value."""
    first: dict[tuple[str, str, str], OverrideVersion] = {}
    pairs = ((first.setdefault((each.kind, each.target, key), each), each) for each in versions for key in each.keys)
    return list(dict.fromkeys(pair for pair in pairs if pair[0] != pair[1]))
