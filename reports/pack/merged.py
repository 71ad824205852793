"""A merged package, as a pack takes it."""

from collections.abc import Mapping
from typing import NamedTuple


class MergedFiles(NamedTuple):
    name: str  # of the package to be sent, which takes the place of the run's own
    files: Mapping[str, bytes]  # that package, and those that it was made from

    @property
    def parts(self) -> dict[str, bytes]:
        return {name: self.files[name] for name in self.files if name != self.name}
