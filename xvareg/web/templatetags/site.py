from collections.abc import Iterable
from html import escape
from typing import Any

from django import template
from django.forms import BoundField
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from calculations.language import LANGUAGES, current_language, localised, say, upper_first
from xvareg.accounts.models import role_name
from xvareg.web import navigation, parts, unsent

register = template.Library()
register.simple_tag(say, name="say")
register.filter(upper_first)


@register.simple_tag
def page_language() -> str:
    return current_language().replace("_", "-")


@register.simple_tag(takes_context=True)
def typist(context: template.Context) -> SafeString:
    """Lets a form's values outlast the sign-in."""
    return format_html('<input type="hidden" name="{}" value="{}">', unsent.MARK, unsent.mark(context["request"]))


@register.inclusion_tag("web/_top_bar.html", takes_context=True)
def top_bar(context: template.Context) -> dict[str, Any]:
    request: Any = context.get("request")
    personal = [
        parts.Link(say("Your account"), reverse("institutions")),
        parts.Link(say("API tokens"), reverse("tokens")),
    ]
    shown = {"user": getattr(request, "user", None), "personal": personal}
    if request:  # a page that reports the server's own fault has no forms
        shown["languages"] = [(locale, locale.replace("_", "-"), name) for locale, name in LANGUAGES.items()]
    if not hasattr(request, "roles"):
        return shown
    menu = navigation.menu(request)
    within = [(len(link.url), group) for group in menu for link in group.links if request.path.startswith(link.url)]
    current = max(within, key=lambda each: each[0])[1] if within else None
    current = next((group for group in menu if group.name == context.get("menu")), current)
    return shown | {
        "menu": menu,
        "current": current,
        "institution": request.institution,
        "roles": [role_name(role) for role in sorted(request.roles)],
    }


@register.simple_tag
def anchors(links: Iterable[parts.Link], here: str = "", *, dropdown: bool = False) -> SafeString:
    """A menu's links. Built here, since a template takes several times as long over the seventy of a run's page."""
    shape = '<li><a class="dropdown-item" href="{}"{}>{}</a></li>' if dropdown else '<a href="{}"{}>{}</a>'
    filled = (
        (escape(each.url), ' aria-current="page"' * (each.url == here), escape(localised(each.label))) for each in links
    )
    return mark_safe("".join(shape.format(*each) for each in filled))


@register.filter
def control(field: BoundField) -> SafeString:
    """A field's input, with Bootstrap's classes."""
    css = {"checkbox": "form-check-input", "select": "form-select"}.get(field.widget_type, "form-control")
    field.field.widget.attrs.pop("placeholder", None)  # allauth's repeat the label
    return field.as_widget(attrs={"class": f"{css} is-invalid" if field.errors else css})
