"""What holds for every page."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.catalog import RESULT_TABLES
from reports.sections import SLUGS
from tests.xvareg.web.story import MARKUP, addresses, tell
from tests.xvareg.web.support import browser, document, make_bank, text
from tests.xvareg.web.test_access import METHODS, READERS, WHO
from xvareg.accounts.models import Role

pytestmark = pytest.mark.servers


def visits(bank, story):
    """(name, client, address) of every page, as the first role that may open it."""
    clients = {role: browser(getattr(bank, role)) for role in Role.values}
    for name, url in addresses(bank, story).items():
        if "GET" in METHODS[name]:
            yield name, next(clients[role] for role in Role.values if role in WHO.get(name, READERS)), url
    for route, names in (("run_section", SLUGS), ("run_table", RESULT_TABLES)):
        yield from ((f"{route} {name}", clients["signer"], bank.url(route, story.run.pk, name)) for name in names)


@pytest.mark.slow
def test_users_text_stays_text_and_every_page_is_labelled_and_free_of_inline_code(bank, story):
    showing = 0
    for name, client, url in visits(bank, story):
        response = client.get(url, follow=True)
        assert response.status_code == 200, name
        if response["Content-Type"].startswith("text/html") and not name.endswith("_progress"):
            page = document(response)
            assert page.xpath("//*[@id='users-text'] | //*[@style] | //style | //script[not(@src)]") == [], name
            controls = page.xpath("//main//*[self::input[@type != 'hidden'] or self::select or self::textarea]")
            assert [each.name for each in controls if each.label is None] == [], name
            showing += MARKUP in text(response)
    assert showing > 20


@pytest.mark.slow
def test_no_pages_query_count_grows_with_the_book(eager, unsigned, db):
    def counts(bank, size):
        found = {}
        for name, client, url in visits(bank, tell(bank, size)):
            with CaptureQueriesContext(connection) as queries:
                client.get(url).getvalue()
            found[name] = len(queries)
            assert not [query for query in queries if "COUNT(" in query["sql"]], name
        return found

    assert counts(make_bank(), 2) == counts(make_bank("Large Bank", "large-"), 60)


@pytest.mark.parametrize("value", ["\0", "9" * 30, "-1"], ids=["null", "huge", "negative"])
@pytest.mark.slow
def test_a_mistyped_query_never_breaks_a_page(bank, story, value):
    names = "q page sort all key level name code subject table figure kind show status action since day before after"
    for name, client, url in visits(bank, story):
        if " " not in name:
            response = client.get(url.partition("?")[0], dict.fromkeys(names.split(), value))
            assert response.status_code in (200, 302, 404, 422), name
