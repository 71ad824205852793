"""The name of a table, a column or a setting, in words."""

from functools import lru_cache

from calculations.language import upper_first
from calculations.language.phrases import Known

_ACRONYMS = "ccp cva dva ead ee emir epe fx id imm irb kva lei lgd lip mpor mta mtm nee pd pfe rwa sa sft sme xva"


@lru_cache(maxsize=4096)
def in_words(name: str) -> str:
    """As it reads inside a sentence. `reports.translations` finds these by `overrides.labels.worded_names`."""
    words = (word.upper() if word in _ACRONYMS.split() else word for word in name.split("_"))
    return Known(" ".join("SFTs" if word == "sfts" else word for word in words), {}, context="name")


def label(name: str) -> str:
    """As a heading."""
    return upper_first(in_words(name))
