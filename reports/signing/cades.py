"""Detached CMS signatures in the CAdES baseline form (ETSI EN 319 122), alone or inside a PDF."""

import hashlib
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from asn1crypto import cms, core, tsp
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa

from reports.signing import credentials
from reports.signing.credentials import der
from reports.signing.errors import Broken
from reports.signing.seal import Signatory, Signature
from reports.signing.signed_data import attributes, certificates, check_signer
from reports.signing.timestamps import read_stamp, request_stamp

CONTENT_HINTS = "1.2.840.113549.1.9.16.2.4"
LAST_UTC_TIME_YEAR = 2049  # RFC 5652 11.3


class ContentHints(core.Sequence):
    """A description that is signed with the content (RFC 2634 2.9)."""

    _fields = [("description", core.UTF8String), ("content_type", cms.ContentType)]


def sign(content: bytes, signatories: Sequence[Signatory], time_authority: str = "") -> bytes:
    """A .p7s file, in DER, with a signature by each."""
    return sign_digest(hashlib.sha256(content).digest(), signatories, time_authority, credentials.now())


def sign_digest(digest: bytes, signatories: Sequence[Signatory], time_authority: str, moment: datetime | None) -> bytes:
    """Without a moment the signature states no time, as PAdES asks: the PDF does."""
    signers = []
    for each in signatories:
        covered = _signed_attributes(digest, each, moment)
        value = each.credential.sign(covered.dump())
        stamp = request_stamp(time_authority, value) if time_authority else None
        signers.append(_signer_info(each.credential.certificate, covered, value, stamp))
    return _envelope(signers, [certificate for each in signatories for certificate in each.credential.chain])


def read(envelope: bytes, content: bytes, stated_time: datetime | None = None) -> list[Signature]:
    """The signatures over the content. Raises Broken.

    CMS leaves its wrapping unsigned, so the wrapping is built again from the signed parts and must come out the same.
    """
    signed = cms.ContentInfo.load(envelope)["content"]
    carried, named = certificates(signed), set()
    found, rebuilt = [], []
    for signer in signed["signer_infos"]:
        certificate = check_signer(signed, signer, content)
        covered, value = attributes(signer["signed_attrs"]), signer["signature"].native
        token = attributes(signer["unsigned_attrs"]).get("signature_time_stamp_token")
        named |= {each["cert_hash"].native for each in covered["signing_certificate_v2"]["certs"]}
        label = ContentHints.load(covered[CONTENT_HINTS].dump())["description"].native
        stamp = None if token is None else read_stamp(token, value)
        found.append(Signature(label, certificate, carried, stated_time or covered["signing_time"].native, stamp))
        rebuilt.append(_signer_info(certificate, signer["signed_attrs"], value, token))
    if _envelope(rebuilt, [each for each in carried if _hash(each) in named]) != envelope or len(carried) != len(named):
        raise Broken("A signature's own bytes were changed.")
    return found


def _hash(certificate: x509.Certificate) -> bytes:
    return hashlib.sha256(der(certificate)).digest()


def _attribute(kind: str, value: Any) -> cms.CMSAttribute:
    return cms.CMSAttribute({"type": kind, "values": [value]})


def _signed_attributes(digest: bytes, signatory: Signatory, moment: datetime | None) -> cms.CMSAttributes:
    chain = tsp.SigningCertificateV2({"certs": [{"cert_hash": _hash(each)} for each in signatory.credential.chain]})
    covered = [
        _attribute("content_type", "data"),
        _attribute("message_digest", digest),
        _attribute("signing_certificate_v2", chain),
        _attribute(CONTENT_HINTS, ContentHints({"description": signatory.label, "content_type": "data"})),
    ]
    if moment:
        form = "utc_time" if moment.year <= LAST_UTC_TIME_YEAR else "generalized_time"
        covered.append(_attribute("signing_time", cms.Time({form: moment})))
    return cms.CMSAttributes(covered)


def _signer_info(
    certificate: x509.Certificate, covered: cms.CMSAttributes, value: bytes, stamp: cms.ContentInfo | None
) -> cms.SignerInfo:
    parsed = asn1_x509.Certificate.load(der(certificate))
    scheme = "rsassa_pkcs1v15" if isinstance(certificate.public_key(), rsa.RSAPublicKey) else "sha256_ecdsa"
    return cms.SignerInfo(
        {
            "version": "v1",
            "sid": {"issuer_and_serial_number": {"issuer": parsed.issuer, "serial_number": parsed.serial_number}},
            "digest_algorithm": {"algorithm": "sha256"},
            "signed_attrs": covered,
            "signature_algorithm": {"algorithm": scheme},
            "signature": value,
            "unsigned_attrs": None if stamp is None else [_attribute("signature_time_stamp_token", stamp)],
        }
    )


def _envelope(signers: Sequence[cms.SignerInfo], chain: Iterable[x509.Certificate]) -> bytes:
    signed = {
        "version": "v1",
        "digest_algorithms": [{"algorithm": "sha256"}],
        "encap_content_info": {"content_type": "data"},
        "certificates": [asn1_x509.Certificate.load(each) for each in sorted(set(map(der, chain)))],
        "signer_infos": signers,
    }
    return cms.ContentInfo({"content_type": "signed_data", "content": signed}).dump()
