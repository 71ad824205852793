"""Netting sets, and what hangs on them, with the labels by which the forms divide them."""

import numpy as np
import pandas as pd

from calculations.collateral.current_exposure import current_exposure
from calculations.core.arrays import Bools, Floats, Ints, fill, filled_text, group_sum, positions, shares
from calculations.language import say
from calculations.quality.reference import is_valid_lei
from reports.forms.sources import financing
from reports.quarter import Quarter
from reports.quarter.units import LABELS, SUMMED, filed_units

MOST_COUNTERPARTIES = 20
_SECTOR_OF_CLASS = {
    **dict.fromkeys(
        ("sovereign", "regional_government", "public_sector_entity", "international_organisation"), "general_government"
    ),
    **dict.fromkeys(("bank", "development_bank", "listed_development_bank"), "credit_institution"),
    **dict.fromkeys(("qccp", "ccp"), "other_financial"),
    "retail": "household",
}
# As C 34.06 shows them. `xbrl` finds the EBA's members by their English.
_SECTORS = {
    "central_bank": say("Central bank"),
    "general_government": say("General government"),
    "credit_institution": say("Credit institution"),
    "investment_firm": say("Investment firm"),
    "other_financial": say("Other financial"),
    "non_financial": say("Non-financial"),
    "household": say("Household"),
}
_CCP_TYPES, _NO_CCP = {"qccp": say("QCCP"), "ccp": say("NON-QCCP")}, say("No CCP")
_LEI, _NATIONAL_CODE = say("LEI"), say("National code")
_SPLIT = ("ead", "exposure_value", "rwa", "eepe", "stressed_eepe", "current_exposure")
_OWN = (
    *("netting_set", "lone_trade", "part", "trades", "capped", "oem_pfe", "counterparty", "irb_lgd", "irb_own_lgd"),
    *LABELS,
    *SUMMED,
)


def _at(column: pd.Series, index: Ints, missing: float | str | bool) -> np.ndarray:
    """A column of a book's table at the given positions; `missing` at -1."""
    return np.append(column.to_numpy(object if isinstance(missing, str) else type(missing)), missing)[index]


def by_sign(value: Floats, positive: str = "positive", negative: str = "negative") -> dict[str, Floats]:
    return {positive: np.maximum(value, 0), negative: np.maximum(-value, 0)}


def netting_sets(quarter: Quarter) -> pd.DataFrame:
    """The rows of the result table, with what the book says of each. `cleared` is through any CCP."""
    stored, terms, parties = (
        quarter.results["netting_sets"],
        quarter.book["netting_sets"],
        quarter.book["counterparties"],
    )
    names = stored["netting_set"]
    term, party = positions(names, terms["netting_set"]), positions(stored["counterparty"], parties["counterparty"])
    kind, part_of = _at(parties["class"], party, ""), pd.Series(_at(terms["part_of"], term, ""), names.index, "str")
    main = positions(filled_text(part_of, names), names) if (part_of != "").any() else np.arange(len(names))
    qualifying = (kind == "qccp") | (_at(terms["ccp_client"], term[main], "") != "")
    assimilated = _at(parties["treated_as_sovereign"], party, False) & (kind == "regional_government")
    only_financing = (fill(stored["sfts"], 0) > 0) & (stored["trades"].to_numpy() == 0)
    return pd.DataFrame(
        {
            "netting_set": names,
            "party": party,
            "part_of": part_of,
            "qualifying": qualifying,
            "cleared": qualifying | (kind == "ccp"),
            "booked_class": np.where(assimilated, "sovereign", kind),
            "sector": _sectors(parties)[party],
            "imm_pre_crm": _at(terms["imm_pre_crm"], term, np.nan),
            "has_margin_agreement": _at(terms["margined"], term, False),
            "only_financing": only_financing[main],
        }
    )


def _sectors(parties: pd.DataFrame) -> np.ndarray:
    given, kinds, industries = (parties[name].tolist() for name in ("reporting_sector", "class", "sector"))
    found = [
        sector or _SECTOR_OF_CLASS.get(kind, "other_financial" if industry == "financial" else "non_financial")
        for sector, kind, industry in zip(given, kinds, industries, strict=True)
    ]
    return np.array(found, object)


def _output_floor(
    quarter: Quarter, sets: pd.DataFrame, party: Ints, is_imm: np.ndarray, comprehensive: Floats
) -> dict[str, Floats]:
    """The same sets without internal models: SA-CCR or E* for IMM, at standardised weights (CRR Art. 92(5), 465(4))."""
    rules, size = quarter.rules, len(quarter.book["counterparties"])
    incurred = group_sum(party, sets["incurred_cva"], size)
    full = rules["saccr.alpha"]
    in_transition = quarter.book.as_of.isoformat() <= rules["output_floor.imm_alpha_until"]

    def exposure(alpha: float) -> Floats:
        ead = np.where(is_imm, fill(comprehensive, sets["ead_saccr"].to_numpy() * alpha / full), sets["ead"])
        return np.maximum(group_sum(party, ead, size) - incurred, 0)[party] * shares(party, ead, size)

    value = exposure(rules["output_floor.imm_alpha"] if in_transition else full)
    weight = np.where(sets["weight_method"] == "irb", sets["risk_weight_standardised"], sets["risk_weight"])
    return {"floor_exposure": value, "floor_rwa": value * weight, "floor_relief": (exposure(full) - value) * weight}


def unit_of_trades(quarter: Quarter, sets: pd.DataFrame) -> Ints:
    """Each live trade's position in the result table netting_units, found by key among the rows with trades."""
    units, trades = quarter.results["netting_units"], quarter.results["trades"]
    is_lone, is_part = ((units[name] != "").to_numpy() for name in ("lone_trade", "part"))
    is_lone, pooled = ((units["trades"].to_numpy() > 0) & rows for rows in (is_lone, ~is_lone))
    names = units["part"].where(is_part, units["netting_set"])[pooled]
    row = positions(sets["netting_set"], names)
    row = np.where(row >= 0, row, positions(sets["part_of"], names))  # release 0.2.0 left a trade on its part's row
    own = trades["part"].where(trades["part"] != "", trades["netting_set"]) if is_part.any() else trades["netting_set"]
    unit = np.append(np.flatnonzero(pooled), -1)[row][positions(own, sets["netting_set"])]
    unit[positions(units["lone_trade"][is_lone], trades["trade_id"])] = np.flatnonzero(is_lone)
    return unit


def netting_units(quarter: Quarter, sets: pd.DataFrame, trades: pd.DataFrame) -> pd.DataFrame:
    """What really nets, which is what the forms mean by a netting set. A cross-product one has a row of each kind."""
    stored, unit = filed_units(quarter), trades["unit"].to_numpy()
    index, size, notional = stored["set_index"].to_numpy(), len(stored), trades["notional"].to_numpy()
    of_set = {name: column.to_numpy()[index] for name, column in sets.items() if name != "netting_set"}
    financed = financing.by_unit(quarter, stored, of_set["has_margin_agreement"])
    is_imm, ead = (stored["method"] == "imm").to_numpy(), stored["ead"].to_numpy()
    value, vm, nica = (stored[name].to_numpy() for name in ("mtm", "vm", "nica"))
    transactions = stored["trades"].to_numpy() + fill(stored["sfts"], 0)
    bare = ~financed.margined & (stored["collateral"].to_numpy() == 0) & (financed.business == "derivatives")
    share = np.zeros(size)
    share[is_imm] = shares(index[is_imm], ead[is_imm], len(sets))
    imm_pre_crm = fill(of_set["imm_pre_crm"] * share, np.where(bare, ead, np.nan))
    alpha = np.where(is_imm, quarter.results.summary.get("imm_alpha", np.nan), quarter.rules["saccr.alpha"])
    charged = (stored["cva_method"] != "").to_numpy()
    listed = shares(unit, notional, size) * (trades["venue"] == "listed").to_numpy()
    columns = {
        **{name: stored[name] for name in _OWN},
        **of_set,
        **_classes(stored, of_set["booked_class"]),
        "kind": np.where(financed.is_sft, "sft", "derivatives"),
        "business": financed.business,
        "margined": financed.margined,
        "transactions": transactions,
        "live": (transactions > 0) | (ead > 0) | (vm != 0) | (nica != 0),
        # 0.2.0 stored neither the notional nor wrong_way
        "notional": fill(stored["notional"], group_sum(unit, notional, size)) + financed.notional,
        "wrong_way": _flag(stored["wrong_way"]) | (group_sum(unit, trades["wrong_way"], size) > 0),
        "listed_share": group_sum(unit, listed, size),
        **by_sign(value + financed.value),
        **by_sign(vm, "vm_received", "vm_posted"),
        **by_sign(nica, "nica_received", "nica_posted"),
        "current_exposure": fill(stored["current_exposure"], current_exposure(value, vm + nica)),  # as before 0.4.0
        "pre_crm": np.where(is_imm, imm_pre_crm, stored["ead_pre_crm"]),
        "alpha": alpha,
        "binding_eepe": stored["ead_imm"].to_numpy() / alpha,
        "stressed_eepe": fill(stored["stressed_eepe"], stored["eepe"]),
        "k_ccr": stored["rwa"].to_numpy() * quarter.rules["risk_weight.capital_ratio"],
        "charged": charged,
        "opted_in": charged & (stored["cva_exemption"] != "").to_numpy(),
        "fair_valued_sft": _flag(stored["fair_valued_sft"]),
        **_output_floor(quarter, stored, of_set["party"], is_imm, financed.comprehensive),
    }
    return pd.DataFrame(columns, copy=False)


def _flag(column: pd.Series) -> Bools:
    return column.to_numpy(bool, na_value=False)


def _classes(stored: pd.DataFrame, booked: np.ndarray) -> dict[str, np.ndarray]:
    """A run of a release before 0.4.0 has only the book's class, and no supporting factor."""
    booked, rwa = np.where(booked == "qccp", "bank", booked), stored["rwa"].to_numpy()
    labels = {name: stored[name].to_numpy(object, na_value="") for name in ("exposure_class", "irb_class")}
    before = fill(stored["rwa_before_factor"], rwa)
    return {
        **{name: np.where(label == "", booked, label) for name, label in labels.items()},
        "sme": _flag(stored["sme"]),
        "supported": fill(stored["supporting_factor"], 1) < 1,
        "weight": fill(stored["risk_weight_before_factor"], stored["risk_weight"]).round(6),
        "rwa_before_factor": before,
        "sme_relief": rwa - before,
    }


def venues(units: pd.DataFrame) -> pd.DataFrame:
    """Cleared and IMM units. One with both listed and OTC derivatives is split between them by notional."""
    units = units[units["cleared"] | (units["method"] == "imm")]
    listed, derivative = units["listed_share"].to_numpy().round(12), (units["business"] == "derivatives").to_numpy()
    share = np.concatenate([np.where(derivative, 1 - listed, 1), listed * derivative])
    venue = np.concatenate([np.where(derivative, "otc", units["business"]), np.full(len(units), "listed")])
    rows = units.take(np.tile(np.arange(len(units)), 2)[share > 0]).reset_index(drop=True)
    return rows.assign(venue=venue[share > 0], **{name: rows[name] * share[share > 0] for name in _SPLIT})


def largest(quarter: Quarter, units: pd.DataFrame) -> pd.DataFrame:
    """The units of the largest counterparties by exposure value, with their `rank`. One code is one counterparty."""
    parties = _with_codes(quarter.book["counterparties"])
    entity, names = pd.factorize(parties["code_type"] + " " + parties["code"], sort=True)
    of_unit = entity[units["party"].to_numpy()]
    held = np.unique(of_unit)
    order = np.argsort(-group_sum(of_unit, units["exposure_value"], len(names))[held], kind="stable")
    rank = np.zeros(len(names), int)
    rank[held[order[:MOST_COUNTERPARTIES]]] = np.arange(len(order[:MOST_COUNTERPARTIES])) + 1
    chosen = units.assign(rank=rank[of_unit])[rank[of_unit] > 0].reset_index(drop=True)
    party = chosen["party"].to_numpy()
    of_party = parties.take(party).reset_index(drop=True)
    return chosen.assign(
        name=of_party["name"].where(of_party["name"] != "", of_party["counterparty"]),
        **of_party[["code", "code_type", "national_code"]],
        sector=[_SECTORS[each] for each in chosen["sector"].tolist()],
        ccp=[_CCP_TYPES.get(kind, _NO_CCP) for kind in of_party["class"]],
        country=of_party["country"].str.upper(),
    )


def _with_codes(parties: pd.DataFrame) -> pd.DataFrame:
    """A placeholder in the column lei identifies nobody, and two countries may have issued the same national code."""
    has_lei = parties["lei"].isin([lei for lei in parties["lei"].unique() if is_valid_lei(lei)])
    national = parties["national_code"].where(parties["national_code"] != "", parties["counterparty"])
    country = parties["country"].str.upper()
    clashes = (country.mask(has_lei).groupby(national).transform("nunique") > 1) & (country != "")
    code = parties["lei"].where(has_lei, national.mask(clashes, country + "-" + national))
    return parties.assign(code=code, code_type=np.where(has_lei, _LEI, _NATIONAL_CODE))


def months(quarter: Quarter) -> pd.DataFrame:
    """The quarter's month-ends, by side. An internal hedge is bought protection, so it comes off the long side."""
    as_of, sizes = quarter.book.as_of, quarter.results["business_size"].to_dict("records")
    rows = []
    for back, size in {(as_of.year - e["date"].year) * 12 + as_of.month - e["date"].month: e for e in sizes}.items():
        on_long = min(size["internal_hedges"], size["long"])
        for side, hedges in {"long": on_long, "short": size["internal_hedges"] - on_long}.items():
            amounts = {"gross": size[side], "internal_hedges": -hedges, "size": size[side] - hedges}
            rows.append({**size, **amounts, "back": back, "month": size["date"], "side": side})
    return pd.DataFrame(rows)
