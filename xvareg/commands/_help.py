"""A command's `--help`, made from its module's docstring."""

import argparse
import shutil
import textwrap
from collections.abc import Callable, Iterable
from typing import Any

_EXAMPLES, _STATUS, _WIDEST = "examples:\n", "Exit status:", 100
USUAL_STATUS = f"{_STATUS} 0 if done, 1 if a check or the work failed, 2 if the input was refused."


def help_from(docstring: str, prefix: str = "xvareg") -> dict[str, Any]:
    """A parser's texts. Of the examples, only those that start with `prefix` are shown."""
    paragraphs = docstring.split("\n\n")
    examples = [line for each in paragraphs if each.startswith("xvareg ") for line in each.splitlines()]
    status = next((each for each in paragraphs if each.startswith(_STATUS)), USUAL_STATUS)
    prose = [each for each in paragraphs if not each.startswith(("xvareg ", _STATUS))]
    shown = "".join(f"  {line}\n" for line in examples if f"{line} ".startswith(f"{prefix} "))
    return {
        "description": wrapped(prose),
        "epilog": f"{_EXAMPLES}{shown}\n{wrapped([status])}",
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }


def wrapped(paragraphs: Iterable[str]) -> str:
    width = min(shutil.get_terminal_size().columns - 2, _WIDEST)
    return "\n\n".join(textwrap.fill(each, max(width, 20), break_on_hyphens=False) for each in paragraphs)


def actions_of(parser: argparse.ArgumentParser) -> Callable[..., argparse.ArgumentParser]:
    """What adds an action, whose name becomes `args.action`. Its help has the command's examples of it."""
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION", required=True)
    ending = (parser.epilog or "").removeprefix(_EXAMPLES).replace("  xvareg ", "xvareg ")

    def action(name: str, line: str, *more: str) -> argparse.ArgumentParser:
        texts = help_from("\n\n".join([line, *more, ending]), f"{parser.prog} {name}")
        return actions.add_parser(name, help=line, **texts)

    return action
