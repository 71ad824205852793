"""A run's signed files: making them, and verifying them."""
