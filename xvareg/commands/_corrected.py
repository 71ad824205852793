"""How `verify` and `replay` say that corrections explain what differs."""

from typing import TYPE_CHECKING

from reports.text import printable

if TYPE_CHECKING:
    from calculations.corrections.recalculation import Recalculation

MOST_DETAILS = 30


def print_corrected(found: "Recalculation") -> None:
    """The corrections, every total with both values, and the first of the other differences."""
    print("These corrections reach it:")
    for correction in found.corrections:
        print(printable(f"  {correction.id} ({correction.release}): {correction.wrong}"))
    print("Its book is now refused, so no figure could be recomputed:" if found.refusals else "What they change:")
    most = MOST_DETAILS + sum(each.table == "summary" for each in found.differences)
    for each in found.explained[:most]:
        print(printable(f"  {each}  [{', '.join(each.corrections)}]"))
    if len(found.explained) > most:
        print(f"  And {len(found.explained) - most:,} more.")
