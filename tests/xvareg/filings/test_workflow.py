"""Several people work at random on two quarters of a tiny book, and two rules must hold whatever they do.

1. A filed figure equals a fresh calculation of the current book with exactly the approved overrides.
2. Nothing that is filed ever changes.

The machine keeps its own account of books, overrides, standing changes and filings. It learns from the services only
whether an act was refused, whether an approval was the last one needed, and which conflicts await a choice.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pytest
from django.db import transaction
from django.forms import model_to_dict
from hypothesis import Phase, assume, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support import run_book, write_book
from tests.xvareg.team import PARTIES, Q2, Q3, TRADES, terms
from xvareg.accounts.errors import Refused
from xvareg.approvals import overrides, proposals
from xvareg.approvals.models import OverrideVersion
from xvareg.audit import blobs
from xvareg.audit.selectors import head
from xvareg.filings import books, checks, effects, selectors, services, standing
from xvareg.filings.materiality import register_of
from xvareg.filings.models import UNDER_REVIEW, Filing
from xvareg.operations.verification import check
from xvareg.portfolio.current import current_book
from xvareg.runs.current import run_of_record
from xvareg.runs.selectors import quarter_of
from xvareg.runs.services import load_book, start_run

pytestmark = [pytest.mark.servers, pytest.mark.slow]

DATES = (Q2, Q3)
NOTIONALS = (1_000_000, 2_000_000, 3_000_000)  # of T1, which tell the uploads apart
RULEBOOK = "basel"  # it has none of the EBA's forms, which would take half the time
APPROVERS = ("approver", "second", "both")  # the last is a preparer too
WEIGHTS = {"AA": 0.2, "A": 0.5, "BB": 1.0, "B": 1.5}  # of a corporate, Basel CRE20.42
FIGURES = ("trades", "notional", "ead", "rwa", "k_ccr", "k_cva")
REACHED = ("first filing", "restatement filed", "filed with an override", "edit decided", "stale run refused")


class Change(NamedTuple):
    """An override's terms."""

    target: str
    scope: str
    value: str
    starts: date
    expires: date

    def covers(self, day):
        return self.starts <= day <= self.expires


@dataclass
class Account:
    """What the machine knows of one override."""

    record: object
    pending: Change | None
    approved: Change | None = None
    kept: dict = field(default_factory=dict)  # the filed terms, for each date that a later decision has left behind

    def on(self, day):
        if day in self.kept:
            return self.kept[day]
        return self.approved if self.approved and self.approved.covers(day) else None


@dataclass
class Rerating:
    """What the machine knows of one approved standing change."""

    record: object
    change: Change
    kept: set | None = None  # once it is revoked, the filed dates that still have it
    ended: date = date.max  # from which the upload's value was taken

    def reaches(self, day):
        return self.change.starts <= day and (self.kept is None or day in self.kept)


def tables(notional, changes=()):
    """The book in which T1 has that notional, with the changes written into its rows."""
    found = {
        "counterparties": [*map(dict, PARTIES)],
        "trades": [TRADES[0] | {"notional": notional}, *map(dict, TRADES[1:])],
    }
    for change in changes:
        table, column = change.target.split(".")
        (row,) = [row for row in found[table] if row.get("trade_id", row["counterparty"]) == change.scope]
        row[column] = change.value
    return found


def by_hand(book):
    """EAD = 1.4 × 32% × notional for an unmargined equity forward worth nothing (Basel CRE52)."""
    weight = {row["counterparty"]: WEIGHTS[row["rating"]] for row in book["counterparties"]}
    exposures = [(1.4 * 0.32 * float(row["notional"]), weight[row["counterparty"]]) for row in book["trades"]]
    return {"ead": sum(ead for ead, _ in exposures), "rwa": sum(ead * weight for ead, weight in exposures)}


def frozen(filing):
    """All that was filed, as it is stored now. Reading a file checks it against its digest."""
    filing = Filing.objects.get(pk=filing.pk)
    run = filing.run
    used = [(each["id"], each["revision"]) for each in run.patches["overrides"]]
    return [
        model_to_dict(filing, exclude=["status", "revision"]),
        model_to_dict(run),
        model_to_dict(run.book),
        [model_to_dict(OverrideVersion.objects.get(override=number, revision=revision)) for number, revision in used],
        [(each.description, each.approvals, each.effect) for each in register_of(run).overrides],
        [len(blobs.get(digest)) for digest in (*filing.pack.values(), run.results["summary.parquet"])],
    ]


dates = st.sampled_from(DATES)
notionals = st.sampled_from(NOTIONALS)
preparers = st.sampled_from(["preparer", "colleague", "both"])
approvers = st.permutations(APPROVERS)
spans = st.sampled_from([(Q2, Q3), (Q2, Q2), (Q3, Q3)])
subjects = st.sampled_from(
    [("counterparties.rating", "SMALL"), ("counterparties.rating", "CP"), ("trades.notional", "T2")]
)
choices = st.sampled_from(["upload", "site"])
picks = st.integers(0, 5)  # from the end of a list


def pick(items, number):
    return list(items)[-1 - number % len(items)]


def value_for(target, number):
    return pick(["AA", "B"] if target.endswith("rating") else ["500000", "1001000"], number)


class Workflow(RuleBasedStateMachine):
    def __init__(self, team, folders, reached):
        super().__init__()
        self.team, self.folders, self.reached, self.start = team, folders, reached, transaction.savepoint()
        self.versions = {}  # by date and T1's notional
        self.chosen = {day: [] for day in DATES}  # the notionals that are not withdrawn, the current one last
        self.accounts = []
        self.reratings = []
        self.choice = "site"  # in a conflict between an upload and one of those
        self.filed_reratings = {}  # by date
        self.filed = {}  # by date: the filing, its EAD, and the terms of each override in it
        self.locked = set()
        self.snapshots = []
        self.probed = None

    def teardown(self):
        verdict = check()
        transaction.savepoint_rollback(self.start)
        assert verdict.ok, verdict.fault

    def attempt(self, service, person, **given):
        """The service's answer, or None if it refused."""
        try:
            with self.team.committing(execute=True):
                return service(actor=getattr(self.team, person), **given)
        except Refused as refusal:
            self.reached["stale run refused"] += "stale" in refusal.message
            return None

    def filing(self, day):
        return selectors.current_filing(institution=self.team.bank, as_of=day)

    def book(self, day):
        return self.versions[day, self.chosen[day][-1]] if self.chosen[day] else None

    def choose(self, day, notional):
        assert day not in self.locked
        self.chosen[day] = [*(each for each in self.chosen[day] if each != notional), notional]

    # Books and runs

    @initialize(notional=notionals)
    def begin(self, notional):
        assume(notional != NOTIONALS[0])  # Hypothesis opens with its simplest story, which only repeats one act
        self.upload(Q2, notional, "preparer")
        self.run(Q2, "preparer")

    @rule(day=dates, notional=notionals, person=preparers)
    def upload(self, day, notional, person):
        folder = write_book(self.folders.mktemp("book"), {"as_of": day, "rulebook": RULEBOOK}, **tables(notional))
        if version := self.attempt(load_book, person, institution=self.team.bank, path=folder):
            self.versions[day, notional] = version
            self.choose(day, notional)

    @rule(number=picks, person=preparers, withdraw=st.booleans())
    def withdraw_or_restore(self, number, person, withdraw):
        day, notional = pick(self.versions, number)
        service = books.withdraw if withdraw else books.make_current
        if self.attempt(service, person, book=self.versions[day, notional], comment="On second thoughts."):
            self.choose(day, notional)
            if withdraw:
                self.chosen[day].pop()

    @rule(day=dates, person=preparers)
    def run(self, day, person):
        if (book := self.book(day)) and self.attempt(start_run, person, book=book):
            assert day not in self.locked

    # Overrides

    def terms(self, change):
        return terms("input", *change[:3], starts=change.starts, expires=change.expires)

    @rule(
        subject=subjects,
        number=picks,
        span=spans,
        person=preparers,
        deciders=approvers,
        asked=st.sampled_from([3, 0, 1]),
    )
    def propose(self, subject, number, span, person, deciders, asked):
        change = Change(*subject, value_for(subject[0], number), *span)
        if made := self.attempt(effects.propose_override, person, institution=self.team.bank, terms=self.terms(change)):
            self.accounts.append(Account(made, change))
            self.approve(0, deciders[:asked])

    @precondition(lambda self: any(each.pending or each.approved for each in self.accounts))
    @rule(which=picks, number=picks, span=spans, person=preparers, deciders=approvers, asked=st.sampled_from([3, 0, 1]))
    def edit(self, which, number, span, person, deciders, asked):
        account = pick([each for each in self.accounts if each.pending or each.approved], which)
        shown = account.pending or account.approved
        change = Change(shown.target, shown.scope, value_for(shown.target, number), *span)
        given = {"override": account.record, "terms": self.terms(change)}
        if change != shown and self.attempt(effects.edit_override, person, **given):
            account.pending = change
            self.ask(account, deciders[:asked])

    @precondition(lambda self: self.accounts)
    @rule(which=picks, deciders=approvers)
    def approve(self, which, deciders):
        self.ask(pick(self.accounts, which), deciders)

    def ask(self, account, deciders):
        for person in deciders:
            decided = self.attempt(overrides.approve_override, person, override=account.record)
            if decided and decided.status == "approved" and account.pending:
                self.reached["edit decided"] += bool(account.approved)
                account.approved, account.pending = account.pending, None
                kept = account.kept | self.locked_with(account)
                account.kept = {day: change for day, change in kept.items() if not account.approved.covers(day)}

    def locked_with(self, account):
        used = {day: self.filed[day][2] for day in self.locked}
        return {day: changes[account.record.pk] for day, changes in used.items() if account.record.pk in changes}

    @precondition(lambda self: self.accounts)
    @rule(which=picks, deciders=approvers)
    def reject_or_revoke(self, which, deciders):
        account = pick(self.accounts, which)
        service = overrides.reject_override if account.pending else overrides.revoke_override
        if not self.attempt(service, deciders[0], override=account.record, comment="No."):
            return
        if account.pending:
            self.reached["edit decided"] += bool(account.approved)
            account.pending = None
        else:
            filed = self.locked_with(account)
            account.kept = {day: change for day, change in filed.items() if account.approved or day in account.kept}
            account.approved = None

    # Standing changes

    def settle_conflicts(self, day):
        run, choice = self.team.bank.runs.filter(as_of=day).first(), self.choice
        for each in standing.conflicts(run=run) if run else ():
            given = {"run": run, "change": each.change, "column": each.column, "choice": choice, "comment": "So."}
            if self.attempt(standing.resolve_conflict, "preparer", **given) and choice == "upload":
                next(found for found in self.reratings if found.record == each.change).ended = day

    def reratings_on(self, day):
        in_order = sorted(self.reratings, key=lambda each: each.change.starts)
        latest = {each.change.scope: each for each in in_order if each.reaches(day)}
        return [each for each in latest.values() if day < each.ended]

    # Filings

    @rule(
        day=dates,
        number=st.sampled_from([0, 0, 1, 2]),
        person=preparers,
        deciders=approvers,
        steps=st.sampled_from([4, 1, 3]),
    )
    def push(self, day, number, person, deciders, steps):
        """Take the filing some steps on as it is, or submit any run of the date, without asking whether it is stale."""
        for _ in range(steps):
            filing = self.filing(day)
            status = filing.status if filing else "draft"
            if status == "draft":
                moved = self.submit(day, number, person)
            elif status == "submitted":
                moved = any(self.attempt(services.approve_filing, each, filing=filing) for each in deciders)
            elif status == "approved":
                moved = self.attempt(services.sign_filing, "signer", filing=filing)
            elif moved := self.attempt(services.file_filing, person, filing=filing):
                self.was_filed(moved)
            if not moved:
                return

    def submit(self, day, number, person):
        runs = self.team.bank.runs.filter(as_of=day).reverse()
        if not runs:
            return None
        run = pick(runs, number)
        with suppress(Refused):
            self.team.explain_all(run)
        return self.attempt(services.submit_filing, person, run=run)

    @rule(day=dates, notional=notionals)
    def close(self, day, notional):
        """Settle the edits, and try to file what there is. If that is refused, do what the checklist asks."""
        if day in self.locked:
            return
        for account in self.accounts:
            if account.pending and account.approved:
                self.ask(account, APPROVERS)
        self.push(day, 0, "preparer", APPROVERS, 4)
        if day in self.locked:
            return
        self.go_back(day, "preparer", abandon=False)
        if not self.chosen[day]:
            self.upload(day, notional, "preparer")
        self.run(day, "preparer")
        self.settle_conflicts(day)
        self.push(day, 0, "preparer", APPROVERS, 4)
        if day not in self.locked:  # submitting may have found an override material
            for account in self.accounts:
                self.ask(account, APPROVERS * (not account.pending))
            self.push(day, 0, "preparer", APPROVERS, 4)

    @rule(day=dates, person=preparers, abandon=st.booleans())
    def go_back(self, day, person, abandon):
        filing = self.filing(day)
        if filing and filing.status in UNDER_REVIEW:
            self.attempt(services.send_back, person, filing=filing, comment="Look again.")
        elif filing and abandon and self.attempt(services.abandon_restatement, person, filing=filing, comment="No."):
            (notional,) = [key[1] for key, each in self.versions.items() if each == self.filed[day][0].run.book]
            self.choose(day, notional)
            self.locked.add(day)

    @precondition(lambda self: self.locked)
    @rule(number=picks, person=preparers)
    def restate(self, number, person):
        day = pick(sorted(self.locked), number)
        assert self.attempt(services.restate_filing, person, filing=self.filing(day), reason="Something was wrong.")
        self.locked.remove(day)

    # The two rules

    def approved_for(self, day):
        return {each.record.pk: change for each in self.accounts if (change := each.on(day))}

    def right_book(self, day):
        """Overrides apply on top of standing changes."""
        changes = [*(each.change for each in self.reratings_on(day)), *self.approved_for(day).values()]
        return tables(self.chosen[day][-1], changes)

    def was_filed(self, filing):
        day, run = filing.as_of, filing.run
        changes = self.approved_for(day)
        assert len({change[:2] for change in changes.values()}) == len(changes), "two overrides of one value"
        book = self.right_book(day)
        fresh = run_book({"as_of": day, "rulebook": RULEBOOK}, **book).summary
        figures = {name: run.summary[name] for name in FIGURES}
        assert figures == pytest.approx({name: fresh[name] for name in FIGURES} | by_hand(book), rel=1e-12)
        assert {each["id"]: each["value"] for each in run.patches["overrides"]} == {
            number: change.value for number, change in changes.items()
        }
        if day == Q3 and Q2 in self.filed:
            opening = quarter_of(run).book["previous"].query("table == 'summary' and measure == 'ead'")["value"]
            assert list(opening) == [self.filed[Q2][1]]
        assert {filing.approver, filing.signer}.isdisjoint([filing.preparer, run.created_by, run.book.created_by])
        self.reached.update(["restatement filed" if day in self.filed else "first filing"])
        self.reached["filed with an override"] += bool(changes)
        self.filed_reratings[day] = self.reratings_on(day)
        self.reached["filed with a standing change"] += bool(self.filed_reratings[day])
        self.filed[day] = filing, figures["ead"], changes
        self.locked.add(day)
        self.snapshots.append((filing, frozen(filing)))

    @invariant()
    def a_run_that_could_be_filed_has_the_right_figures(self):
        """The first rule, held at every step and not only when someone happens to file."""
        if head() == self.probed:  # the last act was refused
            return
        self.probed = head()
        for day in (day for day in DATES if day not in self.locked):
            run = self.team.bank.runs.filter(as_of=day).first()
            if run and not run.filings.exclude(filed_at=None).exists():
                right = self.chosen[day] and by_hand(self.right_book(day))
                found = {name: run.summary[name] for name in ("ead", "rwa")}
                assert (right and found == pytest.approx(right)) or checks.stale_reasons(run=run)

    @invariant()
    def nothing_filed_has_changed(self):
        for filing, snapshot in self.snapshots:
            assert frozen(filing) == snapshot
        for day, (filing, *_) in self.filed.items():
            assert run_of_record(institution=self.team.bank, as_of=day) == filing.run
            assert self.team.bank.filings.get(as_of=day, status="filed") == filing

    @invariant()
    def the_current_book_is_the_one_last_chosen(self):
        assert [current_book(institution=self.team.bank, as_of=day) for day in DATES] == [*map(self.book, DATES)]


class WithStandingChanges(Workflow):
    """Apart from the others, since each further rule makes a story longer before all that matters has happened."""

    @initialize(notional=notionals)
    def begin(self, notional):
        super().begin(notional)
        self.rerate("CP", 0, Q2, "colleague", "upload")
        self.close(Q2, notional)

    @rule(party=st.sampled_from(["CP", "GOOD"]), number=picks, day=dates, person=preparers, choice=choices)
    def rerate(self, party, number, day, person, choice):
        rating, self.choice = value_for("rating", number), choice
        given = {"table": "counterparties", "key": party, "values": {"rating": rating}, "reason": "Rerated."}
        if made := self.attempt(standing.propose_change, person, institution=self.team.bank, starts=day, **given):
            self.team.agree(made)
            self.reratings.append(Rerating(made, Change("counterparties.rating", party, rating, day, date.max)))

    @precondition(lambda self: self.reratings)
    @rule(which=picks)
    def revoke_rerating(self, which):
        found = pick(self.reratings, which)
        if self.attempt(proposals.revoke, "approver", record=found.record, comment="No."):
            found.kept = {day for day in self.locked if found in self.filed_reratings[day] and found.reaches(day)}


def explore(machine, team, folders, *, seeds, steps, until):
    """Play one story for each seed until all that matters has happened. Shrinking a failure would take many minutes."""
    team.both, reached = team.hire("both", "preparer", "approver"), Counter()
    brief = settings(max_examples=1, stateful_step_count=steps, phases=[Phase.generate], derandomize=False)
    for number in seeds:
        run_state_machine_as_test(seed(number)(lambda: machine(team, folders, reached)), settings=brief)
        if all(reached[each] for each in until):
            break
    return reached


def test_what_is_filed_is_right_and_stays_so(team, tmp_path_factory):
    reached = explore(Workflow, team, tmp_path_factory, seeds=range(8), steps=40, until=REACHED)
    assert [each for each in REACHED if not reached[each]] == []


def test_so_it_is_under_standing_changes(team, tmp_path_factory):
    filed = "filed with a standing change"
    assert explore(WithStandingChanges, team, tmp_path_factory, seeds=[0], steps=15, until=[filed])[filed]
