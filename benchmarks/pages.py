"""Pages of a million-trade run, served on loopback: for one person, and for 20 who click without a pause.

An argument gives another size. Keys, search words and page numbers are drawn at random, so few requests repeat.
"""

import http.client
import random
import re
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from benchmarks._processes import ROOT, new_home, python, xvareg
from reports.sections import SLUGS

PEOPLE, ROUNDS_ALONE, TRADES_PER_COUNTERPARTY = 20, 10, 50
BUSIER_SITE = 12  # of the people, when a hash of their sessions shares them between two: the mean is 11.8
FEWEST_TRADES = 50_000  # for the site to load a run unasked
# A supervisor's pages cost the most, since each view is also written to the audit trail.
SIGN_IN = """
import sys
from xvareg import startup
startup.start()
from django.test import Client
from xvareg.accounts.access import Operator
from xvareg.accounts.models import Institution
from xvareg.accounts.services import create_user
bank, client = Institution.objects.get(), Client()
user = create_user(actor=Operator.current(), institution=bank, username=sys.argv[1], role=sys.argv[1])
client.force_login(user, "allauth.account.auth_backends.AuthenticationBackend")
print(bank.slug, bank.runs.first().as_of, client.session.session_key)
"""

Pages = dict[str, Callable[[random.Random], str]]


def pages_of(results: Path, as_of: str) -> Pages:
    trades = pd.read_csv(results / "trades.csv", usecols=["trade_id", "netting_set", "counterparty"], dtype="str")
    hedging_sets = len((results / "hedging_sets.csv").read_bytes().splitlines()) - 1

    def drawn(path: str, name: str, column: str, **more: str) -> Callable[[random.Random], str]:
        """A random trade's key, so that a set or counterparty is visited in proportion to its size."""
        return lambda draw: f"{path}?{urlencode({name: trades[column].iloc[draw.randrange(len(trades))], **more})}"

    def ordered(draw: random.Random) -> str:
        column = draw.choice(["mtm", "-mtm", "-notional", "netting_set", "-adjusted_notional"])
        return f"runs/1/tables/trades/?sort={column}&page={draw.randint(1, max(len(trades) // 50, 1))}"

    def fixed(path: str) -> Callable[[random.Random], str]:
        return lambda _: path

    explain = "runs/1/explain/"
    return {
        "dashboard": fixed(f"quarters/{as_of}/"),
        "run": fixed("runs/1/"),
        "findings": fixed("runs/1/findings/"),
        "audit trail": fixed("audit/"),
        "report section": lambda draw: f"runs/1/report/{draw.choice(SLUGS)}/",
        "drill-down: total": lambda draw: f"{explain}?key={draw.choice(['ead', 'rwa', 'k_cva'])}",
        "drill-down: counterparty": drawn(explain, "key", "counterparty", level="counterparty"),
        "drill-down: netting set": drawn(explain, "key", "netting_set", level="netting_set"),
        "drill-down: hedging set": lambda draw: f"{explain}?level=hedging_set&key={draw.randrange(hedging_sets)}",
        "drill-down: trade": drawn(explain, "key", "trade_id", level="trade"),
        "drill-down: source row": lambda draw: f"books/1/tables/trades/rows/{draw.randrange(len(trades)) + 2}/",
        "trades, sorted": ordered,
        "search of results": drawn("runs/1/tables/trades/", "q", "trade_id"),
        "search of the book": drawn("books/1/tables/trades/", "q", "trade_id"),
        "a trade's history": drawn("books/1/tables/trades/record/", "key", "trade_id"),
    }


@contextmanager
def served(*, preloaded: bool) -> Iterator[tuple[int, int]]:
    """The server's port and process id: at once, or when it says that it has loaded the run."""
    command = [sys.executable, "manage.py", "serve", "--port", "0", "--workers", "0"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            assert server.stdout
            port = next(re.findall(r":(\d+)/", line)[0] for line in server.stdout if line.startswith("Serving"))
            if preloaded:
                said = next(line for line in server.stdout if "Loaded run" in line or " WARNING " in line)
                print(said.split(maxsplit=3)[3], end="")
            yield int(port), server.pid
        finally:
            server.terminate()


def visit(port: int, slug: str, session: str, pages: Pages, seed: int, rounds: int) -> list[tuple[str, float]]:
    """Open every kind of page `rounds` times, in a random order. Returns each one's milliseconds."""
    draw, connection, timings = random.Random(seed), http.client.HTTPConnection("127.0.0.1", port), []
    for name in draw.sample(list(pages) * rounds, len(pages) * rounds):
        path, started = f"/{slug}/{pages[name](draw)}", time.perf_counter()
        connection.request("GET", path, headers={"Cookie": f"sessionid={session}"})
        response = connection.getresponse()
        response.read()
        timings.append((name, 1000 * (time.perf_counter() - started)))
        if response.status != 200:
            raise RuntimeError(f"{path} answered {response.status}.")
    return timings


def by_page(timings: list[tuple[str, float]]) -> dict[str, list[float]]:
    grouped = defaultdict(list)
    for name, milliseconds in timings:
        grouped[name].append(milliseconds)
        grouped["all pages"].append(milliseconds)
    return grouped


def main(trades: int = 1_000_000) -> None:
    with new_home() as folder:
        size = ("--trades", trades, "--counterparties", max(trades // TRADES_PER_COUNTERPARTY, 20))
        python("-m", "calculations.synthetic", folder / "book", *size, "--formulas-only")
        xvareg("close", folder / "book", "--out", folder / "out")
        slug, as_of, session = python("-c", SIGN_IN, "supervisor").output.split()
        pages = pages_of(folder / "out", as_of)
        with served(preloaded=False) as (port, _):
            cold = by_page(visit(port, slug, session, pages, 0, 1))
        with served(preloaded=trades >= FEWEST_TRADES) as (port, pid), ThreadPoolExecutor(PEOPLE) as people:
            first = by_page(visit(port, slug, session, pages, 0, 1))
            alone = by_page(visit(port, slug, session, pages, 1, ROUNDS_ALONE))

            def crowd(ports: list[int], first_seed: int) -> dict[str, list[float]]:
                visits = people.map(lambda at, seed: visit(at, slug, session, pages, seed, 2), ports, count(first_seed))
                return by_page([timing for timings in visits for timing in timings])

            together = crowd([port] * PEOPLE, 100)
            with served(preloaded=trades >= FEWEST_TRADES) as (second, _):
                visit(second, slug, session, pages, 2, ROUNDS_ALONE)
                shared = crowd([port] * BUSIER_SITE + [second] * (PEOPLE - BUSIER_SITE), 200)
            status = Path(f"/proc/{pid}/status")
            peak = re.findall(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else []
    print(f"{trades:,} trades, in milliseconds. Cold is the moment after the site starts, while it loads the run.")
    print(f"{'':26}{'cold':>8}{'first':>8}{'median':>8}{'95th':>8}{f'95th of {PEOPLE}':>12}{'on two sites':>14}")
    for name in [*pages, "all pages"]:
        median, tail = np.percentile(alone[name], [50, 95])
        crowded = f"{np.percentile(together[name], 95):12.0f}{np.percentile(shared[name], 95):14.0f}"
        print(f"{name:26}{max(cold[name]):8.0f}{max(first[name]):8.0f}{median:8.0f}{tail:8.0f}{crowded}")
    if peak:
        print(f"The server's peak memory: {int(peak[0]) * 1024 / 1e9:.2f} GB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
