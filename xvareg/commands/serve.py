"""Serve the site and the API, until Ctrl-C.

It starts the worker that signs for the site and, on the embedded broker, one that calculates. To sign in, first add a
person with `xvareg user add`.

xvareg serve --port 8080 --workers 2

Exit status: 0 once it is stopped, 1 if it cannot listen, 2 if a setting is wrong.
"""

import argparse
import os
import sys
from contextlib import suppress

from xvareg import logs
from xvareg.commands import DONE, fail
from xvareg.commands._django import interrupt_on_terminate, start_django, whole_number
from xvareg.operations.embedded import Workers

LARGEST_UPLOAD = 4 << 30


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=whole_number(0, 65535), default=8000, metavar="N", help="0 takes any free one; default: 8000"
    )
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on; default: 127.0.0.1, for this machine only"
    )
    parser.add_argument(
        "--threads", type=whole_number(1, 256), default=8, metavar="N", help="requests at once; default: 8"
    )
    parser.add_argument(
        "--workers",
        type=whole_number(0, 256),
        metavar="N",
        help="calculation workers to start, with the scheduler; default: 1 on the embedded broker, else 0",
    )


def run(args: argparse.Namespace) -> int:
    return serve(host=args.host, port=args.port, threads=args.threads, workers=args.workers)


def serve(*, host: str = "127.0.0.1", port: int = 8000, threads: int = 8, workers: int | None = None) -> int:
    """Serve until interrupted, and then end the process. It returns only if it cannot listen."""
    start_django()
    import waitress
    from django.conf import settings

    from xvareg.operations import background
    from xvareg.operations.recovery import Watchdog
    from xvareg.web.preloading import Preloader
    from xvareg.web.turns import in_turns
    from xvareg.wsgi import application

    logs.for_a_server()
    options = {"threads": threads, "ident": "", "max_request_body_size": LARGEST_UPLOAD, **_proxy()}
    try:
        server = waitress.create_server(in_turns(application), host=host, port=port, **options)
    except (OSError, ValueError) as error:
        return fail(f"Cannot listen on {host} port {port}: {error}. Choose another --port or --host.")
    interrupt_on_terminate()
    count = int(settings.EMBEDDED_BROKER) if workers is None else workers
    with (
        suppress(KeyboardInterrupt),
        Workers(count, quiet=False) as own,
        Workers(quiet=False, for_site=True) as signing,
    ):
        background.watch(own.keep_alive, signing.keep_alive, Watchdog().check)
        background.watch(Preloader().check)
        if count:
            background.start_scheduler()
        shown = f"[{host}]" if ":" in host else host
        print(f"Serving on http://{shown}:{getattr(server, 'effective_port', port)}/ until Ctrl-C.", flush=True)
        server.run()
    # A usual exit would wait for ever on Arrow's threads, if a page or the preloader is using them.
    sys.stdout.flush()
    os._exit(DONE)


def _proxy() -> dict[str, str]:
    """Forwarding headers are believed only from the proxy that XVAREG_PROXY names. Anyone else's are dropped."""
    address = os.environ.get("XVAREG_PROXY")
    return {"trusted_proxy": address, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"} if address else {}
