"""Django OAuth Toolkit as an OpenID provider on loopback. Run as a script, it prints its address and serves.

Arguments: a folder for its database, the client's id and secret, and the client's redirect address. Opening
/as/NAME signs that person in. Only the address of `signer` is verified.
"""

import sys
from wsgiref.simple_server import make_server

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from django.conf import settings
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse
from django.urls import include, path

folder, client, secret, callback = sys.argv[1:]
plainly = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
apps = ["django.contrib.auth", "django.contrib.contenttypes", "django.contrib.sessions", "oauth2_provider"]
settings.configure(
    SECRET_KEY="of the provider",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    STATIC_URL="/static/",
    INSTALLED_APPS=apps,
    MIGRATION_MODULES={app.rpartition(".")[2]: None for app in apps},
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
    ],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": f"{folder}/provider.sqlite3"}},
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
    OAUTH2_PROVIDER={
        "OIDC_ENABLED": True,
        "OIDC_RSA_PRIVATE_KEY": rsa.generate_private_key(65537, 2048).private_bytes(*plainly).decode(),
        "PKCE_REQUIRED": True,
        "SCOPES": {name: name for name in ("openid", "profile", "email")},
        "OAUTH2_VALIDATOR_CLASS": f"{__name__}.Claims",
    },
)
application = get_wsgi_application()

from django.contrib.auth import login  # noqa: E402
from django.contrib.auth.models import User  # noqa: E402
from oauth2_provider.models import Application  # noqa: E402
from oauth2_provider.oauth2_validators import OAuth2Validator  # noqa: E402


class Claims(OAuth2Validator):
    def get_additional_claims(self, request):
        return {"email": "signer@bank.example", "email_verified": request.user.username == "signer"}


def sign_in(request, name):
    login(request, User.objects.get_or_create(username=name)[0])
    return HttpResponse()


urlpatterns = [path("as/<name>", sign_in), path("o/", include("oauth2_provider.urls"))]
call_command("migrate", run_syncdb=True, verbosity=0)
Application.objects.create(
    name="xvareg",
    client_id=client,
    client_secret=secret,
    client_type="confidential",
    authorization_grant_type="authorization-code",
    redirect_uris=callback,
    algorithm="RS256",
)
with make_server("127.0.0.1", 0, application) as server:
    print(f"http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
