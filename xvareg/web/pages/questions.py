"""A supervisor's questions on figures, and the team's answers."""

from numbers import Real
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.urls import path

from calculations.language import localised, say, say_as, together
from reports.document.formatting import format_value, is_number
from reports.explain import backtest_key
from xvareg.accounts.access import READERS, full_name
from xvareg.accounts.errors import Invalid
from xvareg.accounts.models import Role
from xvareg.review import questions as services
from xvareg.review.figures import Figure
from xvareg.review.models import Question
from xvareg.review.questions import questions
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of
from xvareg.web.access import FORM, POST, PageRequest, one, page, to
from xvareg.web.blocks import LEVEL_OF_TABLE, Leads
from xvareg.web.forms import done, form_page, form_with, words
from xvareg.web.listing import asked, listing
from xvareg.web.navigation import Entry
from xvareg.web.parts import Link, Panel, Row, Thread, facts_panel, show, text_of
from xvareg.web.run_frame import run_frame, run_link, run_or_404
from xvareg.web.states import status_of


@page(*READERS)
def question_list(request: PageRequest) -> HttpResponse:
    def row(each: Question) -> Row:
        return {
            say("Figure"): Link(str(each.about), to(request, "question", each.pk)),
            say("Reporting date"): each.run.as_of,
            say("State"): status_of(each),
            say("Question"): each.text[:200],
            say_as("question", "Asked by"): full_name(each.asked_by),
            say_as("when", "Asked"): each.asked_at,
        }

    found = listing(request, questions(institution=request.institution), row)
    lede = say("A supervisor asks from a figure's drill-down, or from a form's cell.")
    return show(request, say("Supervisors' questions"), [found], lede=lede)


@page(Role.SUPERVISOR, methods=FORM)
def ask(request: PageRequest, pk: int) -> HttpResponse:
    run = run_or_404(request, pk)
    about = Figure(asked(request, "table") or "summary", asked(request, "key"), asked(request, "figure"))
    try:
        value, unit = about.read(quarter_of(run))
    except Invalid:
        raise Http404 from None
    figures = [(name, field.label) for name, field in about.fields.items() if is_number(field.unit)]
    choices = [("", say("No one figure")), *sorted(figures, key=lambda each: localised(each[1]))]
    figure = forms.ChoiceField(label=say("Figure"), required=False, choices=choices, initial=about.name)
    form = form_with(request, figure=figure, text=words(say("Question"), rows=5))
    if about.on_form:
        del form.fields["figure"]

    def act(values: dict[str, Any]) -> HttpResponse:
        made = services.ask_question(actor=request.user, run=run, table=about.table, key=about.key, **values)
        return done(request, say("The team has your question."), to(request, "question", made.pk))

    stands = say("It stands at {value}.", value=format_value(value, unit)) if isinstance(value, Real) else ""
    frame = run_frame(request, run) | {
        "lede": together([stands, say("The question and its answers stay on the record.")])
    }
    title = (
        say("Ask about {figure}", figure=about) if about.key or about.name else say("Ask about run {number}", number=pk)
    )
    return form_page(request, title, form, act, submit=say_as("question", "Ask"), **frame)


def _address(request: PageRequest, run: Run, about: Figure) -> str:
    leads = Leads(request, run)
    if about.on_form:
        sheet, row, column = about.address
        return to(request, "run_forms", run.pk, form=about.table, sheet=sheet, row=row, column=column)
    if about.table in LEVEL_OF_TABLE and about.key:
        return leads.explain(LEVEL_OF_TABLE[about.table], about.key)
    if about.table == "hedging_sets" and about.key and len(rows := about.rows(quarter_of(run))) == 1:
        return leads.explain("hedging_set", str(rows.index[0]))
    if about.table == "backtests" and about.key and len(rows := about.rows(quarter_of(run))) == 1:
        return leads.explain("backtest", backtest_key(rows.iloc[0].to_dict()))
    return (about.table == "summary" and leads.measure(about.name)) or leads.table(about.table)


def _about(request: PageRequest, question: Question) -> Panel:
    about, value = question.about, ""
    if question.value is not None:
        value = format_value(question.value, about.read(quarter_of(question.run))[1])
    figure = Link(str(about), _address(request, question.run, about))
    facts = [(say("Figure"), figure), (say("Value"), value), (say("Reporting date"), question.run.as_of)]
    return facts_panel("", [*facts, (say("Run"), run_link(request, question.run_id))])


@page(*READERS, methods=FORM)
def question_page(request: PageRequest, pk: int) -> HttpResponse:
    found = one(questions(institution=request.institution), pk=pk)
    possible = services.available_actions(actor=request.user, question=found)
    written = [(found.asked_by, found.asked_at, found.text), *((r.author, r.at, r.text) for r in found.replies.all())]
    thread = Thread([(full_name(who), text_of(when), text) for who, when, text in written])
    parts, title = [_about(request, found), Panel("", [thread])], say("Question on {figure}", figure=found.about)
    close = (
        [Link(say("Close the question"), to(request, "question_close", pk), post=True)] if "close" in possible else []
    )
    frame = {
        "states": [status_of(found)],
        "actions": close,
        "trail": [Link(say("Questions"), to(request, "questions"))],
    }
    if "reply" not in possible and request.method != "POST":
        return show(request, title, parts, **frame)

    def act(values: dict[str, Any]) -> HttpResponse:
        services.reply(actor=request.user, question=found, **values)
        return done(request, say("Your reply is on the record."), request.path)

    form = form_with(request, text=words(say("Reply"), rows=4))
    return form_page(request, title, form, act, submit=say_as("button", "Reply"), before=parts, **frame)


@page(Role.SUPERVISOR, methods=POST)
def close(request: PageRequest, pk: int) -> HttpResponse:
    services.close_question(actor=request.user, question=one(questions(institution=request.institution), pk=pk))
    return done(request, say("The question is closed."), to(request, "question", pk))


urlpatterns = [
    path("questions/", question_list, name="questions"),
    path("questions/<int:pk>/", question_page, name="question"),
    path("questions/<int:pk>/close/", close, name="question_close"),
    path("runs/<int:pk>/ask/", ask, name="question_new"),
]
MENU = [Entry("Review", say("Supervisors' questions"), "questions", 60)]
RUN_MENU = [Entry("Review", say("Ask a question"), "question_new", 90)]
