"""Saving a mapping."""

import re
from dataclasses import replace
from typing import Any

from calculations.book import limits
from calculations.book.mapping import SourceMapping, TableMapping
from calculations.core.findings import BookRefused, Severity
from calculations.language import say, together
from xvareg import audit
from xvareg.accounts.access import Actor, as_user, decision, require_role
from xvareg.accounts.errors import Conflict, Invalid, checked
from xvareg.accounts.models import Institution, Role
from xvareg.mappings.models import LONGEST_NAME, MappingVersion
from xvareg.mappings.selectors import versions


def valid_name(name: str) -> str:
    name = name.strip()
    if not re.fullmatch(rf"\w[\w -]{{0,{LONGEST_NAME - 1}}}", name):
        raise Invalid(
            say(
                "Name the mapping with up to {most} letters, digits, spaces and hyphens.",
                most=LONGEST_NAME,
            ),
            field="name",
        )
    return name


def valid_mapping(definition: Any) -> SourceMapping:
    try:
        mapping = SourceMapping.from_dict(definition, "")
    except BookRefused as refusal:
        faults = together(str(each) for each in refusal.findings if each.severity == Severity.ERROR)
        raise Invalid(say("The mapping is not valid. {faults}", faults=faults), field="definition") from refusal
    if len(mapping.to_json()) > limits.MAPPING_BYTES:
        raise Invalid(
            say(
                "The mapping is past the limit of {most:,} bytes. Split it.",
                most=limits.MAPPING_BYTES,
            ),
            field="definition",
        )
    return mapping


@decision
def save_mapping(
    *,
    actor: Actor,
    institution: Institution,
    name: str,
    definition: Any,
    comment: str = "",
    based_on: int | None = None,
) -> MappingVersion:
    """Save the next version, unless nothing changed. `based_on` is the version that was edited, 0 for none."""
    require_role(actor=actor, institution=institution, roles=[Role.PREPARER])
    name, definition = valid_name(name), valid_mapping(definition).to_dict()
    latest = versions(institution=institution, name=name).first()
    if latest and latest.definition == definition:
        return latest
    number = latest.number if latest else 0
    if based_on not in (None, number):
        raise Conflict(
            say(
                "{name} is now at version {number}, saved by someone else. Open it again, and repeat your changes.",
                name=name,
                number=number,
            )
        )
    version = MappingVersion.objects.create(
        institution=institution,
        name=name,
        number=number + 1,
        definition=definition,
        comment=checked(comment, field="comment"),
        created_by=as_user(actor),
        actor=audit.actor_name(actor),
    )
    before = latest.definition if latest else None
    audit.record(
        "mapping.saved", actor=actor, subject=version, before=before, after=definition, comment=version.comment
    )
    return version


@decision
def save_table(
    *,
    actor: Actor,
    institution: Institution,
    name: str,
    table: str,
    base: SourceMapping,
    edited: SourceMapping,
    comment: str = "",
) -> MappingVersion:
    """Save what was changed in one table and the conventions, on top of whatever else was saved since `base`."""
    require_role(actor=actor, institution=institution, roles=[Role.PREPARER])
    latest = versions(institution=institution, name=valid_name(name)).first()
    now = latest.as_mapping() if latest else base
    old, mine, theirs = (_parts(each, table) for each in (base, edited, now))
    changed = {key: mine.get(key) for key in {*old, *mine} if mine.get(key) != old.get(key)}
    if latest and (clashes := [key for key in changed if theirs.get(key) not in (old.get(key), changed[key])]):
        what = together((key.replace("_", " ") + ": " + _described(theirs.get(key)) for key in sorted(clashes)), "; ")
        raise Conflict(
            say(
                "{actor} has since saved version {number}, with {what}. Save again to replace that.",
                actor=latest.actor,
                number=latest.number,
                what=what,
            )
        )
    merged = {key: value for key, value in (theirs | changed).items() if value is not None}
    tables = {**now.tables, table: merged.pop(table, TableMapping())}
    definition = replace(now, tables=tables, settings=merged).to_dict()
    return save_mapping(actor=actor, institution=institution, name=name, definition=definition, comment=comment)


def _parts(mapping: SourceMapping, table: str) -> dict[str, Any]:
    return {**mapping.settings, table: mapping.tables.get(table)}


def _described(part: TableMapping | str | None) -> str:
    if not isinstance(part, TableMapping):
        return part or say("none")
    columns = [(header, ours) for header, ours in part.columns.items() if ours]
    codes = [pair for pairs in part.codes.values() for pair in pairs.items()]
    read_as = [say("{theirs} as {ours}", theirs=theirs, ours=ours) for theirs, ours in (*columns, *codes)]
    constants = [f"{column} = {value}" for column, value in part.constants.items()]
    source = say("from {file}", file=part.source) if part.source else say("from its usual file")
    return together([source, *read_as, *constants, *map(str, part.steps)], ", ")
