"""The methods that the supervisor has permitted, and when. `proposals` has the decisions on them."""

from datetime import date

from calculations.language import say
from xvareg import audit
from xvareg.accounts.access import Actor, decision
from xvareg.accounts.errors import Invalid, required
from xvareg.accounts.models import Institution
from xvareg.approvals import proposals
from xvareg.approvals.models import Permission


@decision
def propose_permission(
    *, actor: Actor, institution: Institution, method: str, starts: date, reason: str, ends: date | None = None
) -> Permission:
    author = proposals.require_author(actor=actor, institution=institution)
    if method not in Permission.Method.values:
        raise Invalid(
            say(
                "{method} is not a method. Use one of {methods}.",
                method=method,
                methods=", ".join(Permission.Method.values),
            ),
            field="method",
        )
    if ends and ends < starts:
        raise Invalid(say("The permission ends before it starts."), field="ends")
    reason = required(reason, field="reason", message=say("Cite the supervisor's decision that grants the permission."))
    permission = Permission.objects.create(
        institution=institution, method=method, starts=starts, ends=ends, reason=reason, author=author
    )
    audit.record("permission.proposed", actor=author, subject=permission)
    proposals.ask_approvers(
        permission, summary=say("{permission} from {starts}", permission=permission.get_method_display(), starts=starts)
    )
    return permission


def permitted(*, institution: Institution, as_of: date) -> set[str]:
    held = Permission.objects.filter(institution=institution)
    return {each.method for each in held if proposals.applies(each, as_of, ends=each.ends)}
