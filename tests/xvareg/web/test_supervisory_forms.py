import pytest

from tests.xvareg.team import team  # noqa: F401
from tests.xvareg.web.support import browser, link, rows, text

pytestmark = pytest.mark.servers


def test_a_figure_on_a_form_leads_to_its_rows_and_on_to_their_working(team):  # noqa: F811
    run, client = team.close(), browser(team.supervisor)
    overview = client.get(f"/test-bank/runs/{run.pk}/forms/")
    assert ["v09806_m", "C 34.02", "warning", "passed"] in [row[:4] for row in rows(overview, 1)]
    form = client.get(link(overview, "C 34.02"))
    cell = client.get(link(form, "674,240"))  # 448,000 + 224,000 + 2,240
    assert "dp" in text(cell) and "Risk weighted exposure amounts" in text(cell)
    assert [[row[0], row[-1]] for row in rows(cell)] == [["T1", "448,000"], ["T2", "224,000"], ["T3", "2,240"]]
    assert client.get(link(cell, "T2")).status_code == 200
    for wrong in ("form=C+99.00", "form=C+34.02&sheet=9", "form=C+34.02&row=1&column=0010"):
        assert client.get(f"/test-bank/runs/{run.pk}/forms/?{wrong}").status_code == 404
