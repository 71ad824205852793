"""Database triggers that refuse to change the rows of every `AppendOnly` model."""

from django.apps import apps
from django.db import connection, transaction

from xvareg.audit.models import AppendOnly

_REFUSE = """
CREATE OR REPLACE FUNCTION xvareg_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only', ERRCODE = 'restrict_violation';
END $$
"""


def _triggers() -> dict[str, tuple[str, str]]:
    """Each trigger's name, with its table and the statement that creates it."""
    existing = connection.introspection.table_names()
    return {
        f"{table}_no_{operation}": (table, _create(table, operation, model.final_when))
        for model in apps.get_models()
        if issubclass(model, AppendOnly) and (table := model._meta.db_table) in existing
        for operation in _operations(model)
    }


def _operations(model: type[AppendOnly]) -> tuple[str, ...]:
    if connection.vendor != "sqlite":
        return ("update", "delete", "truncate")
    # SQLite's REPLACE fires neither of the first two. Guarding against it would slow the loading of a book's rows.
    return ("update", "delete") if model.bulk_loaded else ("update", "delete", "replace")


def _create(table: str, operation: str, final_when: str) -> str:
    name = f"{table}_no_{operation}"
    each = "FOR EACH STATEMENT" if operation == "truncate" else "FOR EACH ROW"
    when = f"WHEN ({final_when})" if final_when and operation == "update" else ""
    if operation == "replace":
        operation, when = "insert", f"WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)"
    start = f"CREATE TRIGGER {name} BEFORE {operation} ON {table}"
    if connection.vendor == "sqlite":
        return f"{start} {each} {when} BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
    return f"{start} {each} {when} EXECUTE FUNCTION xvareg_refuse()"


def missing() -> list[str]:
    """The triggers that should be at work and are not."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        else:
            firing = "tgenabled IN ('O', 'A')"  # not disabled, nor left to replicas
            cursor.execute(f"SELECT tgname FROM pg_trigger WHERE {firing} AND pg_table_is_visible(tgrelid)")
        present = {name for (name,) in cursor.fetchall()}
    return [name for name in _triggers() if name not in present]


@transaction.atomic
def install() -> None:
    remove()
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_REFUSE)
        for _, statement in _triggers().values():
            cursor.execute(statement)


def remove() -> None:
    with connection.cursor() as cursor:
        for name, (table, _) in _triggers().items():
            cursor.execute(f"DROP TRIGGER IF EXISTS {name}" + ("" if connection.vendor == "sqlite" else f" ON {table}"))
