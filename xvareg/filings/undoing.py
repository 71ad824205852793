"""What a run's book would hold without an override."""

from collections import defaultdict
from functools import cached_property

from calculations.analysis.effect import Effect
from calculations.overrides.cells import as_text
from calculations.overrides.governed import CARRIED, Address, is_departure
from calculations.overrides.patches import Patch, apply_patch, current_values
from calculations.overrides.targets import Kind
from xvareg.filings import checks
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of


class Undoing:
    """It reads the run's record once, for any number of patches."""

    def __init__(self, run: Run) -> None:
        self.run, self.book = run, quarter_of(run).book
        self._replaced: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        for applied in reversed(run.patches.get("overrides", ())):
            self._replaced[applied["kind"], applied["target"]] |= applied["replaced"]

    def without(self, patch: Patch) -> dict[str, str]:
        """What each row would hold but for the override.

        Where the upload itself brings a value that needs approval, that is not the upload's value. Otherwise a change
        made in the file first would be approved as having no effect.
        """
        present = current_values(self.book, patch)
        if is_departure(patch.kind, patch.target):
            return dict.fromkeys(present, "")
        replaced = self._replaced[patch.kind, patch.target]
        present = {key: replaced.get(key, value) for key, value in present.items()}
        if patch.kind not in CARRIED or (filed := self._filed) is None:
            return present
        addresses = {key: (patch.kind, patch.target, key) for key in present}
        held = {key: filed.get(each, "") for key, each in addresses.items() if each in filed or each in self._uploaded}
        return present | held

    def in_place_of(self, patch: Patch, effect: Effect) -> dict[str, str]:
        """`without`, with the rulebook's value or the calculated figure where a blank stands for it."""
        if patch.kind == Kind.PARAMETER:
            return current_values(apply_patch(self.book, Patch(patch.kind, patch.target, patch.keys, "")), patch)
        calculated = {key: as_text(round(float(figure), 4)) for key, figure in effect.calculated.items()}
        return {key: calculated.get(key, value) for key, value in self.without(patch).items()}

    @cached_property
    def _filed(self) -> dict[Address, str] | None:
        return checks.baseline(institution=self.run.institution, as_of=self.run.as_of)

    @cached_property
    def _uploaded(self) -> set[tuple[str, ...]]:
        return {tuple(row[:3]) for row in self.run.patches["source"]}
