"""From a back-test's outcome to its observations, on the pages and in the API."""

from tests.calculations.backtests.test_backtests import history
from tests.calculations.priced_books import forward, market, netted
from tests.xvareg.api.conftest import Caller
from tests.xvareg.web.support import browser, link, rows, text


def test_an_outcome_leads_to_its_windows_and_on_to_prices_and_trades(bank, close):
    forecast = {"netting_set": "ACME", "date": "2026-06-30"}
    run = close(
        {"paths": 64, "grid": "1Y"},
        trades=[forward("OLD", netting_set="ACME", mtm=900), forward("NEW", netting_set="ACME")],
        netting_sets=netted(netting_set="ACME"),
        price_history=history("ACME", 50, 0.9, weeks=30),
        forecasts=[forecast | {"probability": p, "value": v} for p, v in ((0.01, -500), (0.5, 0), (0.99, 500))],
        forecast_trades=[forecast | {"trade_id": "OLD"}],
        **market(),
    )
    client = browser(bank.supervisor)
    address = link(client.get(bank.url("run_section", run.pk, "backtests")), "red")
    page = client.get(address)
    assert "Back-test of ACME over 10 business days" in text(page) and "Moves of ACME over 10 days" in text(page)
    assert "Red: amber is below 5.00%, and red below 0.30%. The forecasts were too narrow." in text(page)
    assert "Search all 28" in text(page) and rows(page, -1)[0][1].startswith("price_history.csv, row ")
    asking = client.get(link(page, "Ask about this"))
    assert asking.status_code == 200 and "p-value of ACME, 10" in text(asking)

    of_set = client.get(bank.url("explain", run.pk), {"level": "netting_set", "key": "ACME"})
    assert "Trades in the latest realised value" in text(client.get(link(of_set, "red")))
    found = Caller(bank.supervisor).get(f"runs/{run.pk}/explain/backtest", key="netting set|ACME|63")
    (window,), (trade,) = (table["items"] for table in found["tables"])
    assert (window["realised"], window["exception"], trade["trade_id"]) == (900, True, "OLD")
    assert [(each["table"], each["row"]) for each in found["sources"]] == [("forecasts", row) for row in (2, 3, 4)]
