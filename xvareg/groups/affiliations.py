"""Joining a group, which takes the consent of the member's administrator."""

from calculations.language import say, together
from xvareg import audit
from xvareg.accounts.access import Actor, decision, require_role
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed, required
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Institution, Role
from xvareg.accounts.selectors import people
from xvareg.groups.models import Affiliation

Status = Affiliation.Status
WHAT_IT_SHARES = say(
    "With your consent, the group's preparers can take any version of your books, with its files, the "
    "overrides in force and its figures. What they take is seen by the group's people and supervisors, and "
    "stays in its records if you end the affiliation. They can change nothing of yours, and your trail "
    "records each book that they take."
)


@decision
def request(*, actor: Actor, group: Institution, name: str) -> Affiliation:
    """The outcome is the same whether or not an institution has that name."""
    require_role(actor=actor, institution=group, roles=[Role.ADMINISTRATOR])
    name = required(name, field="name", message=say("Give the member's name, as its own books have it."), longest=200)
    if name == group.name:
        raise Invalid(say("A group is an institution of its own, and cannot be its own member."), field="name")
    if any(each.is_open for each in group.affiliations.filter(name=name)):
        raise Conflict(say("{name} is already a member, or has been asked.", name=name), field="name")
    affiliation = group.affiliations.create(name=name)
    audit.record("affiliation.requested", actor=actor, subject=affiliation)
    for member in Institution.objects.filter(name=name):
        body = together([say("Sign in to consent or decline."), WHAT_IT_SHARES])
        _tell(member, say("{group} asks to read your books", group=group), body)
    return affiliation


@decision
def answer(*, actor: Actor, member: Institution, affiliation: Affiliation, consent: bool) -> Affiliation:
    require_role(actor=actor, institution=member, roles=[Role.ADMINISTRATOR])
    affiliation.refresh_from_db()
    if affiliation.name != member.name:
        raise NotAllowed(say("Only an administrator of {name} can answer for it.", name=affiliation.name))
    if affiliation.status != Status.PENDING:
        raise Conflict(say("The affiliation is already {status}.", status=affiliation.status_label))
    affiliation.member = member
    return _move(affiliation, Status.ACTIVE if consent else Status.DECLINED, actor, member)


@decision
def end(*, actor: Actor, institution: Institution, affiliation: Affiliation) -> Affiliation:
    """The group withdraws its request or lets the member go, or the member takes back its consent."""
    require_role(actor=actor, institution=institution, roles=[Role.ADMINISTRATOR])
    affiliation.refresh_from_db()
    if institution not in (affiliation.institution, affiliation.member):
        raise Conflict(say("There is no consent to take back. Decline the request."))
    if not affiliation.is_open:
        raise Conflict(say("The affiliation is already {status}.", status=affiliation.status_label))
    return _move(affiliation, Status.ENDED, actor, institution)


def _move(affiliation: Affiliation, status: Affiliation.Status, actor: Actor, mover: Institution) -> Affiliation:
    affiliation.status = status
    affiliation.save()
    action = "affiliation.consented" if status == Status.ACTIVE else f"affiliation.{status}"
    for side in filter(None, (affiliation.institution, affiliation.member)):
        audit.record(action, actor=actor, subject=affiliation, institution=side)
        if side != mover:
            subject = say("The {affiliation} is {status}", affiliation=affiliation, status=affiliation.status_label)
            _tell(side, subject, say("An administrator of {institution} has decided so.", institution=mover))
    return affiliation


def _tell(institution: Institution, subject: str, body: str) -> None:
    administrators = people(institution=institution, roles=[Role.ADMINISTRATOR])
    path = f"/{institution.slug}/affiliations/"
    notify(people=administrators, institution=institution, subject=subject, body=body, path=path)
