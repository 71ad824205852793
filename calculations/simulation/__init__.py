"""Exposure profiles: simulated along paths, or supplied by the institution."""
