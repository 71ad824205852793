"""Whom a verifier believes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from cryptography import x509
from cryptography.x509 import verification

from calculations.language import say
from reports.signing.errors import SigningError


@dataclass(frozen=True)
class Trust:
    """The two lists are apart because a public time-stamping root also certifies strangers."""

    signers: Sequence[x509.Certificate] = ()  # roots, or signers' own certificates
    time_authorities: Sequence[x509.Certificate] = ()


def read_certificates(paths: Iterable[Path]) -> list[x509.Certificate]:
    """Every certificate in PEM or DER files."""
    found = []
    for path in paths:
        try:
            content = path.read_bytes()
            is_pem = b"-----BEGIN" in content
            found += x509.load_pem_x509_certificates(content) if is_pem else [x509.load_der_x509_certificate(content)]
        except OSError as error:
            raise SigningError(say("{file} cannot be read: {cause}.", file=path, cause=error.strerror)) from None
        except ValueError:
            raise SigningError(say("{file} is not a certificate. Give one in PEM or DER form.", file=path)) from None
    return found


def leads_to(
    anchors: Sequence[x509.Certificate],
    certificate: x509.Certificate,
    issuers: Sequence[x509.Certificate],
    moment: datetime,
) -> bool:
    """Whether the certificate led to one of the anchors at that moment (RFC 5280), however long ago it was."""
    if not anchors:
        return False
    anything = verification.ExtensionPolicy.permit_all()
    either = verification.Criticality.AGNOSTIC
    authority = anything.require_present(x509.BasicConstraints, either, None)
    policy = (
        verification.PolicyBuilder()
        .store(verification.Store(list(anchors)))
        .time(moment)
        .extension_policies(ca_policy=authority.may_be_present(x509.KeyUsage, either, _may_certify), ee_policy=anything)
    )
    try:
        policy.build_client_verifier().verify(certificate, list(issuers))
    except verification.VerificationError:
        return False
    return True


def _may_certify(policy: object, certificate: x509.Certificate, usage: x509.KeyUsage | None) -> None:
    if usage is not None and not usage.key_cert_sign:
        raise ValueError("its key usage forbids issuing certificates")
