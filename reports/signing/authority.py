"""The installation's own certificate authority: a root, and a certificate for each person who signs."""

import secrets
from datetime import timedelta
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from reports.signing import credentials

ROOT_LIFE = timedelta(days=30 * 365)
SIGNER_LIFE = timedelta(days=10 * 365)
CLOCK_SKEW = timedelta(days=1)
SIGNER_KEY_BITS = 3072  # RSA, because every office program reads it
LONGEST_NAME = 64  # bytes in a common name (RFC 5280)

_USAGES = (
    "digital_signature content_commitment key_encipherment data_encipherment key_agreement key_cert_sign crl_sign "
    "encipher_only decipher_only"
)


def new_root() -> tuple[ec.EllipticCurvePrivateKey, x509.Certificate]:
    key = ec.generate_private_key(ec.SECP384R1())
    name = _name(f"xvareg signing root {secrets.token_hex(4)}")
    builder = (
        _builder(name, key, ROOT_LIFE, "key_cert_sign", "crl_sign")
        .issuer_name(name)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
    )
    return key, builder.sign(key, hashes.SHA384())


def new_signer(name: str, root_key: Any, root: x509.Certificate) -> tuple[rsa.RSAPrivateKey, x509.Certificate]:
    key = rsa.generate_private_key(65537, SIGNER_KEY_BITS)
    builder = (
        _builder(_name(name), key, SIGNER_LIFE, "digital_signature", "content_commitment")
        .issuer_name(root.subject)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(root_key.public_key()), critical=False)
    )
    return key, builder.sign(root_key, hashes.SHA384())


def _name(text: str) -> x509.Name:
    short = text.encode(errors="replace")[:LONGEST_NAME].decode(errors="ignore")
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, short)])


def _builder(name: x509.Name, key: Any, life: timedelta, *usages: str) -> x509.CertificateBuilder:
    now = credentials.now()
    return (
        x509.CertificateBuilder()
        .subject_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - CLOCK_SKEW)
        .not_valid_after(now + life)
        .add_extension(x509.KeyUsage(**{usage: usage in usages for usage in _USAGES.split()}), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )
