"""The `xvareg` command. It imports only the command that was asked for, so that help is instant."""

import argparse
import ast
import atexit
import gc
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from calculations.version import __version__
from xvareg.commands import fail, refuse
from xvareg.commands._help import help_from, wrapped
from xvareg.imports import importing

COMMANDS = {
    "look around": ("demo",),
    "prepare a book": ("template", "mapping", "calculate"),
    "close a quarter": ("user", "serve", "close", "replace", "book", "what-if", "merge"),
    "prove it": ("verify", "replay", "audit", "corrections"),
    "keep it running": ("worker", "keys", "backup", "restore"),
}
_EXAMPLES = """xvareg template book.xlsx
xvareg close book.xlsx --out out
xvareg verify out/evidence.zip --recompute"""
_NOTES = (
    "State is kept in the folder XVAREG_HOME, by default your user data folder. DATABASE_URL and CELERY_BROKER_URL "
    "name servers in place of SQLite. Django's `migrate` and `check` work too.",
    "`xvareg COMMAND --help` explains a command. The manual starts at docs/learning/first-quarter.md.",
)

# Django's own commands that are passed through. Those that write round the audit trail, such as loaddata, are not.
DJANGO_COMMANDS = (
    "check",
    "clearsessions",
    "collectstatic",
    "makemigrations",
    "migrate",
    "showmigrations",
    "sqlmigrate",
)


def _docstring(name: str) -> str:
    """Read without importing the command."""
    file = Path(__file__).parent / "commands" / f"{name.replace('-', '_')}.py"
    return ast.get_docstring(ast.parse(file.read_bytes())) or ""


def _overview() -> str:
    groups = [
        "\n  ".join([f"{title}:", *(f"{name:13}{_docstring(name).splitlines()[0]}" for name in names)])
        for title, names in COMMANDS.items()
    ]
    return "\n\n".join(["Close a bank's quarter for counterparty risk.", *groups])


def parser_for(chosen: str = "") -> argparse.ArgumentParser:
    """It knows every command's name, and the arguments of the chosen one."""
    names = [name for group in COMMANDS.values() for name in group]
    texts = help_from(_EXAMPLES)
    texts["description"] = None if chosen in names else _overview()
    texts["epilog"] += "\n\n" + wrapped(_NOTES)
    parser = argparse.ArgumentParser(prog="xvareg", usage="xvareg COMMAND [-h] ...", **texts)
    parser.add_argument("--version", action="version", version=f"xvareg {__version__}")
    subparsers = parser.add_subparsers(prog="xvareg", metavar="COMMAND", required=True, help=argparse.SUPPRESS)
    for name in names:
        if name != chosen:
            subparsers.add_parser(name)
            continue
        subparser = subparsers.add_parser(name, **help_from(_docstring(name)))
        command = import_module(f"xvareg.commands.{name.replace('-', '_')}")
        command.configure(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def _run_django(words: list[str]) -> int:
    from django.core.management import execute_from_command_line

    from xvareg import startup
    from xvareg.commands._errors import report

    try:
        startup.configure()
        if words[0] == "migrate" and not {"-h", "--help"} & set(words):
            startup.require_unicode()
    except Exception as error:
        return report(error)
    execute_from_command_line(["xvareg", *words])
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    gc.set_threshold(50_000)  # at the default, looking for cycles among imported modules takes a tenth of a close
    atexit.register(gc.freeze)  # and doing so at the end takes a tenth of a small run
    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in DJANGO_COMMANDS:
        return _run_django(words)
    with importing():
        parser = parser_for(*words[:1])
    if not words:
        return refuse(parser.format_help().rstrip())
    args = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show must not end a command
    try:
        return args.run(args)
    except KeyboardInterrupt:
        return fail("\nInterrupted.")
    except Exception as error:
        from xvareg.commands._errors import report

        return report(error)
