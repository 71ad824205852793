import pytest
from django.core.cache import cache
from django.test import Client

from tests.xvareg.team import team  # noqa: F401
from xvareg.accounts.tokens import issue_token


class Caller:
    """Someone using the API with their own token. A path is under their bank unless it starts with /api/."""

    def __init__(self, user):
        secret = issue_token(actor=user, user=user, name="test")[1] if user else None
        self.client = Client(headers={"Authorization": f"Bearer {secret}"} if secret else {})

    def send(self, method, path, body=None):
        path = path if path.startswith("/api/") else f"/api/institutions/test-bank/{path}"
        if method == "GET":
            return self.client.get(path, body)
        if any(hasattr(value, "read") for value in (body or {}).values()):
            return self.client.post(path, body)
        return getattr(self.client, method.lower())(path, body or {}, content_type="application/json")

    def ok(self, method, path, /, **body):
        response = self.send(method, path, body)
        assert response.status_code < 300, response.content
        return response.json() if response.status_code != 204 else None

    def get(self, path, /, **query):
        return self.ok("GET", path, **query)

    def post(self, path, /, **body):
        return self.ok("POST", path, **body)


@pytest.fixture(autouse=True)
def _forget_request_counts():
    cache.clear()
