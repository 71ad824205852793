"""What awaits the person who is signed in."""

from django.http import HttpResponse
from django.urls import path, reverse
from django.utils import timezone

from calculations.language import say, say_as
from xvareg.accounts.access import READERS
from xvareg.queue import Task, work_queue
from xvareg.web.access import PageRequest, page, to
from xvareg.web.listing import listing
from xvareg.web.navigation import Entry
from xvareg.web.parts import Link, Row, show
from xvareg.web.states import state

_ROUTES = {"findings": "run_findings", "standing_change": "change"}  # every other kind has its route's name


@page(*READERS)
def queue(request: PageRequest) -> HttpResponse:
    def row(task: Task) -> Row:
        late = task.due is not None and task.due < timezone.localdate()
        route = _ROUTES.get(task.kind, task.kind)
        url = reverse(route, args=[task.key]) if task.kind == "invitation" else to(request, route, task.key)
        return {
            say("Task"): Link(task.title, url),
            say_as("when", "Due"): task.due,
            "": state("overdue") if late else "",
        }

    tasks = work_queue(user=request.user, institution=request.institution)
    return show(request, say("Your work queue"), [listing(request, tasks, row, empty=say("Nothing awaits you."))])


urlpatterns = [path("queue/", queue, name="queue")]
MENU = [Entry("Queue", say("Work queue"), "queue")]
