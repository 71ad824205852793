"""E-mail to the people who must act, where an installation has a mail server."""

import logging
from collections.abc import Iterable

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mass_mail
from django.db import transaction

from xvareg.accounts.models import Institution

logger = logging.getLogger(__name__)


def notify(*, people: Iterable[User], institution: Institution, subject: str, body: str) -> None:
    """Write to each person once the transaction commits. A mail server that fails never undoes a decision."""
    line = " ".join(f"[{institution}] {subject}".split())
    site = getattr(settings, "SITE_URL", "")
    text = f"{body}\n\n{site}/{institution.slug}/\n" if site else f"{body}\n"
    addresses = sorted({person.email for person in people if person.email and person.is_active})

    def send() -> None:
        try:
            send_mass_mail([(line, text, None, [address]) for address in addresses])
        except (OSError, ValueError) as error:
            logger.warning("The e-mail %r was not sent: %s", line, error)

    if addresses:
        transaction.on_commit(send)
