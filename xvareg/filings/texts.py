"""What a commentary may hold. It needs no database, so that a command can refuse one before it begins."""

from xvareg.accounts.errors import checked

LONGEST_COMMENTARY = 6_000  # characters: about a page and a half of the summary


def as_written(text: str) -> str:
    """With one kind of line end, since a browser's is not a file's."""
    return checked("\n".join(text.splitlines()), field="text", longest=LONGEST_COMMENTARY)
