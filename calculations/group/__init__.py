"""A group's book, derived from its members' books, and the bridge from their figures to its own."""
