"""`audit verify` on a trail of a million events. An argument gives another size."""

import sys

from benchmarks._processes import new_home, python, xvareg

CHUNK = 10_000


def fill(count: int) -> None:
    """Append events like a supervisor's views and downloads; in bulk, since only reading them is timed."""
    from xvareg import startup

    startup.start()
    from django.utils import timezone

    from reports.pack.chain import event_hash
    from xvareg.audit import chain, selectors
    from xvareg.audit.models import VIEWED, Event

    last, previous = selectors.head()
    for start in range(0, count, CHUNK):
        events = []
        for number in range(last + start + 1, last + min(start + CHUNK, count) + 1):
            details = {"path": f"/example-bank/runs/12/trades/T{number:07}/", "address": "192.0.2.1", "status": 200}
            event = Event(id=number, at=timezone.now(), actor="supervisor", action=VIEWED, institution_id=1)
            event.payload = chain.payload_text({"details": details, "label": "run 12"})
            event.previous_hash = previous
            event.hash = previous = event_hash(event.hashed_fields())
            events.append(event)
        Event.objects.bulk_create(events)


def main(events: int = 1_000_000) -> None:
    with new_home():
        python("-c", f"from benchmarks.trail import fill; fill({events})")
        cost = xvareg("audit", "verify")
        print(f"{cost.output.splitlines()[0]} {cost.seconds:.1f} s, {cost.peak_gb:.2f} GB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
