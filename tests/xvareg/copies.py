"""A step that many tests take from the same state is taken once in a process. Later tests get a copy of its rows.

They share its stored files, which never change. A step is taken every time if it raises, if it alters a row, or while
the test has something patched.
"""

import hashlib

import pytest
from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction

from xvareg.audit.chain import GENESIS
from xvareg.audit.selectors import head

# With these fixtures a step may end otherwise, or the test may watch it being taken.
_ALTERING = {"settings", "caplog", "real_reports"}

_heads = {GENESIS}  # of the trails that more than one test can reach
_steps = {}


class Patches(pytest.MonkeyPatch):
    """The fixture `monkeypatch`, which tells when it is in use."""

    in_force = set()

    def setattr(self, *args, **more):
        self.in_force.add(self)
        super().setattr(*args, **more)

    def setitem(self, *args, **more):
        self.in_force.add(self)
        super().setitem(*args, **more)

    def setattr_aside(self, *args):
        """For a patch that every step is taken with, or that none reaches."""
        super().setattr(*args)

    def undo(self):
        super().undo()
        self.in_force.discard(self)


def afresh(step, *given):
    return step(*given)


def way_for(request):
    """How that test is to take its steps."""
    return afresh if _ALTERING & set(request.fixturenames) else once


def once(step, *given):
    """The record that `step(*given)` makes. Its name, the `repr` of what is given and the database must decide that."""
    if Patches.in_force or head().hash not in _heads:
        return step(*given)
    before = _rows()
    key = step.__qualname__, repr(given), hashlib.sha256(repr(before).encode()).digest()
    if key in _steps:
        model, pk, added = _steps[key]
        _insert(added)
        return model.objects.get(pk=pk)
    made, after = step(*given), _rows()
    if all(row in after[model] for model, rows in before.items() for row in rows):
        added = {model: [row for row in rows if row not in before[model]] for model, rows in after.items()}
        _steps[key] = type(made), made.pk, {model: rows for model, rows in added.items() if rows}
        _heads.add(head().hash)
    return made


def _table(model):
    quote = connection.ops.quote_name
    return quote(model._meta.db_table), ", ".join(quote(field.column) for field in model._meta.local_fields)


def _rows():
    found = {}
    with connection.cursor() as cursor:
        for model in apps.get_models():
            if model._meta.label not in ("auth.Permission", "contenttypes.ContentType"):
                table, columns = _table(model)
                cursor.execute(f"SELECT {columns} FROM {table} ORDER BY 1")
                found[model] = dict.fromkeys(cursor.fetchall())
    return found


@transaction.atomic
def _insert(added):
    with connection.cursor() as cursor:
        for model, rows in added.items():
            table, columns = _table(model)
            cursor.executemany(f"INSERT INTO {table} ({columns}) VALUES ({', '.join(['%s'] * len(rows[0]))})", rows)
        for statement in connection.ops.sequence_reset_sql(no_style(), list(added)):
            cursor.execute(statement)
