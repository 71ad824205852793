"""Books, stored as immutable versions for each institution and date."""
