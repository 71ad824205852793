"""A year in the life of the example bank, told through the same services that its people would use.

Each chapter looks at what is stored before it acts, so a story that was interrupted goes on where it stopped.
"""

import secrets
import shutil
import tempfile
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from django.contrib.auth.models import User

from calculations.book.reading import read_book
from calculations.language import together
from xvareg import audit
from xvareg.accounts import services as accounts
from xvareg.accounts.access import Actor, decision
from xvareg.accounts.errors import Conflict
from xvareg.accounts.models import Institution
from xvareg.approvals import overrides, permissions, proposals
from xvareg.approvals.models import GRANTED, Confirmation, Override, Permission, StandingChange
from xvareg.approvals.overrides import Attachment, Terms
from xvareg.audit.selectors import events_of
from xvareg.filings import checks, commentary, confirmations, effects, restatements, selectors, services, standing
from xvareg.filings.models import Filing, Status
from xvareg.operations.demo_group import close_group, found_group
from xvareg.operations.demo_module import rest_of_module
from xvareg.review import findings, questions
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of
from xvareg.runs.services import close_book, start_run

LOADED = "demo.loaded"


class Person(NamedTuple):
    username: str
    role: str
    first_name: str
    last_name: str


PEOPLE = (
    Person("demo-preparer", "preparer", "Paula", "Ejemplo"),
    Person("demo-approver", "approver", "Andrés", "Muestra"),
    Person("demo-approver-2", "approver", "Alba", "Modelo"),
    Person("demo-signer", "signer", "Sergio", "Ficticio"),
    Person("demo-supervisor", "supervisor", "Sofía", "Supuesta"),
    Person("demo-administrator", "administrator", "Adrián", "Prueba"),
)
GROUP_PREPARER = Person("demo-group", "preparer", "Gloria", "Imaginaria")
_EXPLANATIONS = {
    "coverage": "Known to the risk committee, which follows the plan to bring more netting sets into the model.",
    "return": "The owner of the source system has confirmed that it holds nothing more for this quarter.",
    "trade": "Agreed with the desk's own records.",
    "validation": "The source systems hold no such figure, so its cell is blank. The supervisor has been told.",
}
_COMMENTARY = (
    "The book was reconciled to the ledger, and the desk has agreed the market values.\n\n"
    "The risk committee has seen each warning and override. We propose no change to the limits this quarter."
)
_CONFIRMED = "default_fund.floor_weight"


@decision
def hire(*, operator: Actor, books: Path) -> tuple[Institution, dict[str, str]]:
    """The bank, and a new random password for each of its people."""
    book = read_book(max(books.iterdir()))
    bank = accounts.ensure_institution(actor=operator, name=book.institution, lei=book.settings["lei"] or "")
    homes = dict.fromkeys(PEOPLE, bank) | {GROUP_PREPARER: found_group(operator=operator, books=_of_group(books))}
    passwords = {person.username: secrets.token_urlsafe(12) for person in homes}
    for person, home in homes.items():
        user = User.objects.filter(username=person.username).first()
        if user is None:
            accounts.create_user(
                actor=operator, institution=home, password=passwords[person.username], **person._asdict()
            )
        elif set(user.memberships.values_list("institution", flat=True)) == {home.pk}:
            accounts.set_password(actor=operator, user=user, password=passwords[person.username])
        else:
            raise Conflict(f"{user} has a role outside the example bank. Run the demo in another XVAREG_HOME.")
    return bank, passwords


def _of_group(books: Path) -> Path:
    return books.with_name("example_group")


def is_loaded(bank: Institution) -> bool:
    return events_of(bank).filter(action=LOADED).exists()


class Story:
    def __init__(
        self, bank: Institution, books: Path, *, wait: Callable[[Run], Run], say: Callable[[str], None]
    ) -> None:
        self.bank, self.books, self.wait, self.say = bank, books, wait, say
        users = [User.objects.get(username=person.username) for person in PEOPLE]
        self.preparer, self.approver, self.second, self.signer, self.supervisor, _ = users

    def tell(self, *, operator: Actor) -> None:
        """Three quarters are filed and the second is restated. The fourth is left open, with work for everyone."""
        first, second, third, fourth = sorted(date.fromisoformat(folder.name) for folder in self.books.iterdir())
        opening = self._close_quarter(first)
        downgraded, misrated, doubted = _largest_corporates(opening)[:3]
        self._override_rating(downgraded, second, renewed_to=fourth)
        self._amend_terms(opening)
        with tempfile.TemporaryDirectory() as folder:
            mistaken = self._close_quarter(
                second, book=_with_rating(self.books / str(second), Path(folder), misrated, "AA")
            )
        latest = self._close_quarter(third)
        self._restate(mistaken, f"The counterparty feed gave {misrated} the rating of another company, AA.")
        self.say(f"Running {fourth}, which stays open.")
        self._run(self.books / str(fourth))
        self._leave_work(latest, doubted, fourth)
        self.say(f"Consolidating {fourth} with the Mexican subsidiary.")
        preparer, books = User.objects.get(username=GROUP_PREPARER.username), _of_group(self.books)
        close_group(operator=operator, preparer=preparer, parent=self.bank, books=books, completed=self._completed)
        audit.record(LOADED, actor=operator, subject=self.bank)

    def _run(self, book: Path) -> Run:
        return self._completed(close_book(actor=self.preparer, institution=self.bank, path=book))

    def _completed(self, run: Run) -> Run:
        run = self.wait(run)
        if not run.is_completed:
            raise Conflict(f"The run of {run.as_of} is {run.status}. {run.error}")
        return run

    def _close_quarter(self, as_of: date, *, version: int = 1, book: Path | None = None) -> Filing:
        filing = self.bank.filings.filter(as_of=as_of, version=version).first()
        if filing is None or filing.status == Status.DRAFT:
            self.say(f"{'Restating' if version > 1 else 'Closing'} {as_of}.")
            run = self._made_ready(self._run(book or self.books / str(as_of)))
            self._comment_on(as_of, together([filing.reason if filing else "", _COMMENTARY], "\n\n"))
            self._confirm_parameter(run)
            filing = services.submit_filing(actor=self.preparer, run=run, comment="Reconciled to the ledger.")
        if filing.run and filing.status == Status.SUBMITTED:
            rest = rest_of_module(quarter_of(filing.run))
            services.merge_filing(actor=self.preparer, filing=filing, name="own-funds.zip", content=rest)
            reviewed = findings.reviewed_findings(run=filing.run)
            for explanation in {each.explanation for each in reviewed if each.needs_acceptance and each.explanation}:
                findings.accept_explanation(actor=self.approver, run=filing.run, explanation=explanation)
            comment = "Movements, overrides and the merged package reviewed."
            services.approve_filing(actor=self.approver, filing=filing, comment=comment, revision=filing.revision)
        if filing.status == Status.APPROVED:
            services.sign_filing(actor=self.signer, filing=filing)
        if filing.status == Status.SIGNED:
            services.file_filing(actor=self.preparer, filing=filing, reference=f"EXAMPLE-{as_of:%Y%m}-{version}")
        return filing

    def _comment_on(self, as_of: date, text: str) -> None:
        last = commentary.latest(institution=self.bank, as_of=as_of)
        commentary.write(
            actor=self.preparer, institution=self.bank, as_of=as_of, text=text, revision=last.revision if last else 0
        )

    def _confirm_parameter(self, run: Run) -> None:
        confirmation = Confirmation.objects.filter(institution=self.bank).first() or confirmations.propose_confirmation(
            actor=self.preparer, run=run, parameter=_CONFIRMED, reason="An invented review by Compliance, EXAMPLE-1."
        )
        if confirmation.status == "pending":
            proposals.approve(actor=self.approver, record=confirmation)

    def _made_ready(self, run: Run) -> Run:
        """Do what the checklist asks."""
        for method in sorted(
            checks.methods_used(quarter_of(run)) - permissions.permitted(institution=self.bank, as_of=run.as_of)
        ):
            given = {"method": method, "reason": f"Supervisory decision EXAMPLE-{method}."}
            permissions.propose_permission(
                actor=self.preparer, institution=self.bank, starts=date(run.as_of.year, 1, 1), ends=None, **given
            )
        for pending in Permission.objects.filter(institution=self.bank, status="pending"):
            proposals.approve(actor=self.approver, record=pending)
        for each in checks.deviations(run=run):
            change = {name: getattr(each, name) for name in ("kind", "target", "scope", "value")}
            self._approve(
                self._propose(Terms(**change, reason="Reviewed this quarter.", starts=run.as_of, expires=run.as_of))
            )
        if checks.stale_reasons(run=run):
            run = self._completed(start_run(actor=self.preparer, book=run.book))
        for conflict in standing.conflicts(run=run):
            choice = {
                "column": conflict.column,
                "choice": "site",
                "comment": "The collateral system lags the amendment.",
            }
            standing.resolve_conflict(actor=self.preparer, run=run, change=conflict.change, **choice)
        for code in sorted(
            {each.finding.code for each in findings.reviewed_findings(run=run) if each.needs_explanation}
        ):
            text = _EXPLANATIONS.get(code.partition(".")[0], "Checked against the source system. The figure stands.")
            findings.explain(actor=self.preparer, run=run, code=code, subject=None, text=text, only_open=True)
        effects.assess_applied(actor=self.preparer, run=run)
        for override in Override.objects.filter(institution=self.bank, status__in=GRANTED):
            self._approve(override)
        return run

    def _propose(self, terms: Terms) -> Override:
        same = {name: getattr(terms, name) for name in ("target", "scope", "starts")}
        found = Override.objects.filter(institution=self.bank, **same).first()
        return found or effects.propose_override(actor=self.preparer, institution=self.bank, terms=terms)

    def _approve(self, override: Override) -> None:
        if override.assessment is None:
            effects.assess_override(actor=self.approver, override=override)
        for approver in (self.approver, self.second):
            if overrides.awaits_approval(override) and approver not in override.approvers:
                overrides.approve_override(actor=approver, override=override, comment="The effect is as expected.")

    def _override_rating(self, party: str, starts: date, *, renewed_to: date) -> None:
        memo = Attachment(
            "credit-committee.txt", f"An invented minute: treat {party} as BB until its review.\n".encode()
        )
        reason = "The credit committee has downgraded it, and the agency has not yet reviewed its rating."
        override = self._propose(_rating(party, "BB", reason, starts, memo))
        self._approve(override)
        renewal = override.renewed_by.first() or effects.renew_override(
            actor=self.preparer, override=override, expires=renewed_to, reason="The agency's review is still open."
        )
        self._approve(renewal)

    def _amend_terms(self, filing: Filing) -> None:
        assert filing.run is not None
        sets = quarter_of(filing.run).book["netting_sets"]
        key = sets[sets["margined"] & ~sets["imm"]].sort_values(["threshold", "netting_set"])["netting_set"].iloc[-1]
        change = StandingChange.objects.filter(institution=self.bank).first() or standing.propose_change(
            actor=self.preparer,
            institution=self.bank,
            table="netting_sets",
            key=key,
            values={"threshold": "0", "mta": "150000"},
            reason="The CSA was amended in January.",
        )
        if change.status == "pending":
            proposals.approve(actor=self.approver, record=change, comment="Agreed to the signed amendment.")

    def _restate(self, filing: Filing, reason: str) -> None:
        if not self.bank.filings.filter(restates=filing).exists():
            services.restate_filing(actor=self.preparer, filing=filing, reason=reason)
        self._close_quarter(filing.as_of, version=2)
        for flag in selectors.open_flags(institution=self.bank):
            restatements.clear_flag(actor=self.approver, flag=flag, comment="Only its comparatives change.")

    def _leave_work(self, filed: Filing, party: str, as_of: date) -> None:
        assert filed.run is not None
        self._propose(_rating(party, "B", "It missed a margin call after the quarter's end.", as_of))
        if not self.bank.questions.exists():
            asked = questions.ask_question(
                actor=self.supervisor, run=filed.run, figure="rwa", text="Do overrides lower this?"
            )
            questions.reply(
                actor=self.preparer, question=asked, text="The register in the report gives each one's effect."
            )
            place = {"table": "counterparties", "key": party, "figure": "ead"}
            questions.ask_question(
                actor=self.supervisor, run=filed.run, text="Which trades drive this exposure?", **place
            )


def _rating(party: str, grade: str, reason: str, as_of: date, memo: Attachment | None = None) -> Terms:
    change = {"kind": "input", "target": "counterparties.rating", "scope": party, "value": grade}
    return Terms(**change, reason=reason, starts=as_of, expires=as_of, owner=None, attachment=memo)


def _largest_corporates(filing: Filing) -> list[str]:
    """Those rated A or BBB, so that each rating in the story moves a figure."""
    assert filing.run is not None
    parties = quarter_of(filing.run).results["counterparties"]
    chosen = parties[(parties["class"] == "corporate") & parties["credit_step"].isin([2, 3])]
    return list(chosen.sort_values("ead", ascending=False)["counterparty"])


def _with_rating(book: Path, folder: Path, party: str, grade: str) -> Path:
    """A copy of the book with one wrong rating."""
    copy = Path(shutil.copytree(book, folder / book.name, copy_function=shutil.copyfile))
    parties = pd.read_csv(copy / "counterparties.csv", dtype=str, keep_default_na=False)
    parties.loc[parties["counterparty"] == party, "rating"] = grade
    parties.to_csv(copy / "counterparties.csv", index=False)
    return copy
