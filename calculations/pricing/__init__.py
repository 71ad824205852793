"""Products as cash flows and options, and their value today."""
