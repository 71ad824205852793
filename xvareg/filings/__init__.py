"""A quarter's way from draft to filed, its restatements, and the questions asked of it."""
