"""What a command that uses the database does first."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xvareg.accounts.access import Operator


def start_django() -> "Operator":
    """Start Django, migrating if needed, and name who ran the command. Import models only after this."""
    from xvareg import startup

    startup.start()

    from xvareg.accounts.access import Operator

    return Operator.current()
