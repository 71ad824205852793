"""A person's name, e-mail address and language. Reports that are already signed keep the name that they had."""

from collections.abc import Mapping

from django.contrib.auth.models import User

from calculations.language import LANGUAGES, say
from xvareg.accounts import selectors
from xvareg.accounts.access import Actor, decision, is_operator
from xvareg.accounts.errors import Conflict, Invalid, NotAllowed, checked, require_as_seen
from xvareg.accounts.models import Preference
from xvareg.accounts.services import check_fields, record_for_user, require_own_administrator


@decision
def correct(
    *,
    actor: Actor,
    user: User,
    first_name: str | None = None,
    last_name: str | None = None,
    email: str | None = None,
    seen: Mapping[str, str] | None = None,
) -> User:
    """Change what is given, and return the person as they now are. `seen` has the values that the actor saw.

    An administrator who gave an approver their own second address could enter as them by single sign-on. So once an
    account is in use, the address that an administrator gives it opens nothing until its holder has confirmed it.
    """
    require_own_administrator(actor=actor, user=user, themselves=True)
    user = User.objects.get(pk=user.pk)
    old_name, old_email = user.get_full_name(), user.email
    given = {"first_name": first_name, "last_name": last_name, "email": email}
    texts = {field: checked(text, field=field) for field, text in given.items() if text is not None}
    require_as_seen(seen=seen or {}, present={field: getattr(user, field) for field in texts}, wanted=texts)
    changed = [field for field, text in texts.items() if text != getattr(user, field)]
    for field in changed:
        setattr(user, field, texts[field])
    if old_name and not user.get_full_name():
        raise Invalid(say("Give a name: it goes into the signatures of reports."), field="last_name")
    check_fields(user, changed)
    user.save(update_fields=changed)
    if {"first_name", "last_name"}.intersection(changed):
        record_for_user("user.renamed", actor=actor, user=user, was=old_name, now=user.get_full_name())
    if "email" in changed:
        confirmed = is_operator(actor) or actor == user or not user.email or _is_unused(user)
        record_for_user(
            "user.email_changed", actor=actor, user=user, was=old_email, now=user.email, confirmed=confirmed
        )
    return user


def _is_unused(user: User) -> bool:
    """Such an account is worth no more to its administrator than one that they create."""
    elsewhere = user.memberships.exclude(institution=selectors.home_of(user))
    return user.last_login is None and not user.tokens.exists() and not elsewhere.exists()


@decision
def confirm_email(*, actor: Actor, user: User, email: str) -> None:
    """`email` is the address that the actor saw."""
    if actor != user and not is_operator(actor):
        raise NotAllowed(say("An address is confirmed by its holder, or at the command line."))
    if not User.objects.filter(pk=user.pk, email__iexact=checked(email, field="email")).exists():
        raise Conflict(say("That is not the account's address now. Look again."))
    if not selectors.email_is_confirmed(user):
        record_for_user("user.email_confirmed", actor=actor, user=user, address=email)


@decision
def choose_language(*, actor: Actor, user: User, language: str) -> None:
    if actor != user and not is_operator(actor):
        raise NotAllowed(say("A language is chosen by the person who reads it, or at the command line."))
    if language not in LANGUAGES:
        message = say("There is no such language. Use one of {languages}.", languages=", ".join(LANGUAGES))
        raise Invalid(message, field="language")
    if language != selectors.chosen_language(user):
        chosen, _ = Preference.objects.update_or_create(user_id=user.pk, defaults={"language": language})
        record_for_user("user.language_chosen", actor=actor, user=user, covers=[chosen], language=language)
