"""Netting sets, and what hangs on them, with the labels by which the forms divide them."""

import numpy as np
import pandas as pd

from calculations.book.previous import previous_close
from calculations.collateral.current_exposure import current_exposure
from calculations.core.arrays import Floats, Ints, fill, filled_text, group_sum, positions, ratio, shares
from calculations.quality.reference import is_valid_lei
from reports.quarter import Quarter
from reports.quarter.units import LABELS, SUMMED, filed_units

MOST_COUNTERPARTIES = 20
PD_BOUNDS = (0.001, 0.0015, 0.0025, 0.005, 0.0075, 0.0175, 0.025, 0.05, 0.1, 0.2, 0.3, 1)  # each starts a band
CARRIED_TABLE = "imm_sets"  # in a book's `previous`
_SECTOR_OF_CLASS = {
    "sovereign": "general_government",
    "regional_government": "general_government",
    "bank": "credit_institution",
    "retail": "household",
    "qccp": "other_financial",
}
_SPLIT = ("ead", "exposure_value", "rwa", "eepe", "stressed_eepe", "current_exposure")
_OWN = (
    "netting_set",
    "lone_trade",
    "part",
    "trades",
    "margined",
    "capped",
    "oem_pfe",
    "counterparty",
    "irb_lgd",
    "irb_own_lgd",
    *LABELS,
    *SUMMED,
)


def given(table: pd.DataFrame, index: Ints, column: str, missing: float | str | bool) -> pd.Series:
    """A column of a book's table at the given positions; `missing` at -1."""
    values = table[column].astype("str") if isinstance(missing, str) else table[column]
    return pd.concat([values, pd.Series([missing], dtype=values.dtype)]).take(index).reset_index(drop=True)


def netting_sets(quarter: Quarter) -> pd.DataFrame:
    """The rows of the result table, with what the book says of each."""
    stored, terms, parties = (
        quarter.results["netting_sets"],
        quarter.book["netting_sets"],
        quarter.book["counterparties"],
    )
    term = positions(stored["netting_set"], terms["netting_set"])
    party = positions(stored["counterparty"], parties["counterparty"])
    kind, part_of = given(parties, party, "class", ""), given(terms, term, "part_of", "")
    main = positions(filled_text(part_of, stored["netting_set"]), terms["netting_set"])
    assimilated = given(parties, party, "treated_as_sovereign", False) & (kind == "regional_government")
    return stored[["netting_set"]].assign(
        party=party,
        part_of=part_of,
        cleared=(kind == "qccp") | (given(terms, main, "ccp_client", "") != ""),
        exposure_class=kind.mask(assimilated, "sovereign"),
        sector=_sectors(parties).array.take(party),
        imm_pre_crm=given(terms, term, "imm_pre_crm", np.nan),
    )


def _sectors(parties: pd.DataFrame) -> pd.Series:
    corporate = pd.Series(np.where(parties["sector"] == "financial", "other_financial", "non_financial"), dtype="str")
    implied = parties["class"].astype("str").map(_SECTOR_OF_CLASS).fillna(corporate).astype("str")
    return implied.where(parties["reporting_sector"] == "", parties["reporting_sector"].astype("str"))


def _output_floor(quarter: Quarter, sets: pd.DataFrame, party: Ints, is_imm: np.ndarray) -> dict[str, Floats]:
    """The same sets without internal models: SA-CCR for IMM, and standardised weights (CRR Art. 92(5), 465(4))."""
    rules, size = quarter.rules, len(quarter.book["counterparties"])
    incurred = group_sum(party, sets["incurred_cva"], size)
    full = rules["saccr.alpha"]
    in_transition = quarter.book.as_of.isoformat() <= rules["output_floor.imm_alpha_until"]

    def exposure(alpha: float) -> Floats:
        ead = np.where(is_imm, sets["ead_saccr"] * alpha / full, sets["ead"])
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
    """What really nets, which is what the forms mean by a netting set."""
    stored, unit = filed_units(quarter), trades["unit"].to_numpy()
    index, size, notional = stored["set_index"].to_numpy(), len(stored), trades["notional"].to_numpy()
    of_set = sets.drop(columns="netting_set").take(index).reset_index(drop=True)
    is_imm, ead = (stored["method"] == "imm").to_numpy(), stored["ead"].to_numpy()
    value, vm, nica = (stored[name].to_numpy() for name in ("mtm", "vm", "nica"))
    bare = ~stored["margined"].to_numpy(bool) & (stored["collateral"] == 0).to_numpy()
    imm_pre_crm = fill(of_set["imm_pre_crm"] * shares(index, ead * is_imm, len(sets)), np.where(bare, ead, np.nan))
    alpha = np.where(is_imm, quarter.results.summary.get("imm_alpha", np.nan), quarter.rules["saccr.alpha"])
    return pd.concat([stored[list(_OWN)], of_set], axis=1).assign(
        live=(stored["trades"] > 0) | (ead > 0) | (vm != 0) | (nica != 0),
        notional=fill(stored["notional"], group_sum(unit, notional, size)),  # 0.2.0 stored neither this nor wrong_way
        listed_share=group_sum(unit, shares(unit, notional, size) * (trades["venue"] == "listed"), size),
        wrong_way=stored["wrong_way"].to_numpy(bool, na_value=False) | (group_sum(unit, trades["wrong_way"], size) > 0),
        positive=np.maximum(value, 0),
        negative=np.maximum(-value, 0),
        vm_received=np.maximum(vm, 0),
        vm_posted=np.maximum(-vm, 0),
        nica_received=np.maximum(nica, 0),
        nica_posted=np.maximum(-nica, 0),
        current_exposure=current_exposure(value, vm + nica),
        pre_crm=np.where(is_imm, imm_pre_crm, stored["ead_pre_crm"]),
        alpha=alpha,
        binding_eepe=stored["ead_imm"] / alpha,
        stressed_eepe=fill(stored["stressed_eepe"], stored["eepe"]),
        weight=stored["risk_weight"].round(6),
        k_ccr=stored["rwa"] * quarter.rules["risk_weight.capital_ratio"],
        charged=stored["cva_method"] != "",
        opted_in=(stored["cva_method"] != "") & (stored["cva_exemption"] != ""),
        **_output_floor(quarter, stored, of_set["party"].to_numpy(), is_imm),
    )


def venues(units: pd.DataFrame) -> pd.DataFrame:
    """Cleared and IMM units. One with both listed and OTC trades is split between them by notional."""
    units = units[units["cleared"] | (units["method"] == "imm")]
    listed, parts = units["listed_share"].round(12), []
    for venue, share in {"otc": 1 - listed, "listed": listed}.items():
        scaled = {name: units[name] * share for name in _SPLIT}
        parts.append(units.assign(venue=venue, **scaled)[share > 0])
    return pd.concat(parts, ignore_index=True)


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
        sector=chosen["sector"].str.replace("non_", "non-").str.replace("_", " ").str.capitalize(),
        ccp=np.where(of_party["class"] == "qccp", "QCCP", "No CCP"),
        country=of_party["country"].str.upper(),
    )


def _with_codes(parties: pd.DataFrame) -> pd.DataFrame:
    """A placeholder in the column lei identifies nobody, and two countries may have issued the same national code."""
    has_lei = parties["lei"].isin([lei for lei in parties["lei"].unique() if is_valid_lei(lei)])
    national = parties["national_code"].where(parties["national_code"] != "", parties["counterparty"])
    country = parties["country"].str.upper()
    clashes = (country.mask(has_lei).groupby(national).transform("nunique") > 1) & (country != "")
    code = parties["lei"].where(has_lei, national.mask(clashes, country + "-" + national))
    return parties.assign(code=code, code_type=np.where(has_lei, "LEI", "National code"))


def under_irb(quarter: Quarter, sets: pd.DataFrame) -> pd.DataFrame:
    sets = sets[(sets["weight_method"] == "irb") & ~sets["cleared"]].reset_index(drop=True)
    stored = quarter.results["counterparties"]
    estimates = stored[["irb_pd", "irb_lgd"]].take(positions(sets["counterparty"], stored["counterparty"]))
    by_party = quarter.book["counterparties"]["lgd"].notna().to_numpy()[sets["party"]]  # as release 0.2.0 had it
    own_lgd = np.where(sets["irb_own_lgd"].isna(), by_party, sets["irb_own_lgd"].fillna(False)).astype(bool)
    if quarter.rules.name == "crr3":  # it has no sheet for institutions with own estimates (Art. 151(8))
        own_lgd = own_lgd & (sets["exposure_class"] != "bank")
    else:
        sets["exposure_class"] = sets["exposure_class"].replace("regional_government", "bank")  # Art. 147(4)(a)
    return sets.assign(
        irb_pd=estimates["irb_pd"].to_numpy(),
        irb_lgd=fill(sets["irb_lgd"], estimates["irb_lgd"]),
        own_lgd=own_lgd | (sets["exposure_class"] == "retail"),
        band=np.searchsorted(PD_BOUNDS, estimates["irb_pd"].round(12), side="right"),
    )


def _in_model(units: pd.DataFrame) -> pd.DataFrame:
    """By netting set, without any unit that is measured outside the model."""
    by_set = units[units["method"] == "imm"].groupby("netting_set")
    sums = by_set[["exposure_value", "rwa"]].sum()
    mean = ratio(sums["rwa"], sums["exposure_value"], if_zero=np.nan)
    return sums.assign(risk_weight=fill(mean, by_set["risk_weight"].max()))


def carried(quarter: Quarter) -> pd.DataFrame:
    """What the next quarter's flow statement starts from, as rows for that book's `previous` table."""
    figures = _in_model(filed_units(quarter))[["exposure_value", "rwa"]].reset_index()
    return figures.rename(columns={"netting_set": "key"}).melt("key", var_name="measure").assign(table=CARRIED_TABLE)


def flows(quarter: Quarter, units: pd.DataFrame) -> pd.DataFrame:
    """Each IMM set's move in RWEA: in its exposure at the old weight, then in its weight. NaN without an opening."""
    now = _in_model(units)
    previous, as_of = previous_close(quarter.book), pd.Timestamp(quarter.book.as_of)
    last_quarter = previous and (as_of.to_period("M") - pd.Period(previous.date, "M")).n == 3
    if not (previous and last_quarter and len(previous.column(CARRIED_TABLE, "rwa"))):
        return now.assign(opening=np.nan, asset_size=np.nan, credit_quality=np.nan, corrections=np.nan).reset_index()
    before = {
        "opening": previous.column(CARRIED_TABLE, "rwa"),
        "start": previous.corrected.column(CARRIED_TABLE, "rwa"),
        "was": previous.corrected.column(CARRIED_TABLE, "exposure_value"),
    }
    both = now.join(pd.DataFrame(before), how="outer").fillna(0).rename_axis("netting_set")
    old_weight = fill(ratio(both["start"], both["was"], if_zero=np.nan), both["risk_weight"])
    at_old_weight = both["exposure_value"] * old_weight
    return both.assign(
        corrections=both["start"] - both["opening"] if previous.is_corrected else np.nan,
        asset_size=at_old_weight - both["start"],
        credit_quality=both["rwa"] - at_old_weight,
    ).reset_index()


def collateral(quarter: Quarter, sets: pd.DataFrame) -> pd.DataFrame:
    """Every balance at market value. `line` is its row of C 34.08, counting from 0."""
    book = quarter.book
    items = book["collateral"].reset_index(drop=True)
    currency = items["currency"].where(items["currency"] != "", book.reporting_currency)
    value = items["amount"] * currency.map(book.fx_rates).astype(float)
    at_home, issuer, asset = currency == book.reporting_currency, items["issuer_country"].str.upper(), items["asset"]
    own_state = np.where(issuer == "", at_home, issuer == book.settings["country"])
    lines = [
        (asset == "cash") & at_home,
        asset == "cash",
        (asset == "sovereign_bond") & own_state,
        asset == "sovereign_bond",
        asset == "agency_bond",
        asset == "corporate_bond",
        asset.isin(["equity", "index_equity"]),
    ]
    return items.assign(
        kind=items["kind"].astype("str"),
        asset=asset.astype("str"),
        currency=currency,
        fair_value=value.abs(),
        received=value > 0,
        cleared=items["netting_set"].isin(sets.loc[sets["cleared"], "netting_set"]),
        line=np.select(lines, range(len(lines)), len(lines)),
    )


def months(quarter: Quarter) -> pd.DataFrame:
    """The quarter's month-ends, by side. An internal hedge is bought protection, so it comes off the long side."""
    sizes, as_of = quarter.results["business_size"], quarter.book.as_of
    back = (as_of.year - sizes["date"].dt.year) * 12 + as_of.month - sizes["date"].dt.month
    sizes = sizes.assign(back=back, month=sizes["date"].dt.strftime("%Y-%m-%d")).drop_duplicates("back", keep="last")
    on_long = np.minimum(sizes["internal_hedges"], sizes["long"])
    sides = {"long": on_long, "short": sizes["internal_hedges"] - on_long}
    return pd.concat(
        sizes.assign(side=side, gross=sizes[side], internal_hedges=-hedges, size=sizes[side] - hedges)
        for side, hedges in sides.items()
    )
