"""Making pages two at a time.

Python runs one thread at once, and a page gives way at every query. Eight pages made together therefore cost a third
more than one after another, and all finish late. With two, one works while the other waits for the database or Arrow.
"""

import threading
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

AT_ONCE = 2
LONGEST_WAIT = 0.3  # seconds, after which a page goes ahead anyway: a long download must not hold up the site
_UNQUEUED = ("/static/", "/healthz", "/readyz")


def in_turns(application: WSGIApplication) -> WSGIApplication:
    """Uploads and other posts, which may take minutes, neither wait nor take a turn."""
    turns = threading.Semaphore(AT_ONCE)

    def queued(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        is_page = environ["REQUEST_METHOD"] == "GET" and not environ["PATH_INFO"].startswith(_UNQUEUED)
        has_turn = is_page and turns.acquire(timeout=LONGEST_WAIT)
        try:
            return application(environ, start_response)
        finally:
            if has_turn:
                turns.release()

    return queued
