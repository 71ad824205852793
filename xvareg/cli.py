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
from xvareg.commands import FAILED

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


def _commands() -> dict[str, str]:
    """Each command's name and one-line help, read without importing it."""
    files = sorted((Path(__file__).parent / "commands").glob("[a-z]*.py"))
    docstrings = {file.stem: ast.get_docstring(ast.parse(file.read_bytes())) or "" for file in files}
    return {name.replace("_", "-"): text.partition("\n")[0] for name, text in docstrings.items()}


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
    parser = argparse.ArgumentParser(prog="xvareg", description="Close a quarter for derivative counterparty risk.")
    parser.add_argument("--version", action="version", version=f"xvareg {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, line in _commands().items():
        subparser = subparsers.add_parser(name, help=line, description=line)
        if words[:1] == [name]:
            command = import_module(f"xvareg.commands.{name.replace('-', '_')}")
            command.configure(subparser)
            subparser.set_defaults(run=command.run)
    args = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show must not end a command
    try:
        return args.run(args)
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return FAILED
    except Exception as error:
        from xvareg.commands._errors import report

        return report(error)
