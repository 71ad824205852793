"""Django's settings. Everything that differs between installations comes from the environment."""

from xvareg.settings.core import *  # noqa: F403
from xvareg.settings.core import OWN_APPS
from xvareg.settings.web import *  # noqa: F403
from xvareg.settings.web import WEB_APPS

INSTALLED_APPS = ["django.contrib.contenttypes", "django.contrib.auth", *OWN_APPS, *WEB_APPS]
