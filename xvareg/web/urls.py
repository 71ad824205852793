"""The site's routes. Of allauth's, only those named here exist: there is no sign-up and no reset by e-mail."""

from datetime import date

from allauth.account import views as account
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.urls import include, path, register_converter
from django.urls.converters import SlugConverter

from xvareg.operations import views as probes
from xvareg.web import belonging, languages, personal, single_sign_on
from xvareg.web.access import public, signed_in
from xvareg.web.navigation import page_modules


class InstitutionConverter(SlugConverter):
    regex = r"(?!(?:accounts|api|static)/)[-a-z0-9_]+"


class DateConverter:
    regex = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date | str) -> str:
        return str(value)


register_converter(InstitutionConverter, "institution")
register_converter(DateConverter, "date")

_ACCOUNT = [
    path("login/", public(account.login), name="account_login"),
    path("logout/", public(account.logout), name="account_logout"),
    path("inactive/", public(account.account_inactive), name="account_inactive"),
    path("oidc/<slug:provider_id>/login/", single_sign_on.start, name="openid_connect_login"),
    path("oidc/<slug:provider_id>/login/callback/", single_sign_on.finish, name="openid_connect_callback"),
    path("language/<slug:locale>/", languages.choose, name="language"),
    path("reauthenticate/", signed_in(account.reauthenticate, setup=True), name="account_reauthenticate"),
    path("password/", personal.change_password, name="account_change_password"),
    path("2fa/", signed_in(mfa.index), name="mfa_index"),
    path("2fa/authenticate/", public(mfa.authenticate), name="mfa_authenticate"),
    path("2fa/reauthenticate/", signed_in(mfa.reauthenticate, setup=True), name="mfa_reauthenticate"),
    path("2fa/activate/", signed_in(totp.activate_totp, setup=True), name="mfa_activate_totp"),
    path("2fa/deactivate/", signed_in(totp.deactivate_totp), name="mfa_deactivate_totp"),
    path("2fa/recovery-codes/", signed_in(recovery.view_recovery_codes), name="mfa_view_recovery_codes"),
    path("2fa/recovery-codes/new/", signed_in(recovery.generate_recovery_codes), name="mfa_generate_recovery_codes"),
    path("2fa/recovery-codes/file/", signed_in(recovery.download_recovery_codes), name="mfa_download_recovery_codes"),
    *belonging.urlpatterns,
    path("tokens/", personal.tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", personal.revoke_token, name="token_revoke"),
]

urlpatterns = [
    path("", belonging.home, name="home"),
    path("healthz", public(probes.health), name="health"),
    path("readyz", public(probes.ready), name="ready"),
    path("accounts/", include(_ACCOUNT)),
    path("<institution:institution>/", include([route for module in page_modules() for route in module.urlpatterns])),
]
