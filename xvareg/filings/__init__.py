"""A quarter's way from draft to filed, and its restatements."""
