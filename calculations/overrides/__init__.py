"""Overrides as patches on a book, applied before a run is frozen, so that no calculator knows about them."""
