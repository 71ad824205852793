"""Credit spreads, default curves, and the curve that serves each counterparty."""
