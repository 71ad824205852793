"""A certificate, and the means to sign with its key."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa

from calculations.language import say
from reports.signing.errors import Broken, SigningError


@dataclass(frozen=True)
class Credential:
    chain: tuple[x509.Certificate, ...]  # the signer's certificate, then its issuers'
    sign: Callable[[bytes], bytes]  # over SHA-256: RSA PKCS #1 v1.5, or ECDSA in DER

    @property
    def certificate(self) -> x509.Certificate:
        return self.chain[0]

    def require_usable(self, moment: datetime) -> None:
        """Refuse now what `verify` would refuse later."""
        if not isinstance(self.certificate.public_key(), rsa.RSAPublicKey | ec.EllipticCurvePublicKey):
            raise SigningError(
                say("The certificate of {holder} needs an RSA or elliptic-curve key.", holder=subject(self.certificate))
            )
        if not may_sign(self.certificate):
            raise SigningError(
                say("The key usage of the certificate of {holder} forbids signing.", holder=subject(self.certificate))
            )
        for each in self.chain:
            start, end = each.not_valid_before_utc, each.not_valid_after_utc
            if not start <= moment <= end:
                valid = say(
                    "The certificate of {holder} is valid from {start:%Y-%m-%d} to {end:%Y-%m-%d}. "
                    "See `xvareg keys --help`.",
                    holder=subject(each),
                    start=start,
                    end=end,
                )
                raise SigningError(valid)


def now() -> datetime:
    """The time that certificates and signatures state. Verification never reads it."""
    return datetime.now(UTC).replace(microsecond=0)


def software_key(key: Any) -> Callable[[bytes], bytes]:
    if isinstance(key, rsa.RSAPrivateKey):
        return lambda content: key.sign(content, padding.PKCS1v15(), hashes.SHA256())
    return lambda content: key.sign(content, ec.ECDSA(hashes.SHA256()))


def check_signature(certificate: x509.Certificate, signature: bytes, content: bytes) -> None:
    """Of one that `Credential.sign` made. Raises Broken."""
    key = certificate.public_key()
    try:
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(signature, content, padding.PKCS1v15(), hashes.SHA256())
        elif isinstance(key, ec.EllipticCurvePublicKey):
            key.verify(signature, content, ec.ECDSA(hashes.SHA256()))
        else:
            raise InvalidSignature
    except InvalidSignature:
        raise mismatch(certificate) from None


def mismatch(certificate: x509.Certificate) -> Broken:
    return Broken(say("The signature does not match the certificate of {holder}.", holder=subject(certificate)))


def may_sign(certificate: x509.Certificate) -> bool:
    usages = [each.value for each in certificate.extensions if isinstance(each.value, x509.KeyUsage)]
    return all(usage.digital_signature or usage.content_commitment for usage in usages)


def subject(certificate: x509.Certificate) -> str:
    names = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    return str(names[0].value) if names else certificate.subject.rfc4514_string()


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def pem(*certificates: x509.Certificate) -> bytes:
    return b"".join(each.public_bytes(serialization.Encoding.PEM) for each in certificates)
