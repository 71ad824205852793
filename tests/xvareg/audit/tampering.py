from django.db import connection

from xvareg.audit import guards


def tamper(statement):
    """Do what only the database's owner can: remove the triggers, and change something."""
    connection.check_constraints()  # PostgreSQL alters no table that has checks pending
    guards.remove()
    connection.cursor().execute(statement)
