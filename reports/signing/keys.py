"""The installation's keys, in a folder that only its owner can read.

    root-1/root.pem, root.key   a signing root; the highest number signs, and the others keep only their certificate
    root-1/signer-*.key         a key and a certificate for each person
    own/*.json                  where the bank's own keys are
    trusted/*.pem               other certificates that `verify` believes
    time-authority.json, time-authorities/*.pem

Everything appears by an atomic rename, so processes that race agree on one root without a lock.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import serialization

from calculations.language import say
from reports.signing import authority, credentials
from reports.signing.credentials import Credential, check_signature, fingerprint, pem, software_key, subject
from reports.signing.errors import Broken, SigningError
from reports.signing.external import Device, KeyFile
from reports.signing.trust import Trust, leads_to, read_certificates

FORMAT_VERSION = 1
EVERYONE = ""  # the holder of a certificate that signs for all who have none of their own
RENEW_BEFORE = timedelta(days=5 * 365)  # so that other programs, which go by today's date, accept a report for years
_KINDS: dict[str, type[KeyFile] | type[Device]] = {"pkcs12": KeyFile, "pkcs11": Device}


@dataclass(frozen=True)
class KeyStore:
    folder: Path

    def credential(self, name: str) -> Credential:
        """What the person signs with: a certificate of their own, else the bank's, else one from the root."""
        own = self.own_keys()
        source = own.get(name) or own.get(EVERYONE)
        try:
            credential = source.open() if source else self._issued(name)
        except OSError as error:
            raise SigningError(
                say("The keys in {folder} cannot be used: {cause}.", folder=self.folder, cause=error.strerror)
            ) from None
        credential.require_usable(credentials.now())
        if source:
            self.add_trusted([credential.certificate])  # also when the bank has renewed it in place
        return credential

    def trust(self) -> Trust:
        """Every root and certificate that has signed here, and those added. Asking creates nothing."""
        signers = self.roots() + read_certificates(sorted(self.folder.glob("trusted/*.pem")))
        return Trust(signers, read_certificates(sorted(self.folder.glob("time-authorities/*.pem"))))

    def roots(self) -> list[x509.Certificate]:
        """The oldest first."""
        return read_certificates(self._root(n) / "root.pem" for n in self._generations())

    def ensure_root(self) -> Path:
        if not self._generations():
            self._add_root(1)
        return self._root(self._generations()[-1])

    def rotate(self) -> x509.Certificate:
        """Sign under a new root from now on. Earlier private keys are deleted, and their roots stay trusted."""
        earlier = self._generations()
        self._add_root(max(earlier, default=0) + 1)
        for key in [key for n in earlier for key in self._root(n).glob("*.key")]:
            key.unlink(missing_ok=True)
        return self.roots()[-1]

    def own_keys(self) -> dict[str, KeyFile | Device]:
        entries = [_read(file) for file in sorted(self.folder.glob("own/*.json"))]
        return {entry["holder"]: _KINDS[entry["kind"]](**entry["source"]) for entry in entries}

    def use(self, source: KeyFile | Device, holder: str = EVERYONE) -> x509.Certificate:
        """Sign with the bank's own key from now on, once a trial signature has verified."""
        credential, moment = source.open(), credentials.now()
        certificate = credential.certificate
        credential.require_usable(moment)
        try:
            check_signature(certificate, credential.sign(b"trial"), b"trial")
        except Broken:
            raise SigningError(f"The {source} does not belong to the certificate of {subject(certificate)}.") from None
        if not leads_to([certificate], certificate, [], moment):
            raise SigningError(f"The certificate of {subject(certificate)} does not follow RFC 5280.")
        self.add_trusted([certificate])
        kind = "pkcs12" if isinstance(source, KeyFile) else "pkcs11"
        self._store(f"own/{_file_name(holder)}.json", {"holder": holder, "kind": kind, "source": asdict(source)})
        return certificate

    def stop_using(self, holder: str = EVERYONE) -> None:
        """The certificate stays trusted, for the reports that it signed."""
        if holder not in self.own_keys():
            raise SigningError(f"No key is set for {holder or 'everyone'}. `xvareg keys list` shows those that are.")
        (self.folder / "own" / f"{_file_name(holder)}.json").unlink()

    def add_trusted(self, certificates: Iterable[x509.Certificate], purpose: str = "trusted") -> None:
        for certificate in certificates:
            if not (path := self.folder / purpose / f"{fingerprint(certificate)}.pem").exists():
                self._write(path, pem(certificate))

    def time_authority(self) -> str:
        """The address of the RFC 3161 service that stamps each signature; blank for none."""
        file = self.folder / "time-authority.json"
        return _read(file)["url"] if file.exists() else ""

    def set_time_authority(self, url: str, certificates: Sequence[x509.Certificate] = ()) -> None:
        self.add_trusted(certificates, "time-authorities")
        self._store("time-authority.json", {"url": url})

    def _root(self, generation: int) -> Path:
        return self.folder / f"root-{generation}"

    def _generations(self) -> list[int]:
        numbers = (path.parent.name.removeprefix("root-") for path in self.folder.glob("root-*/root.pem"))
        return sorted(int(number) for number in numbers if number.isdecimal())

    def _add_root(self, generation: int) -> None:
        key, certificate = authority.new_root()
        self._make_private()
        staging = Path(tempfile.mkdtemp(dir=self.folder, prefix=".new-"))
        self._write(staging / "root.key", _private_pem(key))
        self._write(staging / "root.pem", pem(certificate))
        try:
            staging.rename(self._root(generation))
        except OSError:
            shutil.rmtree(staging)
            if generation not in self._generations():  # else another process won, and its root serves
                raise

    def _issued(self, name: str) -> Credential:
        folder = self.ensure_root()
        (root,) = read_certificates([folder / "root.pem"])
        file = folder / f"signer-{_file_name(name)}.key"
        if file.exists():
            content = file.read_bytes()
            key, certificate = _private_key(content, file), x509.load_pem_x509_certificate(content)
            if certificate.not_valid_after_utc > credentials.now() + RENEW_BEFORE:
                return Credential((certificate, root), software_key(key))
        root_key = _private_key((folder / "root.key").read_bytes(), folder / "root.key")
        key, certificate = authority.new_signer(name, root_key, root)
        self._write(file, _private_pem(key) + pem(certificate))
        return Credential((certificate, root), software_key(key))

    def _make_private(self) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.chmod(0o700)

    def _store(self, name: str, content: dict[str, Any]) -> None:
        self._write(self.folder / name, json.dumps({"format": FORMAT_VERSION, **content}, indent=1).encode())

    def _write(self, path: Path, content: bytes) -> None:
        self._make_private()
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".new-", delete=False) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        Path(file.name).replace(path)


def _read(file: Path) -> dict[str, Any]:
    try:
        content = json.loads(file.read_bytes())
    except ValueError:
        raise SigningError(say("{file} is damaged. Restore it from a backup, or remove it.", file=file)) from None
    if content["format"] > FORMAT_VERSION:
        raise SigningError(
            say("{file} has format {format}. Upgrade xvareg to read it.", file=file, format=content["format"])
        )
    return content


def _file_name(name: str) -> str:
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:32]


def _private_pem(key: Any) -> bytes:
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def _private_key(content: bytes, file: Path) -> Any:
    try:  # the key was made here, so its primes need no slow test
        return serialization.load_pem_private_key(content, None, unsafe_skip_rsa_key_validation=True)
    except ValueError:
        raise SigningError(
            say("{file} is damaged. Restore it from a backup, or run `xvareg keys rotate`.", file=file)
        ) from None
