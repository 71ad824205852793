"""Every command explains itself, and every example of one, in its help or in the manual, can be typed."""

import argparse
import re
import shlex
import subprocess
import sys

import pytest

from tests.support import ROOT
from xvareg.cli import COMMANDS, DJANGO_COMMANDS, main, parser_for

NAMES = [name for group in COMMANDS.values() for name in group]


def with_descendants(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for each in action.choices.values():
                yield from with_descendants(each)


def parse(line):
    words = shlex.split(line.partition(" > ")[0], comments=True)[1:]
    return parser_for(words[0]).parse_args(words)


def test_every_command_is_listed():
    files = (ROOT / "xvareg" / "commands").glob("[a-z]*.py")
    assert sorted(NAMES) == sorted(file.stem.replace("_", "-") for file in files)


@pytest.mark.parametrize("name", NAMES)
def test_a_command_and_each_of_its_actions_have_help_examples_and_exit_statuses(name):
    own = [each for each in with_descendants(parser_for(name)) if each.prog.split()[1:2] == [name]]
    assert own
    for parser in own:
        shown = parser.format_help()
        examples = re.findall(r"^  (xvareg .+)$", shown, re.MULTILINE)
        assert examples, parser.prog
        assert all(line.startswith(parser.prog) and parse(line) for line in examples)
        assert "Exit status: 0 " in shown
        assert [each.dest for each in parser._actions if not each.help and each.dest != "action"] == []


def test_the_manuals_commands_can_be_typed():
    pages = "\n".join(page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
    code = "".join(re.findall(r"^```\w*\n(.*?)^```", pages, re.MULTILINE | re.DOTALL)).replace("\\\n", "")
    lines = re.findall(r"^(?:xvareg|\./run) .+", code, re.MULTILINE)
    ours = [line for line in lines if line.split()[1] not in (*DJANGO_COMMANDS, "test", "bench", "--help")]
    assert len(ours) > 30
    assert all(map(parse, ours))


def test_with_no_command_it_refuses_with_the_overview(capsys):
    assert main([]) == 2
    assert re.findall(r"^  ([a-z-]+)  +[A-Z]", capsys.readouterr().err, re.MULTILINE) == NAMES


def test_the_overview_loads_no_heavy_library():
    script = "import sys, xvareg.cli as cli; cli.parser_for().format_help(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert not {"django", "numpy", "pandas"} & set(loaded.stdout.split())
