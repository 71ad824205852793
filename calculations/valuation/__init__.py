"""Curves, schedules, prices and simulated exposure."""
