"""Detached CMS signatures in the CAdES baseline form (ETSI EN 319 122), alone or inside a PDF, and their time stamps.

pyHanko describes each signer and checks each signature. What is here is what it cannot do:
- Its envelopes have one signer, and a final report has two.
- It signs for the signer's certificate alone. We sign for the whole chain, and for the person's name.
- It accepts changes to the unsigned wrapping, and we account for every byte.
Its complete validation also judges the certificate, by default as of today. We leave that to `trust`.
"""

import hashlib
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime

from asn1crypto import algos, cms, core, parser, tsp
from asn1crypto.x509 import Certificate
from cryptography import x509

from calculations.language import say
from reports.signing import credentials, time_authority
from reports.signing.credentials import check_signature, der, mismatch
from reports.signing.errors import Broken, SigningError
from reports.signing.seal import Signatory, Signature

with warnings.catch_warnings(action="ignore"):  # pyHanko imports DSA, which we do not use and cryptography deprecates
    from pyhanko.sign import ExternalSigner, general
    from pyhanko.sign.timestamps import TimeStamper
    from pyhanko.sign.validation import generic_cms
    from pyhanko.sign.validation.utils import DEFAULT_ALGORITHM_USAGE_POLICY

ACCEPTED_DIGESTS = ("sha256", "sha384", "sha512")
CONTENT_HINTS = "1.2.840.113549.1.9.16.2.4"
LAST_UTC_TIME_YEAR = 2049  # RFC 5652 11.3
_SEQUENCE, _SET = core.Sequence.tag, core.SetOf.tag
_ALTERED = say("A signature's own bytes were changed.")


class ContentHints(core.Sequence):
    """A description that is signed with the content (RFC 2634 2.9)."""

    _fields = [("description", core.UTF8String), ("content_type", cms.ContentType)]


def sign(content: bytes, signatories: Sequence[Signatory], stamp_url: str = "") -> bytes:
    """A .p7s file, in DER, with a signature by each."""
    return sign_digest(hashlib.sha256(content).digest(), signatories, stamp_url, credentials.now())


def sign_digest(digest: bytes, signatories: Sequence[Signatory], stamp_url: str, moment: datetime | None) -> bytes:
    """Without a moment the signature states no time, as PAdES asks: the PDF does."""
    signers = []
    for each in signatories:
        covered = _signed_attributes(digest, each, moment)
        value = each.credential.sign(covered)
        stamp = request_stamp(stamp_url, value) if stamp_url else None
        signers.append(_signer_info(Certificate.load(der(each.credential.certificate)), covered, value, stamp))
    return _envelope(signers, [certificate for each in signatories for certificate in each.credential.chain])


def read(envelope: bytes, content: bytes, stated_time: datetime | None = None) -> list[Signature]:
    """The signatures over the content. Raises Broken.

    The wrapping is built again from the signed parts and must come out the same, so changing it changes the format.
    """
    signed = cms.ContentInfo.load(envelope)["content"]
    carried, named = _certificates(signed), set()
    found, rebuilt = [], []
    for signer in signed["signer_infos"]:
        as_found = signer["signed_attrs"].untag().dump()
        certificate = _check_signer(signed, signer, "data", content)
        covered, value = signer["signed_attrs"], signer["signature"].native
        check_signature(_parsed(certificate), value, as_found)  # over these very bytes, however a parser reads them
        token = next(general.find_cms_attribute_iter(signer["unsigned_attrs"], "signature_time_stamp_token"), None)
        chain = general.find_unique_cms_attribute(covered, "signing_certificate_v2")["certs"]
        named |= {each["cert_hash"].native for each in chain}
        hints = ContentHints.load(general.find_unique_cms_attribute(covered, CONTENT_HINTS).dump())
        moment = stated_time or general.find_unique_cms_attribute(covered, "signing_time").native
        stamp = None if token is None else read_stamp(token, value)
        found.append(Signature(hints["description"].native, _parsed(certificate), carried, moment, stamp))
        rebuilt.append(_signer_info(certificate, as_found, value, token))
    if _envelope(rebuilt, [each for each in carried if _hash(each) in named]) != envelope or len(carried) != len(named):
        raise Broken(_ALTERED)
    return found


def request_stamp(url: str, content: bytes) -> cms.ContentInfo:
    """An authority's word that the content exists now (RFC 3161). Only a hash leaves the machine."""
    nonce, query = TimeStamper().request_cms(hashlib.sha256(content).digest(), "sha256")
    answer = time_authority.ask(url, query.dump())
    with suppress(Broken, ValueError, TypeError, LookupError):
        token = tsp.TimeStampResp.load(answer)["time_stamp_token"]
        read_stamp(token, content)
        if token["content"]["encap_content_info"]["content"].parsed["nonce"].native == nonce:
            return token
    raise SigningError(say("The time-stamping authority at {url} gave no valid stamp. Nothing was signed.", url=url))


def read_stamp(token: cms.ContentInfo, content: bytes) -> Signature:
    """The authority's signature, with the time that it states. Raises Broken."""
    signed = token["content"]
    stated = bytes(signed["encap_content_info"]["content"])
    certificate = _parsed(_check_signer(signed, general.extract_signer_info(signed), "tst_info", stated))
    info = tsp.TSTInfo.load(stated)
    if info["message_imprint"]["hashed_message"].native != hashlib.sha256(content).digest():
        raise Broken(say("A time stamp belongs to another signature."))
    usages = [each.value for each in certificate.extensions if isinstance(each.value, x509.ExtendedKeyUsage)]
    if not any(x509.ExtendedKeyUsageOID.TIME_STAMPING in usage for usage in usages):
        raise Broken(say("A time stamp was made with a certificate that is not meant for stamping."))
    return Signature("", certificate, _certificates(signed), info["gen_time"].native)


def _check_signer(signed: cms.SignedData, signer: cms.SignerInfo, content_type: str, content: bytes) -> Certificate:
    """The certificate whose key signed the content. Raises Broken."""
    scheme, digest = signer["signature_algorithm"], signer["digest_algorithm"]
    if (name := digest["algorithm"].native) not in ACCEPTED_DIGESTS:
        raise Broken(say("A signature uses {digest}, which is not accepted.", digest=name))
    try:
        alone = cms.SignedData({"certificates": signed["certificates"], "signer_infos": [signer]})
        certificate = general.extract_certificate_info(alone).signer_cert
        actual = hashlib.new(name, content).digest()
        intact, valid = generic_cms.validate_sig_integrity(signer, certificate, content_type, actual)
    except general.ValueErrorWithMessage:
        raise Broken(_ALTERED) from None
    if not intact:
        raise Broken(say("The content was changed after it was signed."))
    if not (valid and DEFAULT_ALGORITHM_USAGE_POLICY.digest_combination_allowed(scheme, digest, None)):
        raise mismatch(_parsed(certificate))
    return certificate


def _parsed(certificate: Certificate) -> x509.Certificate:
    return x509.load_der_x509_certificate(certificate.dump())


def _certificates(signed: cms.SignedData) -> list[x509.Certificate]:
    return [_parsed(each.chosen) for each in signed["certificates"]]


def _hash(certificate: x509.Certificate) -> bytes:
    return hashlib.sha256(der(certificate)).digest()


def _nested(tag: int, *members: bytes) -> bytes:
    """DER from its members'. asn1crypto encodes what it has built twice over, at every level of nesting."""
    return parser.emit(class_=0, method=1, tag=tag, contents=b"".join(sorted(members) if tag == _SET else members))


def _signed_attributes(digest: bytes, signatory: Signatory, moment: datetime | None) -> bytes:
    hashes = (_nested(_SEQUENCE, core.OctetString(_hash(each)).dump()) for each in signatory.credential.chain)
    covered = {
        "content_type": cms.ContentType("data").dump(),
        "message_digest": core.OctetString(digest).dump(),
        "signing_certificate_v2": _nested(_SEQUENCE, _nested(_SEQUENCE, *hashes)),
        CONTENT_HINTS: ContentHints({"description": signatory.label, "content_type": "data"}).dump(),
    }
    if moment:
        form = "utc_time" if moment.year <= LAST_UTC_TIME_YEAR else "generalized_time"
        covered["signing_time"] = cms.Time({form: moment}).dump()
    named = ((cms.CMSAttributeType(name).dump(), _nested(_SET, value)) for name, value in covered.items())
    return _nested(_SET, *(_nested(_SEQUENCE, *each) for each in named))


def _signer_info(certificate: Certificate, covered: bytes, value: bytes, stamp: cms.ContentInfo | None) -> bytes:
    scheme = {"algorithm": "sha256_ecdsa" if certificate.public_key.algorithm == "ec" else "rsassa_pkcs1v15"}
    signer = ExternalSigner(certificate, None, signature_mechanism=algos.SignedDigestAlgorithm(scheme))
    info = signer.signer_info("sha256", cms.CMSAttributes.load(covered), value)
    if stamp is not None:
        info["unsigned_attrs"] = [general.simple_cms_attribute("signature_time_stamp_token", stamp)]
    return info.dump()


def _envelope(signers: Sequence[bytes], chain: Iterable[x509.Certificate]) -> bytes:
    signed = {
        "version": "v1",
        "digest_algorithms": [{"algorithm": "sha256"}],
        "encap_content_info": {"content_type": "data"},
        "certificates": cms.CertificateSet.load(_nested(_SET, *set(map(der, chain)))),
        "signer_infos": cms.SignerInfos.load(_nested(_SET, *signers)),
    }
    return cms.ContentInfo({"content_type": "signed_data", "content": signed}).dump()
