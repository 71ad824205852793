"""Settings of the site: middleware, templates, login and security."""

import os
from datetime import timedelta
from importlib import resources
from typing import Any
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from calculations.language import say
from xvareg import paths
from xvareg.settings import environment
from xvareg.settings.core import HOME, PRODUCTION


def _single_sign_on() -> list[dict[str, Any]]:
    issuer = os.environ.get("XVAREG_OIDC_ISSUER", "")
    if not issuer:
        return []
    client, secret = (os.environ.get(f"XVAREG_OIDC_CLIENT_{part}", "") for part in ("ID", "SECRET"))
    if not (client and secret):
        raise ImproperlyConfigured("XVAREG_OIDC_ISSUER needs XVAREG_OIDC_CLIENT_ID and XVAREG_OIDC_CLIENT_SECRET.")
    if PRODUCTION and not issuer.startswith("https://"):
        raise ImproperlyConfigured("XVAREG_OIDC_ISSUER must start with https:// in production.")
    name = os.environ.get("XVAREG_OIDC_NAME") or say("single sign-on")
    options = {"server_url": issuer.rstrip("/"), "oauth_pkce_enabled": True}
    return [{"provider_id": "sso", "name": name, "client_id": client, "secret": secret, "settings": options}]


def _listed(name: str) -> list[str]:
    return os.environ.get(name, "").replace(",", " ").split()


_PROVIDERS = _single_sign_on()

WEB_APPS = [
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    # Every command would pay for importing its HTTP client.
    *(["allauth.socialaccount.providers.openid_connect"] if _PROVIDERS else []),
    "axes",
    "bootstrap",
    "django_htmx",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "xvareg.web.middleware.security_headers",
    "xvareg.web.languages.browsers_language",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "xvareg.web.languages.persons_language",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "xvareg.web.middleware.Gate",
    "axes.middleware.AxesMiddleware",
]

MESSAGE_STORAGE = "xvareg.web.languages.Messages"
ROOT_URLCONF = "xvareg.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [paths.resource("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

# Static files are served from the packages that hold them, so there is nothing to collect.
STATIC_URL = "/static/"
STATICFILES_DIRS = [("fonts", str(resources.files("font_source_sans_pro") / "files"))]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 3600
WHITENOISE_ALLOW_ALL_ORIGINS = False

# The address at which people reach the site, such as https://xvareg.bank.example.
SITE_URL = os.environ.get("XVAREG_URL", "").rstrip("/")
_SITE = urlsplit(SITE_URL)
if SITE_URL and not (_SITE.scheme in ("http", "https") and _SITE.hostname and not _SITE.path):
    raise ImproperlyConfigured("XVAREG_URL must be an address without a path, such as https://xvareg.bank.example.")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [_SITE.hostname]), *_listed("XVAREG_ALLOWED_HOSTS")]
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []
CSRF_FAILURE_VIEW = "xvareg.web.errors.csrf_failure"
CSRF_COOKIE_HTTPONLY = True
SESSION_COOKIE_AGE = int(environment.number("XVAREG_SESSION_HOURS", 10) * 3600)
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = PRODUCTION
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = PRODUCTION
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz)$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if PRODUCTION else 0
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PRODUCTION else None

AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "allauth.account.auth_backends.AuthenticationBackend"]
_VALIDATION = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATION}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATION}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATION}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATION}.NumericPasswordValidator"},
]
LOGIN_URL = ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "home"

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
# The account locks wherever the attempts came from. An address alone never does: behind a proxy, everyone shares it.
AXES_LOCKOUT_PARAMETERS = ["username", ["username", "ip_address"]]
AXES_USERNAME_CALLABLE = "xvareg.web.login.attempted_username"
AXES_LOCKOUT_CALLABLE = "xvareg.web.errors.locked_out"
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "login", "code", "oldpassword", "password1", "password2"]
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_ENABLE_ADMIN = AXES_VERBOSE = False

ACCOUNT_ADAPTER = "xvareg.web.login.AccountAdapter"
ACCOUNT_FORMS = {"change_password": "xvareg.web.personal.PasswordForm"}
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_RATE_LIMITS = {"login": None, "login_failed": "10/5m/key"}  # this one also limits guesses at a TOTP code

# Used codes and the counts of wrong ones, which every site process of a home must know.
NINJA_PAGINATION_CLASS = "xvareg.api.shapes.Pages"
CACHES = {"default": {"BACKEND": "xvareg.web.cache.SharedCache", "LOCATION": HOME / "cache"}}

REQUIRE_TOTP = environment.flag("XVAREG_REQUIRE_TOTP")
MFA_ADAPTER = "xvareg.web.login.TotpAdapter"
MFA_TOTP_ISSUER = "xvareg"
MFA_TOTP_TOLERANCE = 1
MFA_ALLOW_UNVERIFIED_EMAIL = True

OIDC_USERNAME_CLAIM = os.environ.get("XVAREG_OIDC_USERNAME_CLAIM", "")
SOCIALACCOUNT_ADAPTER = "xvareg.web.single_sign_on.Adapter"
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": _PROVIDERS}}

_MAIL = urlsplit(os.environ.get("XVAREG_SMTP_URL", ""))
if _MAIL.geturl() and not (_MAIL.scheme in ("smtp", "smtps", "smtp+starttls") and _MAIL.hostname):
    raise ImproperlyConfigured("XVAREG_SMTP_URL must start with smtp://, smtps:// or smtp+starttls:// and name a host.")
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if _MAIL.hostname else 'dummy'}.EmailBackend"
EMAIL_CONFIGURED = bool(_MAIL.hostname)
EMAIL_HOST = _MAIL.hostname or ""
EMAIL_USE_SSL, EMAIL_USE_TLS = _MAIL.scheme == "smtps", _MAIL.scheme == "smtp+starttls"
EMAIL_PORT = _MAIL.port or (465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25)
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_MAIL.username or ""), unquote(_MAIL.password or "")
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = os.environ.get("XVAREG_MAIL_FROM") or f"xvareg@{_SITE.hostname or 'localhost'}"
