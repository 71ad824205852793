"""What a command that uses the database does first."""

import getpass
import os
import socket


def start_django() -> str:
    """Start Django, migrating if needed, and name who ran the command. Import models only after this."""
    from xvareg import startup

    startup.start()
    return operator()


def operator() -> str:
    """The operating system's user, as an actor for the audit trail. No login can contain its colon."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = f"uid {os.getuid()}"
    through = f" (sudo by {os.environ['SUDO_USER']})" if os.environ.get("SUDO_USER") else ""
    return f"command:{user}@{socket.gethostname()}{through}"
