"""Reading CMS SignedData (RFC 5652): the checks that our signatures and an authority's time stamps share."""

import hashlib

from asn1crypto import cms
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding

from reports.signing.credentials import check_signature
from reports.signing.errors import Broken

_DIGESTS = {"sha256": hashes.SHA256(), "sha384": hashes.SHA384(), "sha512": hashes.SHA512()}


def certificates(signed: cms.SignedData) -> list[x509.Certificate]:
    return [x509.load_der_x509_certificate(each.chosen.dump()) for each in signed["certificates"]]


def attributes(found: cms.CMSAttributes) -> dict[str, cms.Any]:
    """Each attribute's one value, by the name of its type."""
    return {attribute["type"].native: attribute["values"][0] for attribute in found or ()}


def check_signer(signed: cms.SignedData, signer: cms.SignerInfo, content: bytes) -> x509.Certificate:
    """The certificate whose key signed the content. Raises Broken."""
    digest = signer["digest_algorithm"]["algorithm"].native
    if digest not in _DIGESTS:
        raise Broken(f"A signature uses {digest}, which is not accepted.")
    if attributes(signer["signed_attrs"])["message_digest"].native != hashlib.new(digest, content).digest():
        raise Broken("The content was changed after it was signed.")
    scheme, pss = signer["signature_algorithm"], None
    if scheme.signature_algo == "rsassa_pss":
        pss = padding.PSS(padding.MGF1(_DIGESTS[digest]), scheme["parameters"]["salt_length"].native)
    certificate = _certificate_of(signed, signer["sid"])
    covered = signer["signed_attrs"].untag().dump()
    check_signature(certificate, signer["signature"].native, covered, _DIGESTS[digest], pss)
    return certificate


def _certificate_of(signed: cms.SignedData, signer: cms.SignerIdentifier) -> x509.Certificate:
    for each in (choice.chosen for choice in signed["certificates"]):
        if signer.name == "subject_key_identifier":
            matches = each.key_identifier == signer.chosen.native
        else:
            wanted = signer.chosen["issuer"].dump(), signer.chosen["serial_number"].native
            matches = (each.issuer.dump(), each.serial_number) == wanted
        if matches:
            return x509.load_der_x509_certificate(each.dump())
    raise Broken("A signature lacks its certificate.")
