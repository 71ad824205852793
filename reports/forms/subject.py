"""Whether a run can have an xBRL-CSV package. It fills no form, so `calculate` can afford to ask."""

from calculations.book.model import Book
from calculations.core.findings import Finding, Severity
from calculations.language import say, together
from calculations.quality.reference import is_valid_lei
from reports.forms import layouts


def package_findings(book: Book, rulebook: str) -> list[Finding]:
    """A note for each reason why there is no package."""
    if rulebook not in layouts.RELEASES:
        reason = say("the EBA's forms are not for the rulebook {rulebook}.", rulebook=rulebook)
        return [_note("rulebook", rulebook, reason)]
    module, found = layouts.corep(rulebook, book.as_of), []
    if not module.applies_on(book.as_of):
        reason = say(
            "xvareg holds no release of the EBA's taxonomy for {rulebook} on {day}.", rulebook=rulebook, day=book.as_of
        )
        found.append(_note("as_of", str(book.as_of), reason))
    lei, country = book.settings["lei"] or "", book.settings["country"] or ""
    if not is_valid_lei(lei):
        fault = say("{lei} is not a valid LEI.", lei=lei) if lei else say("the institution has no LEI.")
        found.append(_note("lei", lei, together([fault, say("Give its 20 characters in the setting lei.")])))
    if country not in module.choices("C_34.06", "0060").values():
        fault = (
            say("{code} is not a country code.", code=country) if country else say("the institution has no country.")
        )
        found.append(_note("country", country, together([fault, say("Give its two letters in the setting country.")])))
    return found


def _note(setting: str, value: str, reason: str) -> Finding:
    message = say("a close writes no xBRL-CSV package, because {reason}", reason=reason)
    place = {"table": "settings", "column": setting, "value": value, "subject": setting}
    return Finding(severity=Severity.NOTE, code="xbrl.no_package", message=message, row=None, **place)
