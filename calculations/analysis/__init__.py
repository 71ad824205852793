"""Callers of the engine: an override's effect, a what-if, and the causes of a movement."""
