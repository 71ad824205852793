"""The site, for a WSGI server."""

from django.core.handlers.wsgi import WSGIHandler

from xvareg import startup

startup.start()
application = WSGIHandler()
