"""The institution's own confirmation of a rulebook parameter that xvareg could not check against the legal text.

It is no part of a run, so it changes no figure and makes none stale. `proposals` has the decisions on it.
"""

import json
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

from calculations.core.misspelling import suggestion
from calculations.language import say, say_as
from calculations.rulebooks import Parameter
from reports.sections import parameters
from xvareg import audit
from xvareg.accounts.access import Actor, decision, full_name
from xvareg.accounts.errors import Conflict, Invalid, checked, required
from xvareg.approvals import proposals
from xvareg.approvals.models import Confirmation, Status
from xvareg.approvals.selectors import confirmations
from xvareg.filings.models import UNDER_REVIEW
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of


class State(StrEnum):
    UNCONFIRMED = "unconfirmed"
    PENDING = "pending"
    CONFIRMED = "confirmed"
    LAPSED = "lapsed"  # another value of it was confirmed

    @property
    def label(self) -> str:
        return {
            State.UNCONFIRMED: say_as("parameter", "not confirmed"),
            State.PENDING: say_as("parameter", "awaits approval"),
            State.CONFIRMED: say_as("parameter", "confirmed"),
            State.LAPSED: say_as("parameter", "lapsed"),
        }[self]


@dataclass(frozen=True)
class Doubt:
    """A parameter that a run used and xvareg could not check, and what the institution has done about it."""

    name: str
    method: str
    parameter: Parameter
    state: State
    confirmation: Confirmation | None


@decision
def propose_confirmation(*, actor: Actor, run: Run, parameter: str, reason: str) -> Confirmation:
    """Of the value that the run has, from its date on. `reason` says what it was compared with."""
    author = proposals.require_author(actor=actor, institution=run.institution)
    found = {each.name: each for each in _doubts(run, signed_with=None)}
    if (parameter := checked(parameter, field="parameter", longest=200)) not in found:
        message = say("{name} is not among the unconfirmed parameters of run {number}.", name=parameter, number=run.pk)
        raise Invalid(message + suggestion(parameter, list(found)), field="parameter")
    if (doubt := found[parameter]).state in (State.PENDING, State.CONFIRMED) and doubt.confirmation:
        message = say("The {proposal} is already {status}.")
        raise Conflict(message.format(proposal=doubt.confirmation, status=doubt.confirmation.status_label))
    reason = required(reason, field="reason", message=say("Say which text you compared it with."), longest=1_000)
    confirmation = Confirmation.objects.create(
        institution=run.institution,
        rulebook=run.rulebook,
        parameter=parameter,
        value=_stored(doubt.parameter),
        starts=run.as_of,
        reason=reason,
        author=author,
    )
    audit.record("confirmation.proposed", actor=author, subject=confirmation, run=run.pk)
    proposals.ask_approvers(confirmation, summary=f"{parameter} = " + parameters.value_text(doubt.parameter.value))
    return confirmation


def doubts_of(run: Run) -> list[Doubt]:
    """As they now stand or, once the run is signed, as they stood then."""
    signed = run.filings.exclude(signer=None).first()
    return _doubts(run, signed_with=signed.confirmations if signed else None)


def in_force(run: Run) -> list[Confirmation]:
    """Those that its reports show. Submission fixes them, so one that its approver did not see is never signed."""
    found = [each.confirmation for each in doubts_of(run) if each.confirmation and each.state == State.CONFIRMED]
    filing = run.filings.filter(status__in=UNDER_REVIEW).first()
    return [each for each in found if filing is None or each.pk in filing.confirmations]


def as_reported(confirmed: Collection[Confirmation]) -> parameters.Confirmations:
    return {
        each.parameter: parameters.Confirmed(each.reason, full_name(each.author), full_name(each.approver))
        for each in confirmed
        if each.approver
    }


def _doubts(run: Run, *, signed_with: Collection[int] | None) -> list[Doubt]:
    used = parameters.unconfirmed(quarter_of(run))
    made = confirmations(institution=run.institution).filter(rulebook=run.rulebook, starts__lte=run.as_of)
    if signed_with is None:
        live = list(made.filter(status__in=[Status.PENDING, Status.APPROVED]))
    else:
        live = list(made.filter(pk__in=signed_with))

    def doubt(name: str, method: str, parameter: Parameter) -> Doubt:
        by_state = {_state(each, parameter): each for each in live if each.parameter == name}
        state = next((each for each in (State.CONFIRMED, State.PENDING, State.LAPSED) if each in by_state), None)
        return Doubt(name, method, parameter, state or State.UNCONFIRMED, by_state[state] if state else None)

    return [doubt(name, *each) for name, each in used.items()]


def _state(confirmation: Confirmation, parameter: Parameter) -> State:
    pending = confirmation.status == Status.PENDING
    if confirmation.value == _stored(parameter):
        return State.PENDING if pending else State.CONFIRMED
    return State.UNCONFIRMED if pending else State.LAPSED


def _stored(parameter: Parameter) -> str:
    return json.dumps(parameter.value, sort_keys=True)
