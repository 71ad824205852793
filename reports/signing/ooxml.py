"""Signatures inside a workbook, as office programs show them (ECMA-376 part 2 clause 13, with XAdES properties).

That standard leaves the list of content types and the raw relationships unsigned. The statement, which is a signed
part, therefore holds the hash of every other part, and a signature's XML is rebuilt from its signed values to compare.
"""

import json
from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature, encode_dss_signature
from lxml import etree

from calculations.language import say
from reports.archive import Archive, listing
from reports.signing import credentials, opc, xmldsig
from reports.signing.credentials import check_signature, subject
from reports.signing.errors import Broken
from reports.signing.seal import Seal, Signatory, Signature, Statement

STATEMENT_PART = "customXml/item1.xml"
STATEMENT_NAMESPACE = "urn:xvareg:statement"
_PROPERTIES_PART = "customXml/itemProps1.xml"
_ORIGIN_PART = "_xmlsignatures/origin.sigs"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_PACKAGE_TYPE = "application/vnd.openxmlformats-package.digital-signature"
_PROPERTIES = f'<ds:datastoreItem xmlns:ds="{_OFFICE}/customXml" ds:itemID="{{7C1B0F52-6A0E-4C57-9D0B-58C6A1E4D3F1}}"/>'


def _signature_part(number: int) -> str:
    return f"_xmlsignatures/sig{number}.xml"


def sign(workbook: Mapping[str, bytes], seal: Seal) -> dict[str, bytes]:
    """The workbook's parts, with the statement and a signature by each signatory."""
    parts = dict(workbook)
    names = [_signature_part(number) for number, _ in enumerate(seal.signatories, 1)]
    _make_room(parts, names)
    listed = {name: listing(part) for name, part in parts.items() if name not in (STATEMENT_PART, *names)}
    statement = etree.Element(f"{{{STATEMENT_NAMESPACE}}}statement", nsmap={None: STATEMENT_NAMESPACE})
    statement.text = json.dumps(seal.statement.to_dict() | {"parts": listed})
    parts[STATEMENT_PART] = opc.serialise(statement)
    manifest = xmldsig.manifest(parts)
    return parts | {name: _signed(manifest, each) for name, each in zip(names, seal.signatories, strict=True)}


def _make_room(parts: dict[str, bytes], signatures: Sequence[str]) -> None:
    office, signing = f"{_OFFICE}/relationships", f"{opc.RELATIONSHIPS}/digital-signature"
    opc.add_part(parts, STATEMENT_PART, b"", source="xl/workbook.xml", relation=f"{office}/customXml")
    opc.add_part(
        parts, _PROPERTIES_PART, _PROPERTIES.encode(), source=STATEMENT_PART, relation=f"{office}/customXmlProps"
    )
    opc.declare_type(parts, _PROPERTIES_PART, "application/vnd.openxmlformats-officedocument.customXmlProperties+xml")
    opc.add_part(parts, _ORIGIN_PART, b"", source="", relation=f"{signing}/origin")
    opc.declare_type(parts, _ORIGIN_PART, f"{_PACKAGE_TYPE}-origin")
    for name in signatures:
        opc.add_part(parts, name, b"", source=_ORIGIN_PART, relation=f"{signing}/signature")
        opc.declare_type(parts, name, f"{_PACKAGE_TYPE}-xmlsignature+xml")


def _signed(manifest: str, signatory: Signatory) -> bytes:
    root = xmldsig.signature(manifest, signatory.label, signatory.credential.chain, credentials.now())
    value = signatory.credential.sign(opc.canonical(root[0]))
    key = signatory.credential.certificate.public_key()
    if isinstance(key, ec.EllipticCurvePublicKey):  # XML has the two numbers side by side, not in DER
        value = b"".join(number.to_bytes((key.key_size + 7) // 8) for number in decode_dss_signature(value))
    root[1].text = b64encode(value).decode()
    return opc.serialise(root)


def read(archive: Archive) -> tuple[Statement, list[Signature]]:
    """The statement, and the signatures that cover it. Raises Broken."""
    if _signature_part(1) not in archive or STATEMENT_PART not in archive:
        raise Broken(
            say("The workbook carries no signature of xvareg. Saving it in a spreadsheet program removes that.")
        )
    content = archive.read_small(STATEMENT_PART)
    statement = Statement.from_json(opc.parse(content).text)
    names = [_signature_part(number) for number, _ in enumerate(statement.signatures, 1)]
    return statement, [_read_signature(archive.read_small(name), content) for name in names]


def content_faults(archive: Archive) -> list[str]:
    """How the parts differ from what the statement lists."""
    statement = json.loads(opc.parse(archive[STATEMENT_PART]).text)
    signatures = [_signature_part(number) for number, _ in enumerate(statement["signatures"], 1)]
    return archive.differences(statement["parts"], unlisted=[STATEMENT_PART, *signatures])


def _read_signature(content: bytes, statement: bytes) -> Signature:
    root = opc.parse(content)
    chain = [x509.load_der_x509_certificate(b64decode(each.text)) for each in root.iterfind(".//{*}X509Certificate")]
    label, value = root.findtext(".//{*}SignatureComments"), b64decode(root[1].text)
    moment = datetime.fromisoformat(root.findtext(".//{*}SigningTime")).astimezone(UTC)
    manifest = root.find(".//{*}Manifest")
    rebuilt = xmldsig.signature(opc.canonical(manifest).decode(), label, chain, moment)
    rebuilt[1].text = b64encode(value).decode()
    if opc.canonical(rebuilt) != opc.canonical(root) or opc.serialise(root) != content or root.xpath("//comment()"):
        raise Broken(say("The signature of {holder} was changed.", holder=subject(chain[0])))
    if isinstance(chain[0].public_key(), ec.EllipticCurvePublicKey):
        half = len(value) // 2
        value = encode_dss_signature(int.from_bytes(value[:half]), int.from_bytes(value[half:]))
    check_signature(chain[0], value, opc.canonical(root[0]))
    digests = {each.get("URI").partition("?")[0]: each.findtext("{*}DigestValue") for each in manifest}
    if digests.get(f"/{STATEMENT_PART}") != xmldsig.digest(statement):
        raise Broken(say("The workbook's statement of provenance was changed after it was signed."))
    return Signature(label, chain[0], chain[1:], moment)
