"""Every kind of page that links lead to, opened once each, on a million trades with the quarter before.

Arguments give other numbers of trades and of netting sets. A page's kind is its route, its table or form, and the
names in its query. Each is its first reader's, so only what the site loads by itself is ready.
"""

import html
import http.client
import re
import sys
import time
from collections import deque
from collections.abc import Iterator
from urllib.parse import parse_qsl, urljoin, urlsplit

import numpy as np

from benchmarks._processes import new_home, python, xvareg
from benchmarks.pages import FEWEST_TRADES, SIGN_IN, served

QUARTERS = ("2026-06-30", "2026-09-30")
TELLING = ("level", "form", "table", "kind")  # values of a query that make another kind of page
DOWNLOAD = re.compile(r"\.(csv|xlsx|jsonl)$|/(files|source|attachment)/")
TARGET, SLOWEST = 300, 12


def kind_of(address: str) -> object:
    parts = urlsplit(address)
    query = {(name, value if name in TELLING else "") for name, value in parse_qsl(parts.query)}
    return re.sub(r"/\d[\d-]*/", "/0/", parts.path), frozenset(query)


def links_of(response: http.client.HTTPResponse, text: str) -> list[str]:
    searches = ["?q=12"] if 'type="search"' in text else []
    found = [html.unescape(link) for link in re.findall(r'href="([^"#]+)', text)]
    return [*filter(None, [response.getheader("Location")]), *found, *searches]


def crawl(port: int, slug: str, session: str) -> Iterator[tuple[float, str]]:
    """Each page's milliseconds and address."""
    connection, waiting, seen = http.client.HTTPConnection("127.0.0.1", port), deque([f"/{slug}/"]), set()
    while waiting:
        address, started = waiting.popleft(), time.perf_counter()
        connection.request("GET", address, headers={"Cookie": f"sessionid={session}"})
        response = connection.getresponse()
        text = response.read().decode()
        yield 1000 * (time.perf_counter() - started), address
        if response.status not in (200, 302):
            raise RuntimeError(f"{address} answered {response.status}.")
        for link in (urljoin(address, each) for each in links_of(response, text)):
            if link.startswith(f"/{slug}/") and not DOWNLOAD.search(urlsplit(link).path) and kind_of(link) not in seen:
                seen.add(kind_of(link))
                waiting.append(link)


def measure(*, preloaded: bool) -> None:
    slug, _, session = python("-c", SIGN_IN, "preparer").output.split()
    with served(preloaded=preloaded) as (port, _):
        timings = sorted(crawl(port, slug, session), reverse=True)
    times = np.array([milliseconds for milliseconds, _ in timings])
    median, tail = np.percentile(times, [50, 95])
    print(f"{len(times)} kinds of page: median {median:.0f} ms, 95th percentile {tail:.0f} ms.")
    print(f"{(times > TARGET).sum()} took over {TARGET} ms. The slowest:")
    for milliseconds, address in timings[:SLOWEST]:
        print(f"{milliseconds:8.0f} {address}")


def main(trades: int = 1_000_000, sets: int = 20_000) -> None:
    with new_home() as folder:
        for as_of in QUARTERS:
            size = ("--trades", trades, "--counterparties", sets, "--as-of", as_of)
            python("-m", "calculations.synthetic", folder / as_of, *size, "--formulas-only")
            cost = xvareg("close", folder / as_of, "--out", folder / "out")
            print(f"Closing {as_of}: {cost.seconds:.1f} s, {cost.peak_gb:.2f} GB in the largest process")
        measure(preloaded=trades >= FEWEST_TRADES)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
