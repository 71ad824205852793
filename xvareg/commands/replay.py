"""Recompute a stored run from its frozen inputs, and compare."""

import argparse
from typing import TYPE_CHECKING

from xvareg.commands import DONE, FAILED, _progress
from xvareg.commands._django import start_django, stored_run

if TYPE_CHECKING:
    from xvareg.runs.replay import Replay

MOST_PRINTED = 50


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run_id", metavar="RUN", help="the run's id: the last line that `close` printed")


def run(args: argparse.Namespace) -> int:
    operator = start_django()
    from xvareg.runs.replay import replay_run

    with _progress.shown():
        replay = replay_run(actor=operator, run=stored_run(args.run_id))
    _describe(replay)
    return DONE if replay.agrees else FAILED


def _describe(replay: "Replay") -> None:
    stored = replay.run
    print(f"Run {stored.pk}: {stored.institution} at {stored.as_of}, under {stored.rulebook}.")
    print(f"Calculated by xvareg {stored.code_version}; replayed by xvareg {replay.code_version}.")
    for name, now in replay.libraries.items():
        if stored.libraries.get(name, now) != now:
            print(f"{name} was {stored.libraries[name]}, and is {now}.")
    if replay.refusal:
        print(f"FAILED. This version refuses the run's book:\n{replay.refusal}")
    elif replay.differences:
        print(f"FAILED. The results differ in {len(replay.differences):,} columns:")
        print("\n".join(f"  {difference}" for difference in replay.differences[:MOST_PRINTED]))
    elif replay.identical:
        print(f"The results are identical: {replay.result_hash}")
    else:
        print("Every stored figure agrees. The files differ only in last digits, findings or what was added since.")
