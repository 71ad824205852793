"""Add people, and manage their roles, passwords and tokens.

A preparer uploads, explains and submits. An approver and a signer, who may be one person, decide on the work of others.
A supervisor reads everything, and an administrator manages people.

xvareg user add ana --role preparer --institution "First Bank" --name "Ana Gil"
xvareg user list
xvareg user correct ana --email ana@bank.example
xvareg user language ana es
xvareg user grant bo --role signer
xvareg user invite bo --role approver --institution "Second Bank"
xvareg user move bo --institution "Second Bank"
xvareg user revoke bo --role signer
xvareg user password ana
xvareg user deactivate ana
xvareg user activate ana
xvareg user unlock ana
xvareg user remove-authenticator ana
xvareg user token ana --name scheduler --days 30
xvareg user revoke-token ana PREFIX
"""

import argparse
import getpass
import secrets
import sys
from typing import TYPE_CHECKING

from xvareg.commands import DONE
from xvareg.commands._django import institution_named, start_django
from xvareg.commands._help import actions_of

if TYPE_CHECKING:
    from django.contrib.auth.models import User


ROLES = ("preparer", "approver", "signer", "supervisor", "administrator")
_LANGUAGE_HELP = "of their pages and e-mail: en, es (Spain) or es_MX (Mexico)"
_INSTITUTION_HELP = "as in its books; needed unless there is only one"


def configure(parser: argparse.ArgumentParser) -> None:
    new_action = actions_of(parser)

    def action(name: str, line: str, *, role: bool = False, password: bool = False) -> argparse.ArgumentParser:
        sub = new_action(name, line)
        sub.add_argument("username", metavar="USERNAME", help="what they sign in with")
        if role:
            sub.add_argument("--role", required=True, choices=ROLES, metavar="ROLE", help=f"one of {', '.join(ROLES)}")
            sub.add_argument("--institution", metavar="NAME", help=_INSTITUTION_HELP)
        if password:
            sub.add_argument("--ask-password", action="store_true", help="read one from the terminal or standard input")
        return sub

    add = action(
        "add",
        "Create a person, and print a random password. The first one creates the institution.",
        role=True,
        password=True,
    )
    add.add_argument("--name", default="", help="the name that signed reports carry")
    add.add_argument("--email", default="", help="for notices, and to match a single sign-on")
    add.add_argument("--language", help=_LANGUAGE_HELP)
    add.add_argument("--no-password", action="store_true", help="for someone who uses single sign-on")
    add.add_argument("--new-institution", action="store_true", help="create the institution, beside those that exist")
    new_action("list", "List everyone, with their home, roles, invitations and live tokens.")
    correct = action("correct", "Correct a name or an e-mail address.")
    correct.add_argument("--name", help="the name that signed reports carry")
    correct.add_argument("--email", help="it counts as confirmed; '' removes it")
    action("language", "Set a person's language.").add_argument("language", metavar="LANGUAGE", help=_LANGUAGE_HELP)
    action("grant", "Grant a role at once, in any institution.", role=True)
    action("invite", "Offer a role in another institution, for the person to accept or decline.", role=True)
    move = action("move", "Hand an account to the administrators of another institution in which it has a role.")
    move.add_argument("--institution", metavar="NAME", help=_INSTITUTION_HELP)
    action("revoke", "Revoke a role.", role=True)
    action("password", "Replace a password, and print the new one.", password=True)
    action("deactivate", "Shut a person out of the site and the API.")
    action("activate", "Let a deactivated person back.")
    action("unlock", "End a lock-out after failed sign-ins.")
    action("remove-authenticator", "Remove the second factor of someone who has lost it.")
    token = action("token", "Issue an API token, and print its secret.")
    token.add_argument("--name", default="command line", help="what will use it; default: command line")
    token.add_argument("--days", type=int, default=90, metavar="N", help="how long it lasts; default: 90")
    action("revoke-token", "Revoke an API token.").add_argument("prefix", metavar="PREFIX", help="as `list` shows it")


def run(args: argparse.Namespace) -> int:
    operator = start_django()
    if args.action == "list":
        _list()
    elif args.action == "add":
        _add(operator, args)
    elif args.action == "correct":
        _correct(operator, _user(args.username), args)
    elif args.action in ("token", "revoke-token"):
        _token(operator, _user(args.username), args)
    else:
        _change(operator, _user(args.username), args)
    return DONE


def _list() -> None:
    from django.contrib.auth.models import User

    from xvareg.accounts import selectors

    for user in User.objects.order_by("username"):
        print(f"{user.username}  {user.get_full_name()}".rstrip() + ("" if user.is_active else "  (deactivated)"))
        if user.email:
            print(f"  {user.email}" + ("  (shared with another account)" if selectors.shares_email(user) else ""))
        if language := selectors.chosen_language(user):
            print(f"  language {language}")
        if home := selectors.home_of(user):
            print(f"  belongs to {home}")
        for held in selectors.held_by(user).select_related("institution"):
            print(f"  {held.role} at {held.institution}")
        for offer in selectors.awaiting_answer(user):
            print(f"  invited to {offer.institution} as {offer.role}, until {offer.expires_at:%Y-%m-%d}")
        for token in (each for each in user.tokens.all() if each.is_live):
            print(f"  token {token.prefix} for {token.name}, until {token.expires_at:%Y-%m-%d}")


def _add(operator: str, args: argparse.Namespace) -> None:
    from django.db import transaction

    from xvareg.accounts import profiles, services
    from xvareg.accounts.models import Institution

    password = None if args.no_password else _password(args)
    with transaction.atomic():
        if args.institution and (args.new_institution or not Institution.objects.exists()):
            services.ensure_institution(actor=operator, name=args.institution)
        institution = institution_named(args.institution, " `--new-institution` makes one.")
        person = {"username": args.username, "email": args.email, **_names(args.name)}
        user = services.create_user(
            actor=operator, institution=institution, role=args.role, password=password, **person
        )
        if args.language:
            profiles.choose_language(actor=operator, user=user, language=args.language)
    print(f"{args.username} is {args.role} at {institution}.")
    if password and not args.ask_password:
        print(f"Password: {password}")


def _names(name: str) -> dict[str, str]:
    first_name, _, last_name = name.strip().partition(" ")
    return {"first_name": first_name, "last_name": last_name}


def _correct(operator: str, user: "User", args: argparse.Namespace) -> None:
    from xvareg.accounts import profiles
    from xvareg.accounts.errors import Invalid

    if args.name is None and args.email is None:
        raise Invalid("Give --name, --email or both.")
    user = profiles.correct(
        actor=operator, user=user, email=args.email, seen=None, **({} if args.name is None else _names(args.name))
    )
    if args.email:
        profiles.confirm_email(actor=operator, user=user, email=user.email)
    print(f"{user} is {user.get_full_name() or 'unnamed'}, with {user.email or 'no e-mail address'}.")


def _change(operator: str, user: "User", args: argparse.Namespace) -> None:
    from xvareg.accounts import invitations, profiles, recovery, services

    match args.action:
        case "grant" | "revoke":
            institution = institution_named(args.institution)
            change = services.grant_role if args.action == "grant" else services.revoke_role
            change(actor=operator, institution=institution, user=user, role=args.role)
            print(f"{user} is {'now' if args.action == 'grant' else 'no longer'} {args.role} at {institution}.")
        case "invite":
            institution = institution_named(args.institution)
            invitations.invite(actor=operator, institution=institution, username=user.username, role=args.role)
            print(f"{user} is invited to {institution} as {args.role}.")
        case "move":
            services.move_account(
                actor=operator, user=user, institution=(institution := institution_named(args.institution))
            )
            print(f"{user} now belongs to {institution}.")
        case "language":
            profiles.choose_language(actor=operator, user=user, language=args.language)
            print(f"The language of {user} is {args.language}.")
        case "password":
            services.set_password(actor=operator, user=user, password=(password := _password(args)))
            print("The password is changed." if args.ask_password else f"Password: {password}")
        case "activate" | "deactivate":
            services.set_active(actor=operator, user=user, active=args.action == "activate")
            print(f"{user} is {args.action}d.")
        case "unlock":
            recovery.unlock(actor=operator, user=user)
            print(f"{user} may try to sign in again.")
        case "remove-authenticator":
            recovery.remove_authenticator(actor=operator, user=user)
            print(f"{user} has no second factor now.")


def _token(operator: str, user: "User", args: argparse.Namespace) -> None:
    from xvareg.accounts import tokens
    from xvareg.accounts.errors import NotFound

    if args.action == "token":
        print(tokens.issue_token(actor=operator, user=user, name=args.name, days=args.days)[1])
    elif token := user.tokens.filter(prefix=args.prefix[: tokens.PREFIX_LENGTH]).first():
        tokens.revoke_token(actor=operator, token=token)
        print(f"The token {token} is revoked.")
    else:
        raise NotFound(f"{user} has no token that starts so. `xvareg user list` shows them.")


def _password(args: argparse.Namespace) -> str:
    """Never an argument, which other users of the machine could read."""
    if not args.ask_password:
        return secrets.token_urlsafe(15)
    return getpass.getpass("Password: ") if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")


def _user(username: str) -> "User":
    from django.contrib.auth.models import User

    from xvareg.accounts.errors import NotFound, checked

    if user := User.objects.filter(username__iexact=checked(username, field="username")).first():
        return user
    raise NotFound(f"There is no user {username}. `xvareg user list` shows everyone.")
