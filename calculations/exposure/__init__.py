"""Exposure at default: SA-CCR, CEM, the simpler and older methods, the internal model and its coverage."""
