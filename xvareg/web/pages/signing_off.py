"""What people add to the reports: the commentary, confirmations of parameters, and the signer's statement."""

from datetime import date
from typing import Any

from django.http import Http404, HttpResponse
from django.urls import path

from calculations.language import say, say_as, without_backticks
from reports.document.formatting import long_date
from reports.sections.parameters import UNCONFIRMED, value_text
from xvareg.accounts import services as accounts
from xvareg.accounts.access import READERS, full_name
from xvareg.accounts.models import Role
from xvareg.filings import attestation, commentary, confirmations
from xvareg.filings.confirmations import Doubt, State
from xvareg.filings.texts import LONGEST_COMMENTARY
from xvareg.web.access import FORM, PageRequest, item_or_404, page, to
from xvareg.web.editing import EditForm
from xvareg.web.forms import done, form_page, form_with, posted, words
from xvareg.web.listing import asked
from xvareg.web.navigation import Entry, menu_link
from xvareg.web.parts import Cell, Link, Panel, Row, Text, facts_panel, show, table_panel
from xvareg.web.run_frame import run_frame, run_or_404
from xvareg.web.states import state

_TO_CONFIRM = say("Parameters to confirm")


class CommentaryForm(EditForm):
    text = words(
        say("Commentary"),
        required=False,
        rows=16,
        help_text=say("Plain text, of up to {longest:,} characters.", longest=LONGEST_COMMENTARY),
    )


@page(Role.PREPARER, methods=FORM)
def write_commentary(request: PageRequest, as_of: date) -> HttpResponse:
    of_date: dict[str, Any] = {"institution": request.institution, "as_of": as_of}
    if not request.institution.books.filter(as_of=as_of).exists():
        raise Http404
    last, quarter = commentary.latest(**of_date), Link(long_date(as_of), to(request, "quarter", as_of))

    def act(_: object) -> HttpResponse:
        if not (changes := form.changes()):
            return done(request, say("You changed nothing."), quarter.url)
        commentary.write(actor=request.user, revision=last.revision if last else 0, **of_date, **changes)
        return done(request, say("The commentary is saved."), quarter.url)

    form = CommentaryForm(*posted(request), initial={"text": last.text if last else ""})
    lede = say("It goes into the summary and the report, and is approved and signed with the filing.")
    return form_page(request, say("The team's commentary"), form, act, submit=say("Save"), lede=lede, trail=[quarter])


class StatementForm(EditForm):
    text = words(
        say("The institution's wording"),
        required=False,
        rows=8,
        help_text=say("Leave it blank for the default, which is in the language of each report."),
    )


@page(Role.ADMINISTRATOR, methods=FORM)
def word_statement(request: PageRequest) -> HttpResponse:
    def act(_: object) -> HttpResponse:
        if not (changes := form.changes()):
            return done(request, say("You changed nothing."), request.path)
        accounts.set_attestation(actor=request.user, institution=request.institution, seen=present, **changes)
        return done(request, say("The statement is set."), request.path)

    present = request.institution.attestation
    form = StatementForm(*posted(request), initial={"text": present})
    return form_page(
        request,
        say("What the signer attests"),
        form,
        act,
        submit=say_as("button", "Set"),
        lede=say("A filing keeps the words that it was submitted with."),
        parts=[Panel(say("The default"), [Text(attestation.DEFAULT)])],
    )


@page(*READERS)
def doubts(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)
    may_confirm = Role.PREPARER in request.roles and not run.filings.exclude(signer=None).exists()

    def row(each: Doubt) -> Row:
        made, people = each.confirmation, ""
        if made and made.approver:
            people = f"{full_name(made.author)} / {full_name(made.approver)}"
        is_open = may_confirm and each.state in (State.UNCONFIRMED, State.LAPSED)
        confirm = Link(say_as("button", "Confirm"), to(request, "confirmation_new", pk, name=each.name))
        return {
            say("Parameter"): Cell(each.name, note=without_backticks(each.parameter.about)),
            say("Value used"): value_text(each.parameter.value),
            say("Article"): each.parameter.article,
            say("Checked against"): UNCONFIRMED[each.parameter.status],
            say("State"): state(each.state, each.state.label, url=to(request, "confirmation", made.pk) if made else ""),
            say("Confirmed / approved"): people,
            "": confirm if is_open else "",
        }

    table = table_panel("", [row(each) for each in confirmations.doubts_of(run)])
    lede = say(
        "xvareg could not check these against the legal text. A confirmation takes a preparer and an approver, changes "
        "no figure, and lapses if the value changes. A signed run shows them as they stood when it was signed."
    )
    return show(request, _TO_CONFIRM, [table], lede=lede, **run_frame(request, run))


@page(Role.PREPARER, methods=FORM)
def propose_confirmation(request: PageRequest, pk: int) -> HttpResponse:
    run, name = run_or_404(request, pk), asked(request, "name")
    found = item_or_404({each.name: each.parameter for each in confirmations.doubts_of(run)}, name)
    reason = words(say("Checked against"), help_text=say("The text that you compared it with, and its version."))

    def act(values: dict[str, Any]) -> HttpResponse:
        made = confirmations.propose_confirmation(actor=request.user, run=run, parameter=name, **values)
        return done(request, say("The confirmation waits for approval."), to(request, "confirmation", made.pk))

    facts = [
        (say("Meaning"), without_backticks(found.about)),
        (say("Value used"), value_text(found.value)),
        (say("Article"), found.article),
    ]
    return form_page(
        request,
        say("Confirm {parameter}", parameter=name),
        form_with(request, reason=reason),
        act,
        submit=say("Propose"),
        before=[facts_panel("", facts)],
        **run_frame(request, run, menu_link(request, "run_parameters", pk)),
    )


urlpatterns = [
    path("quarters/<date:as_of>/commentary/", write_commentary, name="commentary"),
    path("attestation/", word_statement, name="attestation"),
    path("runs/<int:pk>/parameters/", doubts, name="run_parameters"),
    path("runs/<int:pk>/parameters/confirm/", propose_confirmation, name="confirmation_new"),
]
MENU = [Entry("Settings", say("Signer's statement"), "attestation", 60)]
RUN_MENU = [Entry("Review", _TO_CONFIRM, "run_parameters", 40)]
