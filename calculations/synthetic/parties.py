"""The invented institution, its counterparties, their agreements and its CVA hedges."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calculations.book.ratings import GRADES
from calculations.synthetic import market
from calculations.synthetic.draft import Draft, joined


class Segment(NamedTuple):
    """A kind of counterparty."""

    in_sixty: int
    exposure_class: str
    suffixes: tuple[str, ...]
    best: str
    worst: str
    activity: float  # relative number of trades
    ticket: float  # typical notional
    exemption: str = ""
    margined: bool = False
    imm: bool = False
    one_way: bool = False  # only the institution posts


KINDS = {
    "dealer": Segment(
        16, "bank", ("Bank", "Banque", "Banco", "Landesbank"), "AA-", "BBB", 60, 14e6, margined=True, imm=True
    ),
    "corporate": Segment(20, "corporate", (), "A-", "B+", 14, 5e6, "non_financial"),
    "clearing_house": Segment(2, "qccp", ("Clearing",), "AA", "AA-", 170, 25e6, margined=True),
    "multinational": Segment(5, "corporate", (), "A", "BB+", 35, 9e6, imm=True),
    "small_bank": Segment(3, "bank", ("Savings Bank", "Caja Rural"), "BBB+", "BB", 12, 1.2e6, margined=True),
    "mid_cap": Segment(4, "corporate", (), "BBB", "B", 8, 1.2e6),
    "sovereign": Segment(2, "sovereign", ("Treasury",), "AA", "A-", 12, 30e6, "sovereign", margined=True, one_way=True),
    "region": Segment(3, "regional_government", ("Regional Council",), "A", "BBB", 8, 9e6, "sovereign"),
    "pension": Segment(3, "corporate", ("Pension Fund",), "AA-", "A", 18, 8e6, "pension", margined=True),
    "retail": Segment(2, "retail", ("Family Office",), "BB", "BB", 3, 0.4e6, "non_financial"),
}
_INDUSTRIES = {
    "materials": ("Steel", "Energía", "Minerals"),
    "consumer": ("Foods", "Logistics", "Hoteles"),
    "technology": ("Telecom", "Systems"),
    "health": ("Pharma", "Aguas"),
    "other": ("Holdings",),
}
_SECTORS = {"sovereign": "sovereign", "regional_government": "local_government", "retail": "other"}
_STEMS = (
    "Albarán", "Brisamar", "Cierzo", "Drachenau", "Estrelar", "Fjordvik", "Galerna", "Hohenlicht", "Isolabruna",
    "Jarama Alto", "Kestrelgate", "Lindenhof", "Marisma", "Żółtawa", "Olmedal", "Pontevero", "Quillbrook", "Ribazo",
    "Solvarra", "Tramontana", "Urdaneta", "Valdoro", "Wrenfield", "Αιγιαλός", "Yelmo", "Zarzalejo", "Arcadelle",
    "Bellerive", "Corvane", "Dunmarrow", "Eskerry",
)  # fmt: skip
_COUNTRIES = ("ES", "ES", "ES", "DE", "FR", "IT", "NL", "PL", "GR", "GB", "US", "JP")
_REGIONS = {"US": "North America", "JP": "Asia"}


def invented_lei(number: int) -> str:
    """An identifier with valid check digits (ISO 17442), under a prefix that no issuer has."""
    body = f"EXAMPLE{number:011d}"
    digits = int("".join(str(int(character, 36)) for character in body + "00"))
    return f"{body}{98 - digits % 97:02d}"


def kinds_of(count: int) -> list[str]:
    """The kind of each counterparty: sixty in proportion, one of each kind first, and so on again."""
    sixty = [name for turn in range(60) for name, kind in KINDS.items() if turn < kind.in_sixty]
    return [sixty[number % len(sixty)] for number in range(count)]


def add_parties(draft: Draft, count: int) -> None:
    draft.settings |= {
        "institution": "Banco Ejemplo, S.A.",
        "as_of": draft.as_of,
        "reporting_currency": market.HOME,
        "lei": invented_lei(0),
        "country": "ES",
        "total_assets": round(48e9 * (1 + 0.04 * float(market.years(draft.as_of))), -6),
        "institution_size": "large",
        **({"rulebook": draft.rulebook} if draft.rulebook else {}),
    }
    foreign = [currency for currency in market.CURRENCIES if currency != market.HOME]
    rates = [float(f"{market.euros(currency, draft.as_of):.5g}") for currency in foreign]
    draft.tables["fx"] = pd.DataFrame({"currency": foreign, "rate": rates})
    names = kinds_of(count)
    random = draft.random("counterparties")
    parties = pd.DataFrame([_counterparty(draft, number, name, random) for number, name in enumerate(names)])
    draft.tables["counterparties"] = parties
    _add_terms(draft, parties, [KINDS[name] for name in names])
    _add_hedges(draft, parties[parties["cva_exemption"].eq("") & parties["class"].eq("corporate")].head(4))


def _counterparty(draft: Draft, number: int, name: str, random: np.random.Generator) -> dict[str, object]:
    kind = KINDS[name]
    industry, country, grade, suffix = random.integers(1000, size=4)
    sector = _SECTORS.get(kind.exposure_class) or ("financial" if kind.suffixes else list(_INDUSTRIES)[industry % 5])
    suffixes = kind.suffixes or _INDUSTRIES[sector]
    best, worst = GRADES.index(kind.best), GRADES.index(kind.worst)
    migrated = float(market.wave(f"rating {number}", draft.as_of)) > 0.75
    unrated = name == "retail" or (name == "corporate" and grade % 4 == 0)
    domicile = (
        "ES" if name in ("region", "retail") else _COUNTRIES[country % (6 if name == "sovereign" else len(_COUNTRIES))]
    )
    stem = _STEMS[number % len(_STEMS)]
    return {
        "counterparty": f"CP{number + 1:03d}",
        "name": f"{stem} {suffixes[suffix % len(suffixes)]}" + (f" {number // 60 + 1}" if number >= 60 else ""),
        "lei": invented_lei(number + 1),
        "class": kind.exposure_class,
        "sector": sector,
        "parent": f"{stem} Group" if kind.exposure_class in ("bank", "corporate") else "",
        "country": domicile,
        "region": _REGIONS.get(domicile, "Europe"),
        "rating": "" if unrated else GRADES[best + grade % (worst - best + 1) + migrated],
        "cva_exemption": kind.exemption,
    }


def _add_terms(draft: Draft, parties: pd.DataFrame, kinds: list[Segment]) -> None:
    random, count = draft.random("terms"), len(parties)
    number = parties["counterparty"].str.removeprefix("CP")
    local = (parties["country"] == "ES") & ~parties["class"].isin(("bank", "qccp"))
    margined = np.array([kind.margined for kind in kinds])
    bilateral = margined & ~parties["class"].isin(("qccp", "sovereign")).to_numpy()
    opinion = np.datetime64(f"{draft.as_of.year - 1}-12-15") + (draft.as_of.month == 12) * np.timedelta64(300, "D")
    draft.tables["agreements"] = pd.DataFrame(
        {
            "agreement": "MA" + number,
            "counterparty": parties["counterparty"],
            "form": np.where(local, "cmof", random.choice(["isda_2002", "isda_1992"], count, p=[0.8, 0.2])),
            "signed": (np.datetime64("1998-01-01") + random.integers(2500, size=count)).astype("datetime64[s]"),
            "governing_law": np.select([local, parties["country"] == "US"], ["Spain", "New York"], "England"),
            "opinion_date": (opinion - random.integers(10, size=count)).astype("datetime64[s]"),
            "downgrade_trigger": np.where(bilateral & (random.random(count) < 0.3), "BBB-", ""),
        }
    )
    threshold = random.choice([0, 0, 0, 1e6, 5e6], count) * bilateral
    mta = random.choice([100e3, 250e3, 500e3], count) * bilateral
    terms = {"threshold": threshold, "mta": mta, "own_threshold": threshold, "own_mta": mta}
    terms["margin_frequency_days"] = np.where(bilateral & (random.random(count) < 0.15), 5, 1)
    draft.tables["netting_sets"] = pd.DataFrame(
        {
            "netting_set": "NS" + number,
            "counterparty": parties["counterparty"],
            "agreement": "MA" + number,
            "enforceable": parties["class"] != "retail",
            "margined": margined,
            "one_way": [kind.one_way for kind in kinds],
            "eligible_collateral": np.where(margined, "Cash, euro-area government bonds", ""),
            **{name: np.where(margined, values, np.nan) for name, values in terms.items()},
            "illiquid": bilateral & (random.random(count) < 0.1),
            "imm": [kind.imm and not draft.formulas_only for kind in kinds],
        }
    )


def _add_hedges(draft: Draft, hedged: pd.DataFrame) -> None:
    end = pd.Timestamp(draft.as_of.year + 4, 12, 20)
    single = hedged[["counterparty", "rating", "sector"]].assign(kind="single", notional=1e6, relation="direct")
    index = pd.DataFrame([{"rating": "BBB", "sector": "financial", "kind": "index", "notional": 4e6}])
    hedges = joined(single, index).assign(end=end)
    hedges.insert(0, "hedge", [f"H{number + 1}" for number in range(len(hedges))])
    draft.tables["hedges"] = hedges
