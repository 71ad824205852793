"""Columns, targets and changes in the words that people read. What is stored, and the API's fields, keep the names."""

from collections.abc import Sequence

from calculations.overrides.targets import SEPARATOR, Kind

MOST_KEYS_NAMED = 3
# What a blank means.
BLANKS: dict[str, str] = {Kind.RESULT: "the calculated figure", Kind.EXCLUSION: "a live trade", Kind.CELL: "no figure"}
_VERBS: dict[str, str] = {Kind.RESULT: "stated as", Kind.CELL: "entered as"}
_ACRONYMS = "ccp cva dva ead ee emir epe fx id imm irb kva lei lgd lip mpor mta mtm nee pd pfe rwa sa sft sme xva"
_NAMES = {"k_cva": "CVA capital", "mpor_days": "Margin period in days", "mtm": "Market value"}
_TOPICS = {
    "ba_cva": "BA-CVA",
    "cem": "current exposure method",
    "coverage": "IMM coverage",
    "cva_advanced": "advanced CVA",
    "cva_standardised": "standardised CVA",
    "ifrs13": "IFRS 13",
    "default_fund": "default funds",
    "oem": "original exposure method",
    "open": "open readings",
    "sa_cva": "SA-CVA",
    "sft": "securities financing",
    "saccr": "SA-CCR",
    "simplified": "simplified SA-CCR",
    "sm": "standardised method",
    "supplied": "supplied profiles",
}
_MODELS = {
    "models.value": "Model parameter",
    "models.stressed_value": "Stressed model parameter",
    "correlations.value": "Correlation",
    "correlations.stressed_value": "Stressed correlation",
}
_ROWS = {  # what one row of a table is called, and what several are
    "counterparties": ("counterparty", "counterparties"),
    "agreements": ("agreement", "agreements"),
    "netting_sets": ("netting set", "netting sets"),
    "trades": ("trade", "trades"),
    "sfts": ("SFT", "SFTs"),
    "sft_securities": ("SFT security", "SFT securities"),
    "collateral": ("collateral", "collateral"),
    "default_funds": ("default fund", "default funds"),
    "hedges": ("hedge", "hedges"),
    "fx": ("currency", "currencies"),
    "credit_spreads": ("credit curve", "credit curves"),
    "provisions": ("portfolio", "portfolios"),
}


def label(name: str) -> str:
    """A table's, column's or setting's name as a heading."""
    text = _words(name)
    return text[:1].upper() + text[1:]


def _words(name: str) -> str:
    words = (word.upper() if word in _ACRONYMS.split() else word for word in name.split("_"))
    return " ".join("SFTs" if word == "sfts" else word for word in words)


def target_label(kind: str, target: str) -> str:
    """Such as `Rating`, or `Alpha (SA-CCR)`."""
    if kind == Kind.PARAMETER:
        topic, _, rest = target.partition(".")
        return f"{label(rest.replace('.', ',_'))} ({_TOPICS.get(topic) or _words(topic)})"
    if kind == Kind.EXCLUSION:
        return "Exclusion"
    if kind == Kind.CELL:
        return "Cell"
    name = target.rpartition(".")[2]
    return _MODELS.get(target) or _NAMES.get(name) or label(name)


def subject_label(kind: str, target: str, keys: Sequence[str]) -> str:
    """Such as `Rating of counterparty CP027`."""
    name, rows = target_label(kind, target), _rows(target, keys)
    if not rows:
        return name
    return f"{name} {rows}" if target.startswith("models.") or kind == Kind.CELL else f"{name} of {rows}"


def change_label(kind: str, target: str, keys: Sequence[str], value: str) -> str:
    """Such as `Rating of counterparty CP027 set to B`."""
    if kind == Kind.EXCLUSION:
        return subject_label(kind, target, keys)
    subject = subject_label(kind, target, keys)
    if not value:
        return f"{subject} left blank"
    return f"{subject} {_VERBS.get(kind, 'set to')} {value}"


def _rows(target: str, keys: Sequence[str]) -> str:
    table = target.partition(".")[0]
    named = [_key(table, key) for key in keys[:MOST_KEYS_NAMED] if key]
    more = f" and {len(keys) - MOST_KEYS_NAMED:,} more" if len(keys) > MOST_KEYS_NAMED else ""
    noun = f"{_ROWS[table][len(keys) > 1]} " if named and table in _ROWS else ""
    return f"{noun}{', '.join(named)}{more}"


def _key(table: str, key: str) -> str:
    first, _, second = key.partition(SEPARATOR)
    if table == "sft_securities":
        return f"{second} of {first}"
    if table == "default_funds":
        return f"{first} {second}".strip()
    if table in ("models", "collateral"):
        return f"{first} {_words(second)}"
    return f"{first} with {second}" if table == "correlations" else key
