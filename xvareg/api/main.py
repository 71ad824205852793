"""The API's routes, gathered from `routers/`, and how a refusal is reported."""

import pkgutil
import time
from importlib import import_module
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.datastructures import MultiValueDict
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError
from ninja.operation import Operation
from ninja.parser import Parser

from calculations.core.findings import BookRefused
from xvareg.accounts.errors import Refused, require_text
from xvareg.api import routers
from xvareg.api.access import WINDOW_SECONDS, TooManyRequests
from xvareg.audit.blobs import BlobDamaged
from xvareg.operations import answers

DESCRIPTION = """Close a quarter for derivative counterparty risk.

Send a token as `Authorization: Bearer SECRET`. A refusal has `detail`, and where they apply `field`, `problems`,
`differences` or `findings`. Lists take `limit` and `offset`, and answer with `items` and `count`."""

_INSTITUTION = {"name": "institution", "in": "path", "required": True, "schema": {"type": "string"}}


class Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        return operation.view_func.__name__

    def get_openapi_schema(self, **options: Any) -> Any:
        """Adds the institution, which `Allow` reads from the path, and so no route takes as an argument."""
        schema = super().get_openapi_schema(**options)
        for path, operations in schema["paths"].items():
            for operation in operations.values() if "{institution}" in path else ():
                operation["parameters"] = [_INSTITUTION, *operation["parameters"]]
        return schema


class TextParser(Parser):
    """Every body and form passes here, so no route meets a character that is not text."""

    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        body = super().parse_body(request)
        require_text(body, field="body")
        return body

    def parse_querydict(self, data: MultiValueDict, list_fields: list[str], request: HttpRequest) -> dict[str, Any]:
        fields = super().parse_querydict(data, list_fields, request)
        require_text(fields, field="form")
        return fields


api = Api(
    title="xvareg", version="1", description=DESCRIPTION, docs_url=None, urls_namespace="api", parser=TextParser()
)

for _found in pkgutil.iter_modules(routers.__path__):
    _module = import_module(f"{routers.__name__}.{_found.name}")
    api.add_router(getattr(_module, "PREFIX", "/institutions/{institution}"), _module.router, tags=[_found.name])


@api.exception_handler(Refused)
@api.exception_handler(BookRefused)
def _refused(request: HttpRequest, error: Refused | BookRefused) -> HttpResponse:
    body = answers.of_refusal(error)
    status = body.pop("status")
    response = api.create_response(request, body, status=status)
    if isinstance(error, TooManyRequests):
        response["Retry-After"] = WINDOW_SECONDS - int(time.time()) % WINDOW_SECONDS
    return response


@api.exception_handler(HttpError)
def _unparsed(request: HttpRequest, error: HttpError) -> HttpResponse:
    """Ninja wraps whatever its parser raises, a refusal included."""
    if isinstance(error.__cause__, Refused):
        return api.on_exception(request, error.__cause__)
    return api.create_response(request, {"detail": str(error)}, status=error.status_code)


@api.exception_handler(ValidationError)
def _malformed(request: HttpRequest, error: ValidationError) -> HttpResponse:
    problems = [f"{each['loc'][-1]}: {each['msg']}." for each in error.errors]
    body = {"detail": " ".join(problems), "field": str(error.errors[0]["loc"][-1]), "problems": problems}
    return api.create_response(request, body, status=422)


@api.exception_handler(AuthenticationError)
def _unknown(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    response = api.create_response(
        request, {"detail": "Send a live token as `Authorization: Bearer SECRET`."}, status=401
    )
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(BlobDamaged)
def _damaged(request: HttpRequest, error: BlobDamaged) -> HttpResponse:
    return api.create_response(request, {"detail": f"Nothing is shown because {error}. Verify the trail."}, status=500)
