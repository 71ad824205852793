"""Saving a mapping."""

import re
from typing import Any

from calculations.book import limits
from calculations.book.mapping import SourceMapping
from calculations.core.findings import BookRefused
from xvareg import audit
from xvareg.accounts.access import Actor, as_user, decision, require_role
from xvareg.accounts.errors import Conflict, Invalid, checked
from xvareg.accounts.models import Institution, Role
from xvareg.mappings.models import LONGEST_NAME, MappingVersion
from xvareg.mappings.selectors import versions


def valid_name(name: str) -> str:
    name = name.strip()
    if not re.fullmatch(rf"\w[\w -]{{0,{LONGEST_NAME - 1}}}", name):
        raise Invalid(f"Name the mapping with up to {LONGEST_NAME} letters, digits, spaces and hyphens.", field="name")
    return name


def valid_mapping(definition: Any) -> SourceMapping:
    try:
        mapping = SourceMapping.from_dict(definition, "")
    except BookRefused as refusal:
        raise Invalid(
            f"The mapping is not valid. {' '.join(str(refusal).splitlines())}", field="definition"
        ) from refusal
    if len(mapping.to_json()) > limits.MAPPING_BYTES:
        raise Invalid(f"The mapping is past the limit of {limits.MAPPING_BYTES:,} bytes. Split it.", field="definition")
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
            f"{name} is now at version {number}, saved by someone else. Open it again, and repeat your changes."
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
