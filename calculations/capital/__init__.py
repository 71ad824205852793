"""Risk weights and CVA capital."""
