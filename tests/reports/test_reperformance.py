"""The workbook's formulas agree with the engine, as stored and when LibreOffice works them out."""

import io
import re
from dataclasses import replace
from functools import cache

import pytest
from lxml import etree
from python_calamine import CalamineWorkbook

from calculations.book.editing import with_rows
from calculations.language import speaking
from calculations.results import Results
from reports.archive import zip_bytes
from reports.quarter import Quarter
from reports.workbook import reperformance
from reports.workbook.render import render_workbook
from reports.workbook.reperformance import addons, fair_value
from tests.calculations.ifrs13 import savings_bank
from tests.calculations.ifrs13.books import PARTY, profile, two_year_book
from tests.calculations.priced_books import book as priced_book
from tests.calculations.priced_books import swap
from tests.calculations.simulation.test_instruments import CREDIT
from tests.reports import programs
from tests.reports.financing_books import every_arrangement, no_derivative
from tests.reports.packs import example_quarter, quarter_of, report_of
from tests.reports.test_workbook import FORM
from tests.support import make_book, trade

EAD, CVA, FUND, BY_DATE = "EAD steps", "CVA charge", "Provision fund", "CVA by date"


def example(name, **settings):
    return lambda: example_quarter(name, **settings)


def overridden():
    stated = [("ead", "T1", "5"), ("risk_weight", "CP", "0.3"), ("k_cva", "", "9")]
    rows = [dict(zip(("figure", "key", "value"), each, strict=True)) for each in stated]
    return with_rows(make_book(trades=[trade("T1"), trade("T2")]), "stated_results", rows)


def names_like_patterns():
    names = ("a*", "ab", "AB", ">1", "2")
    parties = [{"counterparty": name, "class": "bank", "rating": "A"} for name in names]
    return make_book(
        counterparties=parties, trades=[trade(f"T{n}", counterparty=name, mtm=n) for n, name in enumerate(names)]
    )


def shared_agreement():
    sets = [{"netting_set": name, "counterparty": "CP", "margined": "yes", "margin_agreement": "M"} for name in "AB"]
    trades = [trade("T1", netting_set="A", mtm=900), trade("T2", netting_set="B", mtm=-300)]
    collateral = [{"netting_set": "A", "kind": kind, "amount": 700} for kind in ("variation", "independent")]
    return make_book(netting_sets=sets, trades=trades, collateral=collateral)


def sensitivities():
    rows = [("fx", "USD", 900_000), ("fx", "GBP", -400_000), ("fx", "JPY", 250_000)]
    supplied = [{"risk_class": kind, "measure": "delta", "bucket": bucket, "amount": x} for kind, bucket, x in rows]
    return make_book({"cva_method": "sa"}, sensitivities=supplied)


def alpha_beta():
    rows = [("2025-09-30", 1e6, ""), ("2026-03-31", 1.3e6, 500), ("2026-09-30", 1.4e6, 900)]
    table = [
        {"date": d, "portfolio": "P", "balance": b, "specific_charge": s, "risk_class": "medium"} for d, b, s in rows
    ]
    return make_book({"provision_method": "bde", "provision_opening": 9000}, provisions=table)


def every_position():
    """Each way to a delta or a notional, in a set with two margin periods, and alone."""
    sets = [
        {"netting_set": "A", "counterparty": "CP", "margined": "yes"},
        {"netting_set": "B", "counterparty": "CP", "part_of": "A"},
    ]
    option = {"expiry": "1Y", "underlying_price": 0.02, "strike": 0.03}
    dollars = {"product": "fx_option", "end": "1Y", "option_type": "call", "strike": 0.9, "currency": "USD"}
    terms = [
        {"start": "1Y", "end": "7Y"},
        {"direction": "short", "end": "5D"},
        {"product": "swaption", "option_type": "put", "start": "1Y", **option, "strike": -0.004},
        {"product": "collar", "strike_2": 0.01, **option},
        {"first_call": "1Y", "call_right": "own", "rate": 0.03, **option},
        dollars,
        dollars | {"currency": "EUR", "currency_2": "USD", "strike": 1.2},
        dollars | {"product": "fx_digital_option"},
        {"product": "cdo_tranche", "underlying": "Main", "subclass": "IG", "attachment": 0.03, "detachment": 0.07},
        {"product": "cds", "underlying": "Acme", "subclass": "BB", "direction": "short"},
        {"product": "equity_forward", "underlying": "Acme", "delta": -0.4, "adjusted_notional": 77_000},
        {"product": "equity_swap", "underlying": "Zeta", "volatility_trade": "yes"},
    ]
    owners = [{"netting_set": "A"}, {"netting_set": "B"}, {}]
    trades = [trade(f"T{n}-{k}", **each, **owner) for n, each in enumerate(terms) for k, owner in enumerate(owners)]
    drivers = [{"trade_id": "T10-0", "product": "swap", "direction": "short", "notional": 5e5}]
    return make_book(netting_sets=sets, trades=trades, risk_drivers=drivers, fx=[{"currency": "USD", "rate": 0.92}])


def supplied_profiles():
    settings = {"ifrs13.first_to_default": "yes", "ifrs13.period_exposure": "average"}
    exposures = profile([100, 80], nee=[50, 20], discount=[0.97, 0.93])
    return two_year_book(settings, exposures=exposures, counterparties=[PARTY | {"wrong_way_correlation": 0.3}])


def stated_adjustments():
    return savings_bank.book(savings_bank.SEPTEMBER, stated_results=[{"figure": "cva", "key": "CMOF", "value": 7}])


def simulated(**settings):
    trades = [swap("A"), trade("B", product="other", underlying="Weather", notional=50_000)]
    return lambda: priced_book(trades, {"paths": 16, **settings}, **CREDIT)


# Each book or run, and a sheet that it must bring.
CASES = {
    "basel": (example("core-basel-examples"), EAD),
    "edges": (example("core-edge-cases"), EAD),
    "cem": (example("core-mixed-crr"), CVA),
    "sm": (example("core-mixed-crr", exposure_method="sm"), EAD),
    "old_oem": (lambda: make_book({"as_of": "2020-12-31", "exposure_method": "oem", "cva_method": "simplified"}), CVA),
    "saccr": (example("core-mixed-crr2"), CVA),
    "simplified_saccr": (example("core-mixed-crr2", exposure_method="simplified_saccr"), EAD),
    "oem": (example("core-mixed-crr3", exposure_method="oem", cva_method="simplified"), CVA),
    "ba_reduced": (example("core-mixed-crr3", cva_method="ba_reduced"), CVA),
    "ba_full": (example("core-mixed-crr3", cva_method="ba_full"), CVA),
    "advanced": (example("capital-advanced-cva", cva_method="advanced"), "CVA VaR"),
    "sa": (sensitivities, "SA-CVA classes"),
    "indicative": (example("roe-portfolio-saccr"), CVA),
    "coverage": (example("core-coverage"), "Coverage test"),
    "procedure_a": (example("provisions-cycle"), FUND),
    "procedure_b": (example("provisions-lip"), FUND),
    "alpha_beta": (alpha_beta, "Totals"),
    "overridden": (overridden, CVA),
    "patterns": (names_like_patterns, "RWA"),
    "shared_agreement": (shared_agreement, EAD),
    "financing": (every_arrangement, "SFT steps"),
    "only_financing": (no_derivative, "SFT steps"),
    "default_funds": (example("scope-default-funds"), "Default funds"),
    "positions": (every_position, "SA-CCR trades"),
    "profiles": (supplied_profiles, BY_DATE),
    "stated_cva": (stated_adjustments, BY_DATE),
    "simulated": (simulated(), BY_DATE),
    "gross": (simulated(portfolio_exception="not_applied"), BY_DATE),
}
QUICK = ("basel", "cem", "ba_full", "coverage", "procedure_a", "positions", "profiles")
SPANISH = ("coverage", "positions", "stated_cva")
WHOLE = ("basel", "es_stated_cva")  # LibreOffice opens these with every sheet


@cache
def quarter_in(case):
    made = CASES[case][0]()
    return made if isinstance(made, Quarter) else quarter_of(made)


@cache
def parts_of(case):
    quarter = quarter_in(case)
    return render_workbook(report_of(quarter, FORM), quarter)


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def differing(book):
    return [(row[0], row[1]) for row in book["Checks"][1:-1] if row[3] != 0]


@pytest.mark.parametrize(
    "case", [each if each in QUICK else pytest.param(each, marks=pytest.mark.slow) for each in CASES]
)
def test_the_stored_values_agree_with_the_engine(case):
    book = sheets(zip_bytes(parts_of(case).items()))
    assert {CASES[case][1], "EAD by set", "RWA", "Totals"} <= {row[0] for row in book["Checks"]}
    assert differing(book) == []
    assert ("General provision" in {row[0] for row in book["Totals"]}) == (FUND in book)


def test_a_wrong_figure_of_the_engine_shows_without_recalculating(quarter):
    parties = quarter.results["counterparties"]
    tables = {**quarter.results.tables, "counterparties": parties.assign(rwa=parties["rwa"] + [0, 0.01, 0])}
    wrong = replace(quarter, results=Results(tables))
    assert differing(sheets(zip_bytes(render_workbook(report_of(wrong), wrong).items()))) == [("RWA", "RWA")]


def test_too_many_sets_leave_a_pointer(quarter, monkeypatch):
    monkeypatch.setattr(reperformance, "MOST_ROWS", 2)
    book = sheets(zip_bytes(render_workbook(report_of(quarter), quarter).items()))
    assert "results/netting_units.csv" in book["Totals"][1][0]


def test_too_many_trades_or_dates_start_the_formulas_later(monkeypatch):
    for module in (addons, fair_value):
        monkeypatch.setattr(module, "MOST_ROWS", 0)
    book = sheets(zip_bytes(parts_of.__wrapped__("profiles").items()))
    remarks = " ".join(row[0] for row in book["Totals"])
    assert "results/trades.csv" in remarks
    assert "results/cva_periods.csv" in remarks
    assert not {"SA-CCR trades", BY_DATE} & set(book)
    assert differing(book) == []


def without_stored_values(parts):
    return {name: re.sub(rb"</f><v>[^<]*</v>", b"</f>", content) for name, content in parts.items()}


def without_result_sheets(parts):
    """They come last, hold no formula, and would take most of LibreOffice's time."""
    root = etree.fromstring(parts["xl/workbook.xml"])
    listed, names = root.find("{*}sheets"), root.find("{*}definedNames")
    first = [each.get("name") for each in listed].index("summary")
    assert not any(b"<f>" in parts[f"xl/worksheets/sheet{n + 1}.xml"] for n in range(first, len(listed)))
    listed[:] = listed[:first]
    names[:] = [each for each in names if int(each.get("localSheetId")) < first]
    return parts | {"xl/workbook.xml": etree.tostring(root)}


@pytest.mark.slow
def test_libreoffice_works_out_the_stored_values_and_follows_a_changed_parameter(tmp_path):
    files = {case: without_stored_values(parts_of(case)) for case in CASES}
    alpha = re.compile(rb"(>saccr\.alpha</t></is></c><c [^>]*><v>)1\.4<")
    files["changed"] = {name: alpha.sub(rb"\g<1>2.8<", content) for name, content in files["basel"].items()}
    with speaking("es"):
        files |= {f"es_{case}": without_stored_values(parts_of.__wrapped__(case)) for case in SPANISH}
    for case, parts in files.items():
        (tmp_path / f"{case}.xlsx").write_bytes(
            zip_bytes((parts if case in WHOLE else without_result_sheets(parts)).items())
        )
    saved = programs.office_recalculated(*(tmp_path / f"{case}.xlsx" for case in files))
    books = {file.stem: sheets(file.read_bytes()) for file in saved}
    for case in CASES:
        stored = sheets(zip_bytes(parts_of(case).items()))
        for name in {row[0] for row in stored["Checks"][1:-1]} | {"Checks"}:
            for ours, theirs in zip(stored[name], books[case][name], strict=True):
                for one, other in zip(ours, theirs, strict=False):
                    assert other == (pytest.approx(one, rel=1e-12, abs=1e-7) if isinstance(one, float) else one), (
                        case,
                        name,
                    )
    assert {row[3] for case in SPANISH for row in books[f"es_{case}"]["Comprobaciones"][1:]} == {0}
    before, after = ({row[0]: row[1] for row in books[case]["Totals"]} for case in ("basel", "changed"))
    for figure in ("Exposure at default", "RWA", "CVA capital"):
        assert after[figure] == pytest.approx(2 * before[figure])
    assert ("Totals", "CVA capital") in differing(books["changed"])
