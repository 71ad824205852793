"""Dynamic and specific provisions."""
