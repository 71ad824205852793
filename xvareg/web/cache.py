"""Django's cache, in files that every site process of a home shares."""

from typing import Any

from django.conf import settings
from django.core.cache.backends.filebased import FileBasedCache

from xvareg.startup import file_lock


class SharedCache(FileBasedCache):
    def add(self, *given: Any, **named: Any) -> bool:
        """Django's own looks and then writes, which would let two requests each be the first to use a TOTP code."""
        with file_lock(settings.HOME / "cache.lock"):
            return super().add(*given, **named)
