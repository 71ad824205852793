"""How an event is written down. Stored trails depend on every byte of this."""

import json
import math
from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import Any

FORMAT_VERSION = 1
GENESIS = "0" * 64
# An event's hash covers these fields of the model, under these names; see `reports.chain.event_hash`.
HASHED = {
    "id": "sequence",
    **{name: name for name in ("format", "at", "actor", "action", "institution_id", "subject_type", "subject_id")},
    **{name: name for name in ("payload", "previous_hash")},
}


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds") + "Z"


def plain(value: Any) -> Any:
    """The value as JSON holds it. What JSON has no type for becomes text."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, datetime):
        return timestamp(value) if value.tzinfo else value.isoformat()
    if isinstance(value, date):
        return value.isoformat()
    return plain(value.tolist()) if hasattr(value, "tolist") else str(value)


def payload_text(content: Mapping[str, Any]) -> str:
    return storable(json.dumps(plain(content), sort_keys=True, separators=(",", ":"), ensure_ascii=False))


def storable(text: str) -> str:
    """The text, with what no database column can hold spelled out. A phrase that needs no change stays one."""
    spelled = text.encode(errors="backslashreplace").decode().replace("\0", "\\0")
    return text if spelled == text else spelled
