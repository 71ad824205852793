"""The statement that a filing's signer attests. Submission fixes its words, in the language of the reports."""

from calculations.language import localised, say, speaking
from xvareg.filings.models import Filing, Status
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

DEFAULT = say(
    "I have read the summary, with its matters for attention, its overrides and the team's commentary. To the best of "
    "my knowledge and belief, the figures cover all of the institution's business that is in their scope at the "
    "reporting date, were prepared from its books and records under the rulebook and the methods stated, and are free "
    "from material misstatement. Every override is disclosed and was approved by someone who did not propose it. I "
    "know of nothing that would change the figures materially and is not disclosed. I authorise the return to be filed."
)


def wording_for(run: Run) -> str:
    """What a submission of the run would fix now."""
    return run.institution.attestation or _default(run)


def statement_of(filing: Filing) -> str:
    """Blank for a draft, and for a filing that a release before 0.4.0 signed. One that it submitted has the default."""
    if filing.run and filing.status in (Status.SUBMITTED, Status.APPROVED):
        return filing.statement or _default(filing.run)
    return filing.statement


def _default(run: Run) -> str:
    with speaking(quarter_of(run).book.locale):
        return localised(DEFAULT)
