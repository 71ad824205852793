"""When one name may be offered for another: only where it is a slip of the keyboard, never for a like meaning."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

_LONGEST = 100
_ONE_SLIP_FROM, _TWO_SLIPS_FROM = 4, 9  # letters. In a shorter name, only two neighbours may have changed places
_ABBREVIATION = 3  # letters. A word as short as FX, non or ILS is meant as written
_FIRST_LETTER_FROM = 7


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if each.isalnum())


def meant(text: str, names: Mapping[str, str] | Iterable[str]) -> str | None:
    """The one name that the text misspells, if there is one. A mapping leads from each spelling to its name."""
    spellings = names if isinstance(names, Mapping) else {name: name for name in names}
    slips = [(_slips(text[:_LONGEST], fold(spelling)), name) for spelling, name in spellings.items()]
    fewest = min((count for count, _ in slips if count is not None), default=None)
    nearest = {name for count, name in slips if count is not None and count == fewest}
    return nearest.pop() if len(nearest) == 1 else None


def suggestion(text: str, names: Mapping[str, str] | Iterable[str]) -> str:
    name = meant(text, names)
    return f" Did you mean {name}?" if name else ""


def _slips(text: str, known: str) -> int | None:
    """How many keystrokes part the text from a folded name; None if it is another name, and not a misspelling."""
    typed = fold(text)
    shorter, longer = sorted((len(typed), len(known)))
    allowed = 2 if shorter >= _TWO_SLIPS_FROM else 1
    if not shorter or longer - shorter > allowed or re.sub(r"\D", "", typed) != re.sub(r"\D", "", known):
        return None
    if sorted(typed) != sorted(known) and (longer < _ONE_SLIP_FROM or not _starts_and_ends_alike(text, known)):
        return None
    count = _edit_distance(typed, known)
    return count if count <= allowed else None


def _starts_and_ends_alike(text: str, known: str) -> bool:
    """A prefix or a short word changes the meaning: unmargined, FX swap, ccp for qccp."""
    typed, words = fold(text), [fold(word) for word in re.findall(r"[^\W_]+", text)]
    if typed[0] != known[0]:
        return len(typed) >= _FIRST_LETTER_FROM and typed == known[1:]
    first, last = (word if len(words) > 1 and len(word) <= _ABBREVIATION else "" for word in (words[0], words[-1]))
    return known.startswith(first) and (known.endswith(last) or (len(last) == _ABBREVIATION and typed[-1] == known[-1]))


def _edit_distance(first: str, second: str) -> int:
    """Letters added, dropped, changed, or swapped with a neighbour (optimal string alignment)."""
    rows = [list(range(len(second) + 1))]
    for i, letter in enumerate(first, 1):
        row = [i]
        for j, other in enumerate(second, 1):
            cost = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != other))
            swapped = i > 1 and j > 1 and (letter, first[i - 2]) == (second[j - 2], other)
            row.append(min(cost, rows[-2][j - 2] + 1) if swapped else cost)
        rows.append(row)
    return rows[-1][-1]
