from importlib import import_module

from django.apps import AppConfig


class WebConfig(AppConfig):
    name = "xvareg.web"

    def ready(self) -> None:
        import_module("xvareg.web.login_events")
