"""Tables in, tables out. Nothing here knows of Django, Celery, a database or the clock."""
