"""A book's market data: curves, fixings, credit curves, and the model's parameters."""
