"""Paths of the market, margin along them, and the exposure profiles that they give."""
