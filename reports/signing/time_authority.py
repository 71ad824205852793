"""Asking a time-stamping authority. pyHanko's clients read an answer of any size, and hide why they got none."""

import http.client
import urllib.request

from calculations.language import say
from reports.signing.errors import SigningError

TIMEOUT_SECONDS = 20
LARGEST_TOKEN = 16_384  # bytes; a PDF reserves this much room for one


def ask(url: str, query: bytes) -> bytes:
    if not url.startswith(("http://", "https://")):
        raise SigningError(
            say("{url} is not the address of a time-stamping authority. Give an http or https one.", url=url)
        )
    try:
        request = urllib.request.Request(url, query, {"Content-Type": "application/timestamp-query"})
        with urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS) as response:
            return response.read(LARGEST_TOKEN)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise SigningError(
            say("The time-stamping authority at {url} failed: {cause}. Nothing was signed.", url=url, cause=cause)
        ) from None
