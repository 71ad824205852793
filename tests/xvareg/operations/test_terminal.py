"""What the long commands show on a terminal."""

import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support import EXAMPLES, ROOT
from tests.xvareg.operations.installation import Installation

pytestmark = pytest.mark.slow


def on_a_terminal(site, *words, status=0):
    """The steps that were shown with their percentages, and what stayed on the screen."""
    screen, terminal = pytest.importorskip("pty").openpty()
    command = [sys.executable, ROOT / "manage.py", *map(str, words)]
    with subprocess.Popen(command, env=site.environment, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        written = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while more := os.read(screen, 4096):
                written += more
    os.close(screen)
    assert process.returncode == status, written
    lines = []
    for line in written.decode().split("\r\n"):
        stays = ""
        for over in line.split("\r"):
            stays = over + stays[len(over) :]
        lines.append(stays.rstrip())
    steps = [(step.strip(), int(percent)) for percent, step in re.findall(r"\r *(\d+)% ([^\r]+)", written.decode())]
    return steps, "\n".join(lines)


def test_each_long_command_shows_its_steps_and_leaves_only_its_answer(embedded, book, tmp_path):
    backup = tmp_path / "backup.zip"
    with Installation(tmp_path / "restored") as restored:
        for site, words, expected in [
            (embedded, ["calculate", book, "--out", tmp_path / "a"], {"Reading the book", "Writing the results"}),
            (embedded, ["close", book, "--out", embedded.out], {"Storing trades", "Packing the evidence"}),
            (embedded, ["replay", 1], {"CVA capital", "Comparing with the stored results"}),
            (embedded, ["verify", embedded.out / "evidence.zip", "--recompute"], {"Recomputing", "CVA capital"}),
            (embedded, ["audit", "verify"], {"Checking the chain of events", "Checking the rows of trades"}),
            (embedded, ["backup", backup, "--no-keys"], {"Saving the database", "Saving the files"}),
            (restored, ["restore", backup], {"Restoring the database", "Checking the rows of trades"}),
        ]:
            steps, screen = on_a_terminal(site, *words)
            percents = [percent for _, percent in steps]
            assert {step for step, _ in steps} >= expected, words
            assert percents == sorted(percents), words
            assert percents[0] == 0, words
            assert percents[-1] >= 60, words
            assert screen.strip(), words
            assert not re.search(r"\d% [A-Z]", screen), screen


def test_a_refusal_is_not_written_over_the_progress(embedded):
    book = EXAMPLES / "core-refused-duplicate" / "book"
    steps, screen = on_a_terminal(embedded, "calculate", book, "--out", embedded.out, status=2)
    assert steps
    assert screen == embedded.run("calculate", book, "--out", embedded.out, status=2)
