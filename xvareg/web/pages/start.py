"""Where someone lands in an institution."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import path

from xvareg.accounts.models import Role
from xvareg.web.access import PageRequest, page
from xvareg.web.navigation import menu


@page(*Role)
def start(request: PageRequest) -> HttpResponse:
    return redirect(menu(request)[0].links[0].url)


urlpatterns = [path("", start, name="start")]
