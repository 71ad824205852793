"""Runs: frozen inputs, calculated through Celery, and their frozen results."""
