"""The plumbing of an Office file (ECMA-376 part 2): its parts' types and relationships."""

import posixpath
from collections.abc import Mapping, MutableMapping

from lxml import etree

CONTENT_TYPES = "[Content_Types].xml"
TYPES = "http://schemas.openxmlformats.org/package/2006/content-types"
RELATIONSHIPS = "http://schemas.openxmlformats.org/package/2006/relationships"


def parse(content: bytes) -> etree._Element:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))


def serialise(root: etree._Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def canonical(element: etree._Element) -> bytes:
    """Canonical XML 1.0. The copy keeps the namespaces in scope, which lxml gets wrong on part of a tree."""
    return etree.tostring(parse(etree.tostring(element, with_tail=False)), method="c14n", with_comments=False)


def add_part(parts: MutableMapping[str, bytes], name: str, content: bytes, *, source: str, relation: str) -> None:
    """Add a part, and a relationship to it from `source`; a blank source is the package."""
    parts[name] = content
    folder, file = posixpath.split(source)
    listing = posixpath.join(folder, "_rels", f"{file}.rels")
    root = parse(parts.get(listing, f'<Relationships xmlns="{RELATIONSHIPS}"/>'.encode()))
    target = posixpath.relpath(f"/{name}", f"/{folder}")
    etree.SubElement(root, f"{{{RELATIONSHIPS}}}Relationship", Id=f"rId{len(root) + 1}", Type=relation, Target=target)
    parts[listing] = serialise(root)


def declare_type(parts: MutableMapping[str, bytes], name: str, content_type: str) -> None:
    root = parse(parts[CONTENT_TYPES])
    etree.SubElement(root, f"{{{TYPES}}}Override", PartName=f"/{name}", ContentType=content_type)
    parts[CONTENT_TYPES] = serialise(root)


def content_types(parts: Mapping[str, bytes]) -> dict[str, str]:
    root = parse(parts[CONTENT_TYPES])
    declared = {each.get("PartName") or each.get("Extension"): each.get("ContentType") for each in root}
    names = [name for name in parts if name != CONTENT_TYPES]
    return {name: declared.get(f"/{name}") or declared[name.rpartition(".")[2]] for name in names}


def transformed_relationships(listing: bytes) -> tuple[list[str], bytes]:
    """The ids of the relationships to sign, and their signed form (13.2.4.24). Those to signatures are left out."""
    root = etree.Element(f"{{{RELATIONSHIPS}}}Relationships", nsmap={None: RELATIONSHIPS})
    for each in sorted(parse(listing), key=lambda each: each.get("Id")):
        if "/digital-signature/" not in each.get("Type"):
            etree.SubElement(root, each.tag, {"TargetMode": "Internal", **each.attrib})
    return [each.get("Id") for each in root], canonical(root)
