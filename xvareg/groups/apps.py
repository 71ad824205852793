from typing import TYPE_CHECKING, Any

from django.apps import AppConfig

from xvareg.runs.signals import overtaken

if TYPE_CHECKING:
    from xvareg.runs.models import Run


def _by_a_member(run: "Run", **_: Any) -> bool:
    from xvareg.groups.selectors import stale_reasons

    return bool(stale_reasons(run.book))


class GroupsConfig(AppConfig):
    name = "xvareg.groups"

    def ready(self) -> None:
        overtaken.connect(_by_a_member)
