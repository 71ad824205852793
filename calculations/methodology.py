"""The list of corrections, and the methodologies that it divides. It lies below stored results, which name theirs."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from calculations.language import known, say, together

FIRST_METHODOLOGY = "0.2.0"  # of every run that does not record one: releases 0.1.0 and 0.2.0 calculate alike


@dataclass(frozen=True, kw_only=True)
class Correction:
    id: str
    area: str
    release: str  # the first that has it
    wrong: str  # what was wrong before, for a supervisor
    books: str  # `reach` in words
    reach: str = ""  # a function of the area's module, from a stored run to the rows that can move
    figures: tuple[str, ...] = ()  # the first that move, each `table.column` or a step of `downstream.STEPS`
    parameters: tuple[str, ...] = ()  # rulebook parameters whose value it corrects
    refuses: tuple[str, ...] = ()  # codes of the errors with which a book that was accepted is now refused
    on_reading: bool = False  # it changes how files are read, so a stored book shows it only when loaded again
    besides: str = ""  # what it corrects that is no part of a run's results, in a sentence

    def effects(self, name_as: str = "{}") -> str:
        """What it changes, in words."""
        figures = [figure.removeprefix("=") for figure in self.figures]
        lists = (
            (say("Figures: {names}."), figures),
            (say("Rulebook values: {names}."), self.parameters),
            (say("Now refused, as: {names}."), self.refuses),
        )
        said = [message.format(names=", ".join(map(name_as.format, names))) for message, names in lists if names]
        said += [say("It shows only when the files are loaded again.")] if self.on_reading else []
        return together([*said, self.besides])


def _order(release: str) -> tuple[int, ...]:
    return tuple(map(int, release.split(".")))


def _listed() -> tuple[Correction, ...]:
    found = []
    for file in sorted((Path(__file__).parent / "corrections" / "areas").glob("*.toml")):
        for name, entry in tomllib.loads(file.read_text(encoding="utf-8")).items():
            lists = {key: tuple(value) for key, value in entry.items() if isinstance(value, list)}
            prose = {key: known(entry[key]) for key in ("wrong", "books", "besides") if key in entry}
            found.append(Correction(id=name, area=file.stem, **entry | lists | prose))
    return tuple(sorted(found, key=lambda each: _order(each.release)))


# Read at import, so that they describe the code in this process even if the files are upgraded under it.
CORRECTIONS = _listed()
METHODOLOGY = CORRECTIONS[-1].release  # a methodology is named after the last release that corrected anything


def corrections_since(methodology: str) -> tuple[Correction, ...]:
    """Those that a run of this methodology lacks."""
    return tuple(each for each in CORRECTIONS if _order(each.release) > _order(methodology))


def named(ids: Iterable[str]) -> list[Correction]:
    """In the order of the list."""
    wanted = set(ids)
    return [each for each in CORRECTIONS if each.id in wanted]


def is_later(methodology: str) -> bool:
    """Whether it comes from a release that this one does not know."""
    return _order(methodology) > _order(METHODOLOGY)
