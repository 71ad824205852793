"""Institutions, the roles that people hold in them, and API tokens."""
