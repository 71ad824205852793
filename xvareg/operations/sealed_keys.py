"""An installation's keys under a passphrase: scrypt, then AES-256-GCM."""

import base64
import json
import os
from collections.abc import Mapping
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from xvareg.accounts.errors import Invalid

SHORTEST_PASSPHRASE = 12
SALT, NONCE = 16, 12  # bytes, in this order before the ciphertext


def _cipher(passphrase: str, salt: bytes) -> AESGCM:
    return AESGCM(Scrypt(salt, length=32, n=2**17, r=8, p=1).derive(passphrase.encode(errors="surrogateescape")))


def seal(folder: Path, passphrase: str) -> bytes:
    if len(passphrase) < SHORTEST_PASSPHRASE:
        raise Invalid(f"The passphrase is too short. Use {SHORTEST_PASSPHRASE} characters or more.")
    files = [file for file in sorted(folder.rglob("*")) if file.is_file()]
    content = {file.relative_to(folder).as_posix(): base64.b64encode(file.read_bytes()).decode() for file in files}
    salt, nonce = os.urandom(SALT), os.urandom(NONCE)
    return salt + nonce + _cipher(passphrase, salt).encrypt(nonce, json.dumps(content).encode(), None)


def unseal(sealed: bytes, passphrase: str) -> dict[str, bytes]:
    try:
        content = _cipher(passphrase, sealed[:SALT]).decrypt(sealed[SALT : SALT + NONCE], sealed[SALT + NONCE :], None)
    except InvalidTag:
        raise Invalid("The passphrase does not open this backup's keys. Give the one that it was made with.") from None
    keys = {name: base64.b64decode(text) for name, text in json.loads(content).items()}
    if any(Path(name).is_absolute() or ".." in Path(name).parts for name in keys):
        raise Invalid("This backup names a key outside the keys folder, so xvareg did not make it.")
    return keys


def install(keys: Mapping[str, bytes], folder: Path) -> None:
    """Put the keys in place. A different key of the same name is moved to a folder beside them, and never lost."""
    replaced = folder.with_name(f"keys-replaced-{os.urandom(4).hex()}")
    for name, content in keys.items():
        file = folder / name
        if file.exists() and file.read_bytes() != content:
            replaced.mkdir(mode=0o700, exist_ok=True)
            (replaced / name).parent.mkdir(parents=True, exist_ok=True)
            file.rename(replaced / name)
        if not file.exists():
            file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            file.touch(mode=0o600)
            file.write_bytes(content)
