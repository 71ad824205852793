"""The dates, the random numbers, and the risk factors along each path."""
