"""What can go wrong with a signature. Each message is meant for the user."""


class SigningError(Exception):
    """A key, a device or a time-stamping authority cannot be used."""


class Broken(Exception):
    """A file is not as it was signed."""
