"""Settings for tests and mypy."""

SECRET_KEY = "tests"
