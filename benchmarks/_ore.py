"""Runs the Open Source Risk Engine's exposure simulation on a book of euro trades, on one thread.

usage: python _ore.py CASE.json, in any Python that has open-source-risk-engine. The case has as_of, zero_rate,
mean_reversion, volatility, hazard, lgd, paths, dates and trades. Swaps take its classic method, and Bermudans its
faster one, American Monte Carlo. Prints the CPU seconds and the CVA as JSON.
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


def trade(terms: Tree) -> Tree:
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

    bought, is_swap = terms["direction"] == "long", terms["product"] == "swap"
    long = bought if is_swap else terms["option_type"] == "call"
    fixed = leg("Fixed", long, "1Y", "30E/360", {"Rates": {"Rate": terms["rate"]}})
    floating = leg("Floating", not long, "6M", "A360", {"Index": INDEX, "FixingDays": 0})
    envelope = {"CounterParty": "CP", "NettingSetId": "NS"}
    if is_swap:
        return {"TradeType": "Swap", "Envelope": envelope, "SwapData": {"LegData": [fixed, floating]}}
    first, last = (int(terms[name][:4]) for name in ("start", "expiry"))
    option = {
        "LongShort": "Long" if bought else "Short", "OptionType": "Call", "Style": "Bermudan", "Settlement": "Physical",
        "ExerciseDates": {"ExerciseDate": [f"{year}{terms['start'][4:]}" for year in range(first, last + 1)]},
    }  # fmt: skip
    swaption = {"OptionData": option, "LegData": [fixed, floating]}
    return {"TradeType": "Swaption", "Envelope": envelope, "SwaptionData": swaption}


def engine(product: str, model: str, name: str, of_model: Tree, of_engine: Tree) -> Tree:
    settings = {"ModelParameters": parameters(**of_model), "EngineParameters": parameters(**of_engine)}
    return {f'Product type="{product}"': {"Model": model, "Engine": name, **settings}}


def engines(case: Tree) -> tuple[Tree, Tree]:
    """Those that price today, and that of American Monte Carlo, which trains on as many paths as it simulates."""
    model = {
        "Calibration": "None", "CalibrationStrategy": "None", "Reversion": case["mean_reversion"], "Tolerance": 1e-4,
        "ReversionType": "HullWhite", "Volatility": case["volatility"], "VolatilityType": "HullWhite",
    }  # fmt: skip
    regression = {
        "Training.Sequence": "MersenneTwisterAntithetic", "Training.Seed": 42, "Training.Samples": case["paths"],
        "Pricing.Sequence": "SobolBrownianBridge", "Pricing.Seed": 17, "Pricing.Samples": 0,
        "Training.BasisFunction": "Monomial", "Training.BasisFunctionOrder": 4, "BrownianBridgeOrdering": "Steps",
        "SobolDirectionIntegers": "JoeKuoD7", "MinObsDate": "true", "RegressionOnExerciseOnly": "false",
    }  # fmt: skip
    today = engine("Swap", "DiscountedCashflows", "DiscountingSwapEngine", {}, {})
    today |= engine("BermudanSwaption", "LGM", "Grid", model, {"sy": 3, "ny": 10, "sx": 3, "nx": 10})
    on_paths = today | engine("BermudanSwaption", "LGM", "AMC", model, regression)
    return {"PricingEngines": today}, {"PricingEngines": on_paths}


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
    today, on_paths = engines(case)
    setup = market_files(case) | {
        "pricingEnginesFile": today,
        "portfolioFile": {"Portfolio": {f'Trade id="{terms["trade_id"]}"': trade(terms) for terms in case["trades"]}},
    }
    run = parameters(asofDate=case["as_of"], inputPath=folder, outputPath=folder, logFile="log", logMask=3, nThreads=1)
    run |= parameters(implyTodaysFixings="Y", observationModel="Disable", **{name: name for name in setup})
    on = {"active": "Y", "baseCurrency": "EUR"}
    has_options = any(terms["product"] != "swap" for terms in case["trades"])
    method = {"amc": "Y", "amcTradeTypes": "Swaption", "amcPricingEnginesFile": "regression"} if has_options else {}
    analytics = {
        'Analytic type="simulation"': parameters(
            **on, **method, simulationConfigFile="paths", pricingEnginesFile="pricingEnginesFile"
        ),
        'Analytic type="xva"': parameters(**on, csaFile="sets", cva="Y", exposureProfilesByTrade="N"),
    }
    files = setup | {
        "regression": on_paths,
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
        started, application = time.process_time(), ORE.OREApp(settings, False)
        application.run()
        seconds = time.process_time() - started
        if not (Path(name) / "xva.csv").exists():
            raise SystemExit("\n".join(application.getErrors()))
        with (Path(name) / "xva.csv").open() as file:
            print(json.dumps({"seconds": seconds, "cva": float(next(csv.DictReader(file))["CVA"])}))


if __name__ == "__main__":
    main()
