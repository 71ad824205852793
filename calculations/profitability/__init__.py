"""Return on capital, and what-if deals."""
