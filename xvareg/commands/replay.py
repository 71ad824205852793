"""Calculate a stored run again, and compare.

It uses the run's frozen inputs and rulebook, and records the outcome in the audit trail. The stored results do not
change.

xvareg replay 12

Exit status: 0 if the figures agree or a correction explains each difference, 1 if not, 2 if there is no such run.
"""

import argparse
from typing import TYPE_CHECKING

from calculations.methodology import METHODOLOGY
from reports.text import printable
from xvareg.commands import DONE, FAILED, _progress
from xvareg.commands._corrected import print_corrected
from xvareg.commands._django import start_django, stored_run

if TYPE_CHECKING:
    from xvareg.runs.replay import Replay

MOST_PRINTED = 50


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run_id", metavar="RUN", help="the run's id: the last line that `close` printed")


def run(args: argparse.Namespace) -> int:
    operator = start_django(existing=True)
    from xvareg.runs.replay import replay_run

    with _progress.shown():
        replay = replay_run(actor=operator, run=stored_run(args.run_id))
    _describe(replay)
    return FAILED if replay.found.unexplained else DONE


def _describe(replay: "Replay") -> None:
    from xvareg.runs.current import standing_of
    from xvareg.runs.selectors import methodology_of

    stored = replay.run
    print(f"Run {stored.pk}: {stored.institution} at {stored.as_of}, under {stored.rulebook}.")
    print(f"Its standing is: {standing_of(stored).label}.")
    print(f"Calculated by xvareg {stored.code_version}; replayed by xvareg {replay.code_version}.")
    print(f"Its methodology is {methodology_of(stored)}, and this release's is {METHODOLOGY}.")
    for name, now in replay.libraries.items():
        if stored.libraries.get(name, now) != now:
            print(f"{name} was {stored.libraries[name]}, and is {now}.")
    found = replay.found
    for note in found.notes:
        print(printable(note))
    if found.unexplained:
        how = (
            "This version refuses the run's book"
            if found.refusals
            else f"The results differ in {len(found.unexplained):,} columns"
        )
        print(f"FAILED. {how}, and no correction explains it:")
        print("\n".join(printable(f"  {each}") for each in found.unexplained[:MOST_PRINTED]))
    elif found.explained:
        print_corrected(found)
        print("The run is authentic. Today's figures differ because of the corrections named.")
    elif replay.identical:
        print(f"The results are identical: {replay.result_hash}")
    else:
        print("Every stored figure agrees. The files differ only in last digits, findings or what was added since.")
