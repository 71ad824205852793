"""The audit trail: hash-chained events, and the content-addressed files that they cover.

from xvareg import audit
audit.record("override.approved", actor=approver, subject=override, comment=comment)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xvareg.audit.services import SYSTEM, Actor, actor_name, lock, record

__all__ = ["SYSTEM", "Actor", "actor_name", "lock", "record"]


def __getattr__(name: str) -> Any:
    """Django imports this package before models can be imported, so its services load on first use."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(import_module("xvareg.audit.services"), name)
