"""Run a throwaway PostgreSQL and Redis until terminated, and print their addresses. CI uses it."""

import signal
import sys

from tests.xvareg.operations.servers import Postgres, Redis

if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with Postgres() as postgres, Redis() as redis:
        print(postgres.url(postgres.new_database()), redis.url, sep="\n", flush=True)
        signal.pause()
