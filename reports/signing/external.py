"""The bank's own keys: in a PKCS #12 file, or on a PKCS #11 device. Their secrets stay in the environment."""

import hashlib
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives.serialization import pkcs12

from calculations.language import say, together
from reports.signing.credentials import Credential, software_key
from reports.signing.errors import SigningError

_ONE_SESSION = threading.Lock()  # a PKCS #11 login belongs to the whole process


@dataclass(frozen=True)
class KeyFile:
    file: str
    password_variable: str = ""  # blank when the file has no password

    def __str__(self) -> str:
        return say("PKCS #12 file {file}", file=self.file)

    def open(self) -> Credential:
        password = _secret(self.password_variable).encode() if self.password_variable else None
        try:
            key, certificate, others = pkcs12.load_key_and_certificates(Path(self.file).read_bytes(), password)
        except OSError as error:
            raise SigningError(say("{file} cannot be read: {cause}.", file=self.file, cause=error.strerror)) from None
        except ValueError:
            check = say("Check the password in {variable}.", variable=self.password_variable)
            advice = check if password else say("It may need --password-env.")
            raise SigningError(
                together([say("{file} does not open as a PKCS #12 file.", file=self.file), advice])
            ) from None
        if key is None or certificate is None:
            raise SigningError(say("{file} must hold both a private key and its certificate.", file=self.file))
        return Credential(_chain(certificate, others), software_key(key))


@dataclass(frozen=True)
class Device:
    module: str  # the vendor's shared library
    token: str
    label: str  # of the private key, and of its certificate unless `certificates` gives it
    pin_variable: str
    certificates: str = ""  # PEM, the signer's first

    def __str__(self) -> str:
        return say("key {label} on PKCS #11 token {token}", label=self.label, token=self.token)

    def open(self) -> Credential:
        if self.certificates:
            certificate, *others = x509.load_pem_x509_certificates(self.certificates.encode())
            return Credential(_chain(certificate, others), self._sign)
        with self._session() as (pkcs11, session):
            found = session.get_objects({pkcs11.Attribute.CLASS: pkcs11.ObjectClass.CERTIFICATE})
            stored = [(each[pkcs11.Attribute.LABEL], each[pkcs11.Attribute.VALUE]) for each in list(found)]
        held = [(label, x509.load_der_x509_certificate(value)) for label, value in stored]
        if self.label not in dict(held):
            raise SigningError(
                say(
                    "Token {token} has no certificate labelled {label}. Give --certificate.",
                    token=self.token,
                    label=self.label,
                )
            )
        return Credential(_chain(dict(held)[self.label], [certificate for _, certificate in held]), self._sign)

    def _sign(self, content: bytes) -> bytes:
        with self._session() as (pkcs11, session):
            key = session.get_key(object_class=pkcs11.ObjectClass.PRIVATE_KEY, label=self.label)
            if key.key_type == pkcs11.KeyType.RSA:
                return key.sign(content, mechanism=pkcs11.Mechanism.SHA256_RSA_PKCS)
            signature = key.sign(hashlib.sha256(content).digest(), mechanism=pkcs11.Mechanism.ECDSA)
            return pkcs11.util.ec.encode_ecdsa_signature(signature)

    @contextmanager
    def _session(self) -> Iterator[tuple[Any, Any]]:
        try:
            import pkcs11
            import pkcs11.util.ec
        except ImportError:
            raise SigningError(say("Signing on a device needs the extra: pip install 'xvareg[pkcs11]'.")) from None
        pin = _secret(self.pin_variable)
        advice: dict[type, str] = {
            pkcs11.PinIncorrect: say("the PIN in {variable} is wrong", variable=self.pin_variable),
            pkcs11.NoSuchToken: say("the device has no such token"),
            pkcs11.NoSuchKey: say("the token has no such key"),
        }
        try:
            with _ONE_SESSION, pkcs11.lib(self.module).get_token(token_label=self.token).open(user_pin=pin) as session:
                yield pkcs11, session
        except (pkcs11.PKCS11Error, RuntimeError) as error:
            cause = advice.get(type(error)) or str(error) or type(error).__name__
            raise SigningError(say("The {key} cannot be used: {cause}.", key=self, cause=cause)) from None


def _secret(variable: str) -> str:
    if not os.environ.get(variable):
        raise SigningError(
            say("Signing needs a secret in the environment variable {variable}, which is not set.", variable=variable)
        )
    return os.environ[variable]


def _chain(certificate: x509.Certificate, others: Sequence[x509.Certificate]) -> tuple[x509.Certificate, ...]:
    """The certificate and its issuers in order, without whatever else lay beside them."""
    chain = [certificate]
    while issuer := next((each for each in others if each.subject == chain[-1].issuer and each not in chain), None):
        chain.append(issuer)
    return tuple(chain)
