import io

import pytest
from django.contrib.auth.models import User

from xvareg import startup
from xvareg.accounts import tokens
from xvareg.audit.models import Event
from xvareg.cli import main

pytestmark = pytest.mark.servers


@pytest.fixture
def user(db, capsys, monkeypatch):
    monkeypatch.setattr(startup, "start", lambda: None)

    def command(*words, status=0):
        assert main(["user", *words]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return command


def test_the_first_person_creates_the_institution_and_each_change_names_its_operator(user, monkeypatch):
    password = user("add", "ana", "--role", "preparer", "--institution", "First Bank", "--name", "Ana de Sá").split()[
        -1
    ]
    ana = User.objects.get()
    assert (ana.check_password(password), ana.get_full_name()) == (True, "Ana de Sá")
    user("grant", "ana", "--role", "signer")
    user("revoke", "ana", "--role", "preparer")
    monkeypatch.setattr("sys.stdin", io.StringIO("a long typed password\n"))
    user("password", "ana", "--ask-password")
    assert User.objects.get().check_password("a long typed password")
    secret = user("token", "ana").strip()
    assert tokens.authenticate(secret).user == ana
    assert "Use one of en, es, es_MX" in user("language", "ana", "spanish", status=2)
    user("language", "ana", "es")
    user("add", "luz", "--role", "approver", "--language", "es_MX", "--no-password")
    listing = user("list")
    assert [line.strip() for line in listing.splitlines() if "language" in line] == ["language es", "language es_MX"]
    assert ("signer at First Bank" in listing, "preparer" in listing, secret in listing) == (True, False, False)
    user("revoke-token", "ana", secret[: tokens.PREFIX_LENGTH])
    assert tokens.authenticate(secret) is None
    assert {actor.partition(":")[0] for actor in Event.objects.values_list("actor", flat=True)} == {"command"}


def test_mistakes_are_refused_with_what_to_do(user):
    assert "--institution" in user("add", "ana", "--role", "signer", status=2)
    user("add", "ana", "--role", "administrator", "--institution", "First Bank")
    assert "There are: First Bank" in user("add", "bo", "--role", "signer", "--institution", "Frist Bank", status=2)
    assert "cannot be combined" in user("grant", "ana", "--role", "approver", status=2)
    assert "no user bo" in user("token", "bo", status=2)


def test_a_person_is_corrected_invited_and_moved(user):
    user("add", "ana", "--role", "signer", "--institution", "First Bank", "--name", "Anna", "--email", "a@one.example")
    user("add", "bo", "--role", "signer", "--institution", "Second Bank", "--new-institution")
    assert "Another account" in user("correct", "bo", "--email", "A@one.example", status=2)
    assert "--name" in user("correct", "bo", status=2)
    assert user("correct", "ana", "--name", "Ana de Sá") == "ana is Ana de Sá, with a@one.example.\n"
    second = ("ana", "--institution", "Second Bank")
    user("invite", *second, "--role", "approver")
    assert "invited to Second Bank as approver" in user("list")
    assert "needs a role" in user("move", *second, status=2)
    user("grant", *second, "--role", "signer")
    user("move", *second)
    User.objects.filter(username="bo").update(email="a@one.example")
    listing = user("list")
    assert (listing.count("belongs to Second Bank"), listing.count("shared with another account")) == (2, 2)
