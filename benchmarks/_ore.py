"""Runs the Open Source Risk Engine's classic exposure simulation on a book of euro swaps, on one thread.

usage: python _ore.py CASE.json, in any Python that has open-source-risk-engine. The case has as_of, zero_rate,
mean_reversion, volatility, hazard, lgd, paths, dates and swaps. Prints the CPU seconds and the CVA as JSON.
"""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

INDEX = "EUR-TEST-6M"
PILLARS = ("1Y", "40Y")
Tree = dict[str, Any]


def xml(tree: Tree) -> str:
    """A key is a tag with its attributes, and a list repeats it."""
    elements = (
        (opening, content) for opening, each in tree.items() for content in (each if isinstance(each, list) else [each])
    )
    return "".join(
        f"<{opening}>{xml(content) if isinstance(content, dict) else content}</{opening.split()[0]}>"
        for opening, content in elements
    )


def parameters(**values: object) -> Tree:
    return {f'Parameter name="{name}"': value for name, value in values.items()}


def market_files(case: Tree) -> dict[str, Any]:
    zeros = [f"ZERO/RATE/EUR/FLAT/A365/{tenor}" for tenor in PILLARS]
    hazards, recovery = [f"HAZARD_RATE/RATE/CP/SR/EUR/{tenor}" for tenor in PILLARS], "RECOVERY_RATE/RATE/CP/SR/EUR"
    quotes = dict.fromkeys(zeros, case["zero_rate"]) | dict.fromkeys(hazards, case["hazard"])
    quotes |= {f"SWAPTION/RATE_NVOL/EUR/{expiry}/{term}/ATM": 0.01 for expiry in ("1Y", "5Y") for term in ("1Y", "5Y")}
    quotes[recovery] = 1 - case["lgd"]
    conventions = {
        "Zero": {
            "Id": "ZERO", "TenorBased": "true", "DayCounter": "A365", "Compounding": "Continuous",
            "CompoundingFrequency": "Annual", "TenorCalendar": "NullCalendar",
        },
        "IborIndex": {
            "Id": INDEX, "FixingCalendar": "NullCalendar", "DayCounter": "A360", "SettlementDays": 0,
            "BusinessDayConvention": "U", "EndOfMonth": "false",
        },
        "Swap": {
            "Id": "SWAP", "FixedCalendar": "NullCalendar", "FixedFrequency": "Annual", "FixedConvention": "U",
            "FixedDayCounter": "30E/360", "Index": INDEX,
        },
        "SwapIndex": {"Id": "EUR-CMS-1Y", "Conventions": "SWAP"},
        "CDS": {
            "Id": "CDS", "SettlementDays": 0, "Calendar": "NullCalendar", "Frequency": "Quarterly",
            "PaymentConvention": "U", "Rule": "Forward", "DayCounter": "A360", "SettlesAccrual": "true",
            "PaysAtDefaultTime": "true",
        },
    }  # fmt: skip
    curves = {
        "YieldCurves": {"YieldCurve": {
            "CurveId": "FLAT", "CurveDescription": "", "Currency": "EUR", "DiscountCurve": "",
            "Segments": {"Direct": {"Type": "Zero", "Quotes": {"Quote": zeros}, "Conventions": "ZERO"}},
        }},
        "DefaultCurves": {"DefaultCurve": {
            "CurveId": "CP", "CurveDescription": "", "Currency": "EUR", "Type": "HazardRate", "DiscountCurve": "",
            "DayCounter": "A365", "RecoveryRate": recovery, "Quotes": {"Quote": hazards}, "Conventions": "CDS",
        }},
        # The model is not calibrated, but is not built without a volatility surface.
        "SwaptionVolatilities": {"SwaptionVolatility": {
            "CurveId": "SURFACE", "CurveDescription": "", "Dimension": "ATM", "VolatilityType": "Normal",
            "Extrapolation": "Flat", "DayCounter": "A365", "Calendar": "NullCalendar", "BusinessDayConvention": "U",
            "OptionTenors": "1Y,5Y", "SwapTenors": "1Y,5Y", "ShortSwapIndexBase": "EUR-CMS-1Y",
            "SwapIndexBase": "EUR-CMS-1Y",
        }},
    }  # fmt: skip
    today = {
        'Configuration id="default"': "",
        'DiscountingCurves id="default"': {'DiscountingCurve currency="EUR"': "Yield/EUR/FLAT"},
        'IndexForwardingCurves id="default"': {f'Index name="{INDEX}"': "Yield/EUR/FLAT"},
        'SwapIndexCurves id="default"': {'SwapIndex name="EUR-CMS-1Y"': {"Discounting": INDEX}},
        'SwaptionVolatilities id="default"': {'SwaptionVolatility currency="EUR"': "SwaptionVolatility/EUR/SURFACE"},
        'DefaultCurves id="default"': {'DefaultCurve name="CP"': "Default/EUR/CP"},
    }
    return {
        "marketDataFile": "".join(f"{case['as_of']} {name} {value}\n" for name, value in quotes.items()),
        "fixingDataFile": "",
        "conventionsFile": {"Conventions": conventions},
        "curveConfigFile": {"CurveConfiguration": curves},
        "marketConfigFile": {"TodaysMarket": today},
    }


def swap(terms: Tree) -> Tree:
    def leg(kind: str, pays: bool, tenor: str, day_count: str, data: Tree) -> Tree:
        dates = {"StartDate": terms["start"], "EndDate": terms["end"], "Tenor": tenor, "Calendar": "NullCalendar"}
        return {
            "LegType": kind,
            "Payer": "true" if pays else "false",
            "Currency": "EUR",
            "Notionals": {"Notional": terms["notional"]},
            "DayCounter": day_count,
            "PaymentConvention": "U",
            "ScheduleData": {"Rules": {**dates, "Convention": "U", "TermConvention": "U", "Rule": "Backward"}},
            f"{kind}LegData": data,
        }

    long = terms["direction"] == "long"
    fixed = leg("Fixed", long, "1Y", "30E/360", {"Rates": {"Rate": terms["rate"]}})
    floating = leg("Floating", not long, "6M", "A360", {"Index": INDEX, "FixingDays": 0})
    envelope = {"CounterParty": "CP", "NettingSetId": "NS"}
    return {"TradeType": "Swap", "Envelope": envelope, "SwapData": {"LegData": [fixed, floating]}}


def simulation(case: Tree) -> Tree:
    constant, euro = {"Calibrate": "N", "ParamType": "Constant", "TimeGrid": ""}, {"Currency": "EUR"}
    model = {
        "CalibrationType": "None",
        "Volatility": {"VolatilityType": "HullWhite", "InitialValue": case["volatility"], **constant},
        "Reversion": {"ReversionType": "HullWhite", "InitialValue": case["mean_reversion"], **constant},
        "ParameterTransformation": {"ShiftHorizon": 0, "Scaling": 1},
    }
    tenors = {"Tenors": "6M,1Y,2Y,3Y,5Y,7Y,10Y,15Y,20Y", "Interpolation": "LogLinear", "Extrapolation": "FlatFwd"}
    return {
        "Parameters": {
            "Grid": f"{case['dates']},6M", "Calendar": "NullCalendar", "DayCounter": "A365", "Scenario": "Simple",
            "Sequence": "SobolBrownianBridge", "Seed": 1, "Samples": case["paths"],
        },
        "CrossAssetModel": {
            "Discretization": "Exact", "DomesticCcy": "EUR", "Currencies": euro, "BootstrapTolerance": 1e-4,
            "InterestRateModels": {'LGM ccy="EUR"': model}, "ForeignExchangeModels": "",
            "InstantaneousCorrelations": "",
        },
        "Market": {
            "BaseCurrency": "EUR", "Currencies": euro, "YieldCurves": {"Configuration": tenors},
            "Indices": {"Index": INDEX}, "AggregationScenarioDataCurrencies": euro,
            "AggregationScenarioDataIndices": {"Index": INDEX},
        },
    }  # fmt: skip


def write_inputs(folder: Path, case: Tree) -> Path:
    engine = {"Model": "DiscountedCashflows", "ModelParameters": "", "Engine": "DiscountingSwapEngine"}
    setup = market_files(case) | {
        "pricingEnginesFile": {"PricingEngines": {'Product type="Swap"': engine | {"EngineParameters": ""}}},
        "portfolioFile": {"Portfolio": {f'Trade id="{terms["trade_id"]}"': swap(terms) for terms in case["swaps"]}},
    }
    run = parameters(asofDate=case["as_of"], inputPath=folder, outputPath=folder, logFile="log", logMask=3, nThreads=1)
    run |= parameters(implyTodaysFixings="Y", observationModel="Disable", **{name: name for name in setup})
    on = {"active": "Y", "baseCurrency": "EUR"}
    analytics = {
        'Analytic type="simulation"': parameters(
            **on, simulationConfigFile="paths", pricingEnginesFile="pricingEnginesFile"
        ),
        'Analytic type="xva"': parameters(**on, csaFile="sets", cva="Y", exposureProfilesByTrade="N"),
    }
    files = setup | {
        "paths": {"Simulation": simulation(case)},
        "sets": {"NettingSetDefinitions": {"NettingSet": {"NettingSetId": "NS", "ActiveCSAFlag": "false"}}},
        "run": {"ORE": {"Setup": run, "Markets": parameters(pricing="default"), "Analytics": analytics}},
    }
    for name, content in files.items():
        (folder / name).write_text(xml(content) if isinstance(content, dict) else content)
    return folder / "run"


def main() -> None:
    import ORE

    with tempfile.TemporaryDirectory() as name:
        settings = ORE.Parameters()
        settings.fromFile(str(write_inputs(Path(name), json.loads(Path(sys.argv[1]).read_text()))))
        started, engine = time.process_time(), ORE.OREApp(settings, False)
        engine.run()
        seconds = time.process_time() - started
        if not (Path(name) / "xva.csv").exists():
            raise SystemExit("\n".join(engine.getErrors()))
        with (Path(name) / "xva.csv").open() as file:
            print(json.dumps({"seconds": seconds, "cva": float(next(csv.DictReader(file))["CVA"])}))


if __name__ == "__main__":
    main()
