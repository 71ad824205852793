"""The kinds of finding, in words. Files and the API keep the codes."""

_FAMILIES = {
    "backtest": "Back-test",
    "advanced": "Advanced CVA charge", "bank": "Unrated bank", "cashflows": "Cash flows", "convention": "Reading",
    "coverage": "IMM coverage", "cva": "CVA", "day_one": "Day-one profit", "dva": "DVA", "emir": "EMIR thresholds",
    "fire": "FIRE records", "fx": "Exchange rates", "history": "Price history", "imm": "Internal model", "irb": "IRB",
    "key": "Identifier", "level": "Fair-value level", "loan": "Defaulted loan", "model": "Valuation",
    "oem": "Original exposure", "part": "Part of a netting set", "profile": "Exposure profile",
    "quality": "Data quality", "quote": "Option quote", "roe": "ROE", "sa": "SA-CVA", "saccr": "SA-CCR",
    "self_check": "Self-check", "shock": "Stress test", "simplified": "Simplified method", "size": "Size test",
    "sft": "Securities financing",
    "spreads": "Credit spreads", "standing": "Approved change", "stated": "Overridden result", "terms": "Trade terms",
    "validation": "Validation rule", "weight": "Risk weight", "wrong_way": "Wrong-way risk", "xbrl": "xBRL-CSV",
    "curve_quote": "Market quote",
}  # fmt: skip
# Where the rest of the code would not do as it stands.
_WORDS = {
    "advanced.unstressed": "no stressed exposure",
    "cell.dash": "a dash for a number",
    "cell.doubtful": "doubtful word",
    "cell.swapped": "day and month may be swapped",
    "curve_quote.no_curve": "fits no curve",
    "curve_quote.no_fit": "no curve gives it",
    "curve_quote.slip": "wrong unit or sign",
    "cva.historical": "historical default probabilities",
    "cva.jump": "jump to default",
    "cva.listed": "listed trades in scope",
    "cva.not_attested": "portfolio exception not attested",
    "cva.pension_late": "pension trades after the transition",
    "cva.supplied_net": "one profile for trades that do not net",
    "emir.over": "exceeded",
    "emir.revised": "over the proposed ones",
    "emir.thin": "too few month-ends",
    "entered.cell": "a cell of a form",
    "group.conflict": "members' counterparty data conflict",
    "group.ledger_break": "a member misses its control totals",
    "group.no_lei": "a member has no LEI",
    "group.stated": "a member's overridden result is not used",
    "hedge.over": "larger than the exposure",
    "index.guessed": "assumed",
    "ledger.break": "reconciliation break",
    "level.unquoted": "no quoted price",
    "model.basis": "no cross-currency basis",
    "model.difference": "market and model values differ",
    "model.martingale": "martingale check fails",
    "model.still_factor": "a risk factor does not move",
    "profile.addon": "add-on for risks not simulated",
    "profile.addon_trade": "trade taken at an add-on",
    "profile.discount_spread": "future values off by a spread between curves",
    "profile.large": "large for its trades",
    "profile.low": "low for its trades",
    "profile.past": "points in the past",
    "profile.start": "starts away from the current exposure",
    "profile.twist": "curve twists not simulated",
    "provision.later": "rows after the reporting date",
    "provision.no_a": "Procedure A not shown",
    "provision.no_b": "Procedure B not shown",
    "provision.no_bde": "Banco de España α/β not shown",
    "provision.opening": "opens away from the last close",
    "quality.legs": "legs of very different value",
    "quality.lei": "invalid LEI",
    "quality.mtm_sign": "option's value has the wrong sign",
    "quality.mtm_size": "implausible market value",
    "quality.old_reading": "read by an earlier release",
    "quality.opinion": "old netting opinion",
    "quality.own_lei": "the institution's LEI is invalid",
    "quality.spread_unit": "spread looks like a decimal",
    "quality.unusual": "unusual figure",
    "quality.vanished": "trade gone before its end",
    "return.blank_cells": "cells blank for want of data",
    "return.no_ledger": "no ledger reconciliation",
    "sft.at_odds": "one security, described in two ways",
    "sft.connected": "the counterparty's own paper",
    "sft.mixed": "in a set with derivatives",
    "sft.not_material": "outside CVA capital",
    "sft.outside_kva": "outside KVA",
    "sft.outside_roe": "outside ROE",
    "sft.sides": "sides of very different value",
    "shock.idle": "a shock moves nothing",
    "size.over": "over the threshold",
    "spreads.lgd": "another LGD",
    "standing.conflict": "the upload disagrees",
    "terms.guessed": "assumed",
    "validation.error": "blocking failure",
    "validation.warning": "failure to be accepted",
}
_SPELLED = {"addon": "add-on", "mtm": "market value", "k_cva": "CVA capital"} | {
    word: word.upper() for word in ("ccp", "cva", "dva", "ead", "ee", "fva", "lgd", "mpor", "mta", "nee", "pd", "rwa")
}


def finding_kind(code: str) -> str:
    """Such as "Data quality: large move". Any code reads, also one that only an earlier release gave."""
    family, _, rest = code.partition(".")
    words = _WORDS.get(code) or _SPELLED.get(rest) or _spelled(rest)
    name = _FAMILIES.get(family) or family.replace("_", " ").capitalize()
    return f"{name}: {words}" if words else name


def _spelled(name: str) -> str:
    return " ".join(_SPELLED.get(word, word) for word in name.replace(".", "_").split("_"))
