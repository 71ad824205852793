"""Reading saved mappings."""

import re

from django.db.models import Exists, OuterRef, QuerySet

from calculations.book.mapping import SourceMapping
from calculations.book.model import Book
from calculations.language import say, say_as
from xvareg.accounts.errors import Invalid, NotFound, checked
from xvareg.accounts.models import Institution
from xvareg.mappings.models import MappingVersion


def latest_versions() -> QuerySet[MappingVersion]:
    """Of every institution, for the command line."""
    later = MappingVersion.objects.filter(
        institution=OuterRef("institution"), name=OuterRef("name"), number__gt=OuterRef("number")
    )
    return MappingVersion.objects.filter(~Exists(later)).select_related("institution")


def mappings(institution: Institution) -> QuerySet[MappingVersion]:
    """The latest version of each of an institution's mappings."""
    return latest_versions().filter(institution=institution)


def versions(*, institution: Institution, name: str) -> QuerySet[MappingVersion]:
    """Latest first."""
    return MappingVersion.objects.filter(institution=institution, name=checked(name, field="mapping"))


def version_named(*, institution: Institution, name: str) -> MappingVersion:
    """`name` is NAME for the latest version, or NAME@VERSION."""
    bare, _, number = name.partition("@")
    found = versions(institution=institution, name=bare)
    if number:
        found = found.filter(number=int(number) if number.isdecimal() and len(number) < 9 else 0)
    if version := found.first():
        return version
    saved = ", ".join(map(str, mappings(institution))) or say_as("feminine", "none")
    message = say(
        "{institution} has no mapping {name}. Its mappings: {saved}.", institution=institution, name=name, saved=saved
    )
    raise NotFound(message, field="mapping")


def mapping_named(*, institution: Institution, name: str) -> SourceMapping | None:
    """What the readers take as `mapping`. A blank name is no mapping."""
    return version_named(institution=institution, name=name).as_mapping() if name else None


def version_called(reference: str) -> MappingVersion:
    """[INSTITUTION/]NAME[@VERSION]. The institution's short name is needed only where two use the same name."""
    slug, _, name = checked(reference, field="mapping").rpartition("/")
    found = latest_versions().filter(name=name.partition("@")[0])
    owners = [version.institution for version in (found.filter(institution__slug=slug) if slug else found)]
    if not owners:
        raise NotFound(f"There is no mapping {reference}. `xvareg mapping list` shows the saved ones.")
    if len(owners) > 1:
        choices = " or ".join(f"{owner.slug}/{name}" for owner in owners)
        raise Invalid(f"Several institutions have a mapping {name}. Name it as {choices}.")
    return version_named(institution=owners[0], name=name)


def name_used(book: Book, table: str) -> str:
    """The saved mapping with which a book's table was read, or blank. The book's findings name it."""
    notes = {each.table: each.message for each in book.findings if each.code == "file.mapping"}
    found = re.search(r"the mapping (.+)@\d+\.$", notes.get(table) or notes.get("", ""))
    return found[1] if found else ""
