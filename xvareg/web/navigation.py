"""The menu, gathered from the modules of `pages`."""

import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

from django.urls import resolve, reverse

from calculations.language import say_as
from xvareg.accounts.models import Role
from xvareg.web import pages
from xvareg.web.access import PageRequest, access_of, to
from xvareg.web.parts import Link

GROUPS = {
    "Quarters": say_as("menu", "Quarters"),
    "Queue": say_as("menu", "Queue"),
    "Book": say_as("menu", "Book"),
    "Overrides": say_as("menu", "Overrides"),
    "Filings": say_as("menu", "Filings"),
    "Review": say_as("menu", "Review"),
    "Tools": say_as("menu", "Tools"),
    "People": say_as("menu", "People"),
    "Settings": say_as("menu", "Settings"),
}


@dataclass(frozen=True)
class Entry:
    """A line of a menu. People see it if the route's view lets them in."""

    group: str
    label: str
    route: str
    order: int = 50


@dataclass(frozen=True)
class Group:
    label: str
    links: Sequence[Link]
    name: str = ""  # in GROUPS


@cache
def page_modules() -> list[ModuleType]:
    return [import_module(f"{pages.__name__}.{found.name}") for found in pkgutil.iter_modules(pages.__path__)]


@cache
def _entries(listed_as: str, arguments: int) -> list[tuple[Entry, frozenset[Role]]]:
    entries = [entry for module in page_modules() for entry in getattr(module, listed_as, ())]
    found = []
    for entry in sorted(entries, key=lambda each: each.order):
        access = access_of(resolve(reverse(entry.route, args=["any", *[1] * arguments])).func)
        found.append((entry, access.roles if access else frozenset()))
    return found


def links(request: PageRequest, group: str, listed_as: str = "MENU", *arguments: object) -> list[Link]:
    return [
        Link(entry.label, to(request, entry.route, *arguments))
        for entry, roles in _entries(listed_as, len(arguments))
        if entry.group == group and roles & request.roles
    ]


@cache
def _labels() -> dict[str, str]:
    return {entry.route: entry.label for entry, _ in (*_entries("MENU", 0), *_entries("RUN_MENU", 1))}


def menu_link(request: PageRequest, route: str, *arguments: object) -> Link:
    """To a page that is in a menu, by the name that it has there."""
    return Link(_labels()[route], to(request, route, *arguments))


def menu(request: PageRequest) -> list[Group]:
    return [Group(label, found, name) for name, label in GROUPS.items() if (found := links(request, name))]
