"""A bank with one person in each role, and reading pages as a person would."""

import tempfile
from types import SimpleNamespace

import lxml.html
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from tests.support import write_book
from tests.xvareg.copies import afresh
from xvareg.accounts import services
from xvareg.accounts.access import Operator
from xvareg.accounts.models import Role
from xvareg.accounts.selectors import members

PASSWORD = "plum-ladder-orbit-47"
BACKEND = "allauth.account.auth_backends.AuthenticationBackend"


def make_bank(name="Test Bank", prefix="", take=afresh):
    """`take` is how it and its runs are made; see `copies.py`."""
    institution = take(_found, name, prefix)
    people = {user.username.removeprefix(prefix): user for user in members(institution=institution)}

    def url(route, *arguments):
        return reverse(route, args=[institution.slug, *arguments])

    return SimpleNamespace(institution=institution, url=url, take=take, **people)


def _found(name, prefix):
    operator = Operator.current()
    institution = services.ensure_institution(actor=operator, name=name)
    for key, role in {**{role: role for role in Role.values}, "second": "approver"}.items():
        services.create_user(
            actor=operator,
            institution=institution,
            username=prefix + key,
            role=role,
            password=PASSWORD,
            first_name="Pat",
            last_name=key.capitalize(),
            email=f"{prefix}{key}@bank.example",
        )
    return institution


def browser(user=None):
    client = Client()
    if user:
        client.force_login(user, BACKEND)
    return client


def document(response):
    return lxml.html.fromstring(response.content.decode())


def text(response):
    """The words of the page's content, with single spaces."""
    return " ".join(" ".join(document(response).xpath("//main//text()[not(parent::*/@hidden)]")).split())


def rows(response, table=0):
    found = document(response).xpath("//main//table")[table]
    return [[" ".join(cell.text_content().split()) for cell in row] for row in found.xpath("tbody/tr")]


def link(response, label):
    return document(response).xpath("//main//a[normalize-space() = $label]/@href", label=label)[0]


def typed(response):
    """What the page's form would send as it stands."""
    values = dict(document(response).get_element_by_id("form").form_values())
    return {name: value.removeprefix("\n") for name, value in values.items() if name != "csrfmiddlewaretoken"}


def submit(client, url, **values):
    """Open a form, change some values, send it, and follow where it leads."""
    return client.post(url, typed(client.get(url)) | values, follow=True)


def ticked(client, url):
    """Every box of a page's form, ticked."""
    return dict.fromkeys(document(client.get(url)).xpath("//form[@id='form']//input[@type='checkbox']/@name"), "on")


def book_files(settings=None, **tables):
    with tempfile.TemporaryDirectory() as folder:
        files = sorted(write_book(folder, settings, **tables).iterdir())
        return [SimpleUploadedFile(file.name, file.read_bytes()) for file in files]
