"""The XML of a workbook's signature. `verify` rebuilds it to compare, so a change here needs a new format number."""

import hashlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from datetime import datetime

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa
from lxml import etree

from reports.signing import opc
from reports.signing.credentials import der
from reports.text import escaped

DSIG = "http://www.w3.org/2000/09/xmldsig#"
C14N = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
PACKAGE = "http://schemas.openxmlformats.org/package/2006/digital-signature"
XADES = "http://uri.etsi.org/01903"
ID = "idPackageSignature"


def digest(content: bytes) -> str:
    return b64encode(hashlib.sha256(content).digest()).decode()


def _digest_xml(content: bytes) -> str:
    method = '<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>'
    return f"{method}<DigestValue>{digest(content)}</DigestValue>"


def manifest(parts: Mapping[str, bytes]) -> str:
    """A reference to every part but the signatures themselves."""
    references = []
    for name, content_type in sorted(opc.content_types(parts).items()):
        if name.startswith("_xmlsignatures/"):
            continue
        content, transforms = parts[name], ""
        if name.endswith(".rels"):
            ids, content = opc.transformed_relationships(content)
            chosen = "".join(f'<mdssi:RelationshipReference xmlns:mdssi="{PACKAGE}" SourceId="{id}"/>' for id in ids)
            transforms = (
                '<Transforms><Transform Algorithm="http://schemas.openxmlformats.org/package/2006/RelationshipTransform">'
                f'{chosen}</Transform><Transform Algorithm="{C14N}"/></Transforms>'
            )
        uri = f"/{name}?ContentType={content_type}"
        references.append(f'<Reference URI="{uri}">{transforms}{_digest_xml(content)}</Reference>')
    return f"<Manifest>{''.join(references)}</Manifest>"


def signature(manifest: str, label: str, chain: Sequence[x509.Certificate], moment: datetime) -> etree._Element:
    """Complete but for the text of its second child, the SignatureValue over its first."""
    time = f"{moment:%Y-%m-%dT%H:%M:%SZ}"
    certificates = "".join(f"<X509Certificate>{b64encode(der(each)).decode()}</X509Certificate>" for each in chain)
    body = (
        f"<SignatureValue/><KeyInfo><X509Data>{certificates}</X509Data></KeyInfo>"
        f"{_package_object(manifest, time)}{_office_object(label)}{_xades_object(chain, time)}"
    )
    draft = opc.parse(f'<Signature xmlns="{DSIG}" Id="{ID}">{body}</Signature>'.encode())
    scheme = "rsa" if isinstance(chain[0].public_key(), rsa.RSAPublicKey) else "ecdsa"
    signed_info = (
        f'<SignedInfo><CanonicalizationMethod Algorithm="{C14N}"/>'
        f'<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#{scheme}-sha256"/>'
        f"{_reference(draft, 'idPackageObject', f'{DSIG}Object')}{_reference(draft, 'idOfficeObject', f'{DSIG}Object')}"
        f"{_reference(draft, 'idSignedProperties', f'{XADES}#SignedProperties')}</SignedInfo>"
    )
    return opc.parse(f'<Signature xmlns="{DSIG}" Id="{ID}">{signed_info}{body}</Signature>'.encode())


def _reference(root: etree._Element, target: str, kind: str) -> str:
    content = opc.canonical(root.find(f".//*[@Id='{target}']"))
    transforms = f'<Transforms><Transform Algorithm="{C14N}"/></Transforms>' if kind.startswith(XADES) else ""
    return f'<Reference Type="{kind}" URI="#{target}">{transforms}{_digest_xml(content)}</Reference>'


def _property(name: str, content: str) -> str:
    inner = f'<SignatureProperty Id="{name}" Target="#{ID}">{content}</SignatureProperty>'
    return f"<SignatureProperties>{inner}</SignatureProperties>"


def _package_object(manifest: str, time: str) -> str:
    stated = (
        f'<mdssi:SignatureTime xmlns:mdssi="{PACKAGE}"><mdssi:Format>YYYY-MM-DDThh:mm:ssTZD</mdssi:Format>'
        f"<mdssi:Value>{time}</mdssi:Value></mdssi:SignatureTime>"
    )
    return f'<Object Id="idPackageObject">{manifest}{_property("idSignatureTime", stated)}</Object>'


def _office_object(label: str) -> str:
    """What Office shows of a signature ([MS-OFFCRYPTO] 2.5.2.5). The schema requires the empty elements."""
    details = {
        **dict.fromkeys(("SetupID", "SignatureText", "SignatureImage"), ""),
        "SignatureComments": escaped(label),
        **dict.fromkeys(("WindowsVersion", "OfficeVersion", "ApplicationVersion"), "0.0"),
        **dict.fromkeys(("Monitors", "HorizontalResolution", "VerticalResolution", "ColorDepth"), "0"),
        "SignatureProviderId": "{00000000-0000-0000-0000-000000000000}",
        "SignatureProviderUrl": "",
        "SignatureProviderDetails": "9",
        "SignatureType": "1",
    }
    elements = "".join(f"<{name}>{text}</{name}>" for name, text in details.items())
    info = f'<SignatureInfoV1 xmlns="http://schemas.microsoft.com/office/2006/digsig">{elements}</SignatureInfoV1>'
    return f'<Object Id="idOfficeObject">{_property("idOfficeV1Details", info)}</Object>'


def _xades_object(chain: Sequence[x509.Certificate], time: str) -> str:
    certificates = "".join(
        f"<xd:Cert><xd:CertDigest>{_digest_xml(der(each))}</xd:CertDigest><xd:IssuerSerial>"
        f"<X509IssuerName>{escaped(each.issuer.rfc4514_string())}</X509IssuerName>"
        f"<X509SerialNumber>{each.serial_number}</X509SerialNumber></xd:IssuerSerial></xd:Cert>"
        for each in chain
    )
    return (
        f'<Object><xd:QualifyingProperties xmlns:xd="{XADES}/v1.3.2#" Target="#{ID}">'
        '<xd:SignedProperties Id="idSignedProperties"><xd:SignedSignatureProperties>'
        f"<xd:SigningTime>{time}</xd:SigningTime><xd:SigningCertificate>{certificates}</xd:SigningCertificate>"
        "<xd:SignaturePolicyIdentifier><xd:SignaturePolicyImplied/></xd:SignaturePolicyIdentifier>"
        "</xd:SignedSignatureProperties></xd:SignedProperties></xd:QualifyingProperties></Object>"
    )
