from django.urls import include, path

from xvareg.api.main import api

urlpatterns = [
    path("api/", api.urls),
    path("", include("xvareg.web.urls")),
]

handler400 = "xvareg.web.errors.bad_request"
handler403 = "xvareg.web.errors.forbidden"
handler404 = "xvareg.web.errors.not_found"
handler500 = "xvareg.web.errors.server_error"
