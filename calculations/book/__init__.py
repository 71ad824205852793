"""Input: table declarations, readers and checks."""
