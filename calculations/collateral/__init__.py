"""What collateral is worth, and the margin period that it must cover."""
