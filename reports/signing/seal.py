"""What signs a pack, and the statement of it that goes inside each signed file.

The statement names every signature that the file must carry. Without it, a final report could lose one of its two
signatures, or a time stamp, and still verify.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Self

from cryptography import x509

from calculations.language import say
from reports.provenance import Person, Provenance
from reports.signing.credentials import Credential, fingerprint
from reports.signing.errors import Broken
from reports.signing.keys import KeyStore
from reports.text import printable

FORMAT_VERSION = 4


@dataclass(frozen=True)
class Signatory:
    person: Person
    credential: Credential

    @property
    def label(self) -> str:
        """Goes into the signature, which so names the person even under a certificate of the whole bank.

        It is English in every report, so that a file verifies alike whatever is spoken.
        """
        return " ".join(printable(f"{self.person.act} {self.person.name}").split())


@dataclass(frozen=True)
class DueSignature:
    """A signature that the file must carry."""

    role: str
    name: str
    label: str
    certificate: str  # its SHA-256
    time_stamped: bool


@dataclass(frozen=True)
class Statement:
    provenance: Provenance
    signatures: Sequence[DueSignature]

    def to_dict(self) -> dict[str, Any]:
        required = [asdict(each) for each in self.signatures]
        return {"format": FORMAT_VERSION, "provenance": self.provenance.to_dict(), "signatures": required}

    @classmethod
    def from_json(cls, text: bytes | str) -> Self:
        content = json.loads(text)
        if content["format"] > FORMAT_VERSION:
            raise Broken(say("The file has format {format}. Upgrade xvareg to check it.", format=content["format"]))
        return cls(
            Provenance.from_dict(content["provenance"]), [DueSignature(**each) for each in content["signatures"]]
        )


@dataclass(frozen=True)
class Seal:
    provenance: Provenance
    signatories: Sequence[Signatory]
    time_authority: str = ""

    @classmethod
    def of(cls, provenance: Provenance, keys: KeyStore, signers: Sequence[Person]) -> Self:
        return cls(provenance, [Signatory(each, keys.credential(each.name)) for each in signers], keys.time_authority())

    @property
    def statement(self) -> Statement:
        stamped = bool(self.time_authority)
        required = [
            DueSignature(
                each.person.role, each.person.name, each.label, fingerprint(each.credential.certificate), stamped
            )
            for each in self.signatories
        ]
        return Statement(self.provenance, required)


@dataclass(frozen=True)
class Signature:
    """One found in a file, and sound as mathematics. Whether its certificate is trusted is still open."""

    label: str
    certificate: x509.Certificate
    issuers: Sequence[x509.Certificate]
    signed_at: datetime
    stamp: "Signature | None" = None  # a time-stamping authority's signature over this one
