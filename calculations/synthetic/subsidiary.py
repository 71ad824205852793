"""The example bank's Mexican subsidiary, their business with each other, and the group's own book.

The two books disagree on one dealer's rating, so that the group has a conflict to report.
"""

import numpy as np
import pandas as pd

from calculations.synthetic import market
from calculations.synthetic.draft import Draft, joined
from calculations.synthetic.parties import invented_lei

NAME, GROUP = "Banco Ejemplo México", "Grupo Ejemplo"
LEI, SET, PARTY = invented_lei(9000), "NS-MEXICO", "MEXICO"
_PESO, _PESO_RATE = 0.047, 0.075
_SINCE, _UNTIL = pd.Timestamp("2025-12-31"), pd.Timestamp("2027-06-30")  # intragroup trades last through the example
_INTRAGROUP_TRADES, _DEALERS, _SWAPS = 4, 3, 36
_CLIENTS = (
    ("Cementos Ahuehuete", "materials", "BBB", 140),
    ("Tiendas Colibrí", "consumer", "BB+", 230),
    ("Telefonía Mezquite", "technology", "BB", 310),
)
_PARENT_PREFIX = "BESA:"  # the group takes its initials for its code


def extend(draft: Draft) -> None:
    """Give the parent a netting set with its subsidiary, whose trades have the terms of some of its others."""
    trades = draft.tables["trades"]
    lasting = (trades["trade_date"] <= _SINCE) & (pd.to_datetime(trades["end"], errors="coerce") > _UNTIL)
    plain = ~trades["trade_id"].isin(draft.tables["notionals"]["trade_id"]) & trades["day_one_profit"].isna()
    models = trades[lasting & plain & (trades["product"] == "swap") & trades["currency"].isin(["EUR", "USD"])]
    copies = models.sort_values("trade_id").head(_INTRAGROUP_TRADES)
    party = {"counterparty": PARTY, "name": NAME, "lei": LEI, "class": "bank", "sector": "financial", "country": "MX"}
    party |= {"region": "North America", "rating": "BBB", "sovereign_rating": "BBB", "cva_exemption": "intragroup"}
    draft.append("trades", copies.assign(trade_id="IG-" + copies["trade_id"], netting_set=SET))
    draft.append("counterparties", pd.DataFrame([party | {"pd": 0.002, "limit": 1e8}]))
    draft.append("netting_sets", pd.DataFrame([{"netting_set": SET, "counterparty": PARTY, "enforceable": True}]))


def _rates(parent: Draft) -> dict[str, float]:
    """Euros for one unit."""
    peso = float(f"{_PESO * (1 + 0.04 * float(market.wave('MXN', parent.as_of))):.5g}")
    return parent.fx_rates | {"MXN": peso}


def subsidiary_of(parent: Draft) -> Draft:
    """Its book in pesos, under the Basel rules. Its peso swaps are left to be priced."""
    draft, euros, theirs = Draft(parent.as_of, parent.seed), _rates(parent), parent.tables
    draft.settings = {"institution": NAME, "as_of": parent.as_of, "reporting_currency": "MXN", "lei": LEI}
    draft.settings |= {"country": "MX", "rulebook": "basel", "member_code": "MX"}
    draft.settings |= {"portfolio_exception": "attested", "portfolio_exception_by": "Chief Financial Officer"}
    draft.settings["portfolio_exception_date"] = parent.as_of

    banks = theirs["counterparties"]
    banks = banks[(banks["class"] == "bank") & (banks["credit_curve"] != "") & (banks["rating"] != "")].head(_DEALERS)
    dealers = banks[["name", "lei", "class", "sector", "country", "rating", "credit_curve"]].reset_index(drop=True)
    dealers.loc[0, "rating"] = "BBB-"
    clients = pd.DataFrame(_CLIENTS, columns=["name", "sector", "rating", "spread_bp"])
    clients = clients.assign(**{"class": "corporate"}, country="MX", lei="", credit_curve=clients["name"])
    head = {"name": parent.settings["institution"], "lei": parent.settings["lei"], "class": "bank", "country": "ES"}
    head |= {"sector": "financial", "rating": parent.settings["own_rating"]}
    head["credit_curve"] = parent.settings["own_credit_curve"]
    parties = pd.concat([dealers, clients.drop(columns="spread_bp"), pd.DataFrame([head])], ignore_index=True)
    names = [f"C{number + 1}" for number in range(len(parties))]
    sets = [f"N{number + 1}" for number in range(len(parties))]
    margined = np.arange(len(parties)) < _DEALERS

    spreads = theirs["credit_spreads"][theirs["credit_spreads"]["curve"].isin(parties["credit_curve"])]
    local = pd.DataFrame({"curve": clients["name"], "tenor": "5Y", "spread_bp": clients["spread_bp"].astype(float)})
    trades = _trades(draft, theirs["trades"], sets)
    used = {"EUR", "USD", *trades.filter(regex="^index").to_numpy().flat}
    fixings = theirs["fixings"][theirs["fixings"]["index"].isin(used)]
    pesos = pd.DataFrame(
        {"curve": "MXN", "tenor": ["1Y", "5Y", "10Y"], "zero_rate": _PESO_RATE + np.array([0, 0.004, 0.008])}
    )
    models = [("MXN", "mean_reversion", 0.05), ("MXN", "volatility", 0.013), ("EUR", "fx_volatility", 0.13)]
    models += [("USD", "fx_volatility", 0.11)]
    shared = theirs["models"][
        theirs["models"]["factor"].isin(["EUR", "USD"]) & (theirs["models"]["parameter"] != "fx_volatility")
    ]
    tiie = pd.DataFrame({"index": "MXN28D", "date": pd.bdate_range(end=parent.as_of, periods=30), "rate": _PESO_RATE})
    quotes = theirs["swaption_quotes"]
    draft.tables = {
        "counterparties": parties.assign(counterparty=names, limit=4e8)[["counterparty", *parties, "limit"]],
        "netting_sets": pd.DataFrame(
            {"netting_set": sets, "counterparty": names, "margined": margined, "mta": 5e5 * margined}
        ),
        "trades": trades,
        "fx": pd.DataFrame(
            {"currency": ["EUR", "USD"], "rate": np.round(np.array([1, euros["USD"]]) / euros["MXN"], 4)}
        ),
        "curves": pesos,
        "quotes": theirs["quotes"][theirs["quotes"]["currency_2"] == ""],
        "fixings": joined(fixings, tiie),
        "models": joined(shared, pd.DataFrame(models, columns=["factor", "parameter", "value"])),
        "swaption_quotes": quotes[quotes["currency"].isin(["EUR", "USD"])],
        "credit_spreads": joined(spreads, local),
    }
    return draft


def _trades(draft: Draft, theirs: pd.DataFrame, sets: list[str]) -> pd.DataFrame:
    random, within = draft.random("subsidiary"), theirs[theirs["netting_set"] == SET]
    within = within.loc[:, ~(within.isna() | within.eq("")).all()]
    mirrored = within.assign(
        trade_id=[f"M{number + 1}" for number in range(len(within))],
        netting_set=sets[-1],
        direction=within["direction"].map({"long": "short", "short": "long"}),
        mtm=-within["mtm"],
        mtm_currency=market.HOME,
    )
    years = random.integers(2, 10, _SWAPS)
    swaps = {
        "trade_id": [f"S{number + 1:02d}" for number in range(_SWAPS)],
        "netting_set": random.choice(sets[:-1], _SWAPS),
        "product": "swap",
        "direction": random.choice(["long", "short"], _SWAPS),
        "notional": random.integers(2, 16, _SWAPS) * 5e7,
        "currency": "MXN",
        "end": [pd.Timestamp(draft.as_of) + pd.DateOffset(years=int(each)) for each in years],
        "rate": np.round(_PESO_RATE + random.uniform(-0.002, 0.012, _SWAPS), 4),
    }
    return joined(mirrored, pd.DataFrame(swaps))


def group_of(parent: Draft) -> Draft:
    """The group's own book: the parent's choices of method, and a rate for the peso."""
    draft, own = Draft(parent.as_of, parent.seed), ("provision_opening", "total_assets", "credit_rwa")
    draft.settings = {name: value for name, value in parent.settings.items() if name not in own}
    draft.settings |= {"institution": GROUP, "reporting_level": "consolidated"}
    draft.settings |= {name: round(1.2 * parent.settings[name], -6) for name in own[1:]}
    draft.tables["fx"] = pd.DataFrame(_rates(parent).items(), columns=["currency", "rate"])
    draft.tables["chart_of_accounts"] = parent.tables["chart_of_accounts"]
    earlier = parent.tables["earlier_rwea"]  # only the parent has a model
    draft.tables["earlier_rwea"] = earlier.assign(netting_set=_PARENT_PREFIX + earlier["netting_set"])
    return draft
