"""Keeping what was typed in a form when its sign-in has ended, to show it again after the next. Nothing is acted on.

A form carries a signed mark of the person to whom it was shown. So no other site can fill one in, and nobody who signs
in at the same browser gets another's words.
"""

from datetime import timedelta

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, QueryDict

from calculations.language import say, together

MARK = "typist"
LONGEST_OPEN = timedelta(days=7)
MOST_FORMS = 10  # one for each open tab
_KEPT = "unsent_forms"


def mark(request: HttpRequest) -> str:
    return signing.dumps(request.user.pk, salt=_KEPT)


def keep(request: HttpRequest) -> bool:
    """Put a refused post's values in the session. Says whether it did."""
    try:
        typist = signing.loads(request.POST.get(MARK, ""), salt=_KEPT, max_age=LONGEST_OPEN)
    except signing.BadSignature:
        return False
    if request.user.is_authenticated and request.user.pk != typist:
        return False
    values = {name: texts for name, texts in request.POST.lists() if name not in (MARK, "csrfmiddlewaretoken")}
    form = {"path": request.get_full_path(), "typist": typist, "values": values, "files": bool(request.FILES)}
    others = [each for each in request.session.get(_KEPT, ()) if each["path"] != form["path"]]
    request.session[_KEPT] = [*others, form][-MOST_FORMS:]
    return True


def take(request: HttpRequest) -> QueryDict | None:
    """What this person had typed at this address, once."""
    kept = request.session.get(_KEPT, ())
    form = next(
        (each for each in kept if (each["path"], each["typist"]) == (request.get_full_path(), request.user.pk)), None
    )
    if form is None:
        return None
    request.session[_KEPT] = [each for each in kept if each is not form]
    again = say("Choose its files again, and send it.") if form["files"] else say("Check it, and send it again.")
    messages.warning(
        request, together([say("Nothing was saved, because your sign-in had ended. Here is what you typed."), again])
    )
    values = QueryDict(mutable=True)
    for name, texts in form["values"].items():
        values.setlist(name, texts)
    return values
