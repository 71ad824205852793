"""Data-quality checks and reconciliation."""
