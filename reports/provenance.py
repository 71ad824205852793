"""Where a report came from. Every signed file carries this, so a reader can tie it back to its run."""

from dataclasses import asdict, dataclass, fields
from datetime import UTC, date, datetime
from enum import StrEnum
from typing import Any, Self

from calculations.language import say, say_as
from calculations.methodology import FIRST_METHODOLOGY, METHODOLOGY


class Status(StrEnum):
    DRAFT = "draft"
    FINAL = "final"
    NOT_FOR_FILING = "not_for_filing"

    @property
    def label(self) -> str:
        return {
            Status.DRAFT: say_as("report", "Draft"),
            Status.FINAL: say_as("report", "Final"),
            Status.NOT_FOR_FILING: say_as("report", "Not for filing"),
        }[self]

    @property
    def warning(self) -> str:
        """What the first page says of a report that is not final."""
        return {
            Status.DRAFT: say(
                "Draft. These figures have not been approved. The signature only seals the file's content."
            ),
            Status.NOT_FOR_FILING: say("Indicative draft, not for filing. These figures cannot be approved or filed."),
        }.get(self, "")


@dataclass(frozen=True)
class Person:
    role: str  # preparer, approver or signer
    name: str

    @property
    def act(self) -> str:
        """The role as it reads before a name."""
        acts = {"preparer": say("Prepared by"), "approver": say("Approved by"), "signer": say("Signed by")}
        return acts.get(self.role, self.role.capitalize())


@dataclass(frozen=True, kw_only=True)
class Provenance:
    run_id: str
    institution: str
    as_of: date
    status: Status = Status.DRAFT
    version: int = 1  # of the filing; a restatement raises it
    input_hash: str  # frozen.digest of the frozen inputs
    rulebook_hash: str  # SHA-256 of the frozen rulebook
    result_hash: str  # frozen.digest of the frozen results
    code_version: str
    methodology: str = METHODOLOGY
    code_hash: str = ""  # frozen.digest of the calculation code and its lock; blank if the run kept none
    seed: int | None = None
    audit_sequence: int  # the number and the hash of the audit trail's last event when the report was made
    audit_head: str
    created_at: datetime
    people: tuple[Person, ...] = ()  # shown on the cover; they need not all sign

    def to_dict(self) -> dict[str, Any]:
        times = {"as_of": self.as_of.isoformat(), "created_at": self.created_at.astimezone(UTC).isoformat()}
        return asdict(self) | times

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> Self:
        known = {field.name: content[field.name] for field in fields(cls) if field.name in content}
        typed: dict[str, Any] = {
            "as_of": date.fromisoformat(content["as_of"]),
            "methodology": content.get("methodology", FIRST_METHODOLOGY),
            "status": Status(content["status"]),
            "created_at": datetime.fromisoformat(content["created_at"]),
            "people": tuple(Person(**person) for person in content["people"]),
        }
        return cls(**known | typed)

    def facts(self) -> list[tuple[str, str]]:
        """Labelled values, for a reader."""
        made = self.created_at.astimezone(UTC)
        return [
            (say_as("provenance", "Run"), self.run_id),
            (
                say_as("provenance", "Made"),
                say("{time:%Y-%m-%d %H:%M} UTC by xvareg {version}", time=made, version=self.code_version),
            ),
            (say("Methodology"), self.methodology),
            *([] if self.seed is None else [(say("Seed"), str(self.seed))]),
            (say("Inputs, SHA-256"), self.input_hash),
            (say("Rulebook, SHA-256"), self.rulebook_hash),
            (say("Results, SHA-256"), self.result_hash),
            *([(say("Code and lock, SHA-256"), self.code_hash)] if self.code_hash else []),
            (say("Audit trail at event {number}", number=self.audit_sequence), self.audit_head),
        ]
