"""Reading proposals. Callers check who may see them."""

from django.db.models import QuerySet

from xvareg.accounts.models import Institution
from xvareg.approvals.models import Confirmation, Override, Permission, StandingChange


def overrides(*, institution: Institution, status: str = "") -> QuerySet[Override]:
    """The register, latest first. Versions, approvers and assessments need no further query."""
    found = Override.objects.filter(institution=institution).select_related("institution", "owner", "author", "renews")
    related = ("versions__owner", "versions__author", "decisions__actor", "assessments")
    return (found.filter(status=status) if status else found).prefetch_related(*related)


def standing_changes(*, institution: Institution, table: str = "", key: str = "") -> QuerySet[StandingChange]:
    """Latest first: all of them, or those of one table or row."""
    narrowed = {name: value for name, value in (("table", table), ("key", key)) if value}
    found = StandingChange.objects.filter(institution=institution, **narrowed)
    return found.select_related("institution", "author", "approver").prefetch_related("resolutions__actor")


def permissions(*, institution: Institution) -> QuerySet[Permission]:
    return Permission.objects.filter(institution=institution).select_related("institution", "author", "approver")


def confirmations(*, institution: Institution) -> QuerySet[Confirmation]:
    return Confirmation.objects.filter(institution=institution).select_related("institution", "author", "approver")
