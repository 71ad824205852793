"""The summary: what a CFO reads and signs, in six pages at most."""
