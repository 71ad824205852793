"""Results of risk weights and CVA capital."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, NOTIONAL
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit
from calculations.language import say, say_as

EAD = Field("ead", Unit.AMOUNT, say("EAD"), say("Before incurred CVA."))
INCURRED_CVA = Field(
    "incurred_cva", Unit.AMOUNT, say("Incurred CVA"), say("The book's figure where given, else the run's CVA.")
)
EXPOSURE_VALUE = Field(
    "exposure_value", Unit.AMOUNT, say("Exposure value"), say("EAD less incurred CVA, and not below zero.")
)
RISK_WEIGHT = Field(
    "risk_weight",
    Unit.PERCENT,
    say("Risk weight"),
    say("The filed one, after any SME factor; over several units, the mean by EAD."),
)
RWA = Field("rwa", Unit.AMOUNT, say("RWA"), say("Exposure value × the filed risk weight."))
K_CCR = Field("k_ccr", Unit.AMOUNT, say("CCR capital"), say("8% of RWA."))
WEIGHT_RULE = Field(
    "weight_rule", Unit.TEXT, say("Weight rule"), say("The rulebook parameter behind the standardised weight.")
)
EXPECTED_LOSS = Field("expected_loss", Unit.AMOUNT, say("Expected loss"), say("PD × LGD × exposure value, under IRB."))
METHOD = Field("method", Unit.TEXT, say("Method"))
PART = Field(
    "part", Unit.TEXT, say("Part"), say("The method itself, or the formula that charges the sets it leaves out.")
)
SET_COUNT = Field("netting_sets", Unit.COUNT, say("Netting sets"))
PARTY_COUNT = Field("counterparties", Unit.COUNT, say("Counterparties"))
CS01 = Field("cs01", Unit.AMOUNT, say("CS01"), say("The rise in regulatory CVA for one basis point."))
RISK_CLASS = Field("risk_class", Unit.TEXT, say("Risk class"))
MEASURE = Field("measure", Unit.TEXT, say("Measure"), say("delta or vega."))
BUCKET = Field("bucket", Unit.TEXT, say("Bucket"))
DATE = Field("date", Unit.DATE, say("Date"))

WEIGHT_METHODS = {
    "standardised": say_as("approach", "standardised"),
    "irb": "IRB",
    "basel_1": say("Basel I"),
    "basel_2": say("Basel II"),
}
_WEIGHTS = tuple(
    Field(f"risk_weight_{key}", Unit.PERCENT, say("Weight, {method}", method=name))
    for key, name in WEIGHT_METHODS.items()
)
_RWAS = tuple(
    Field(f"rwa_{key}", Unit.AMOUNT, say("RWA, {method}", method=name)) for key, name in WEIGHT_METHODS.items()
)

OWN_LGD = Field(
    "irb_own_lgd", Unit.FLAG, say("Own LGD"), say("The counterparty is on own estimates, not the foundation ones.")
)
# A set of several units shows the sum of their amounts, and the mean of their weights and factors by EAD.
_BY_UNIT = (
    Field("incurred_cva", Unit.AMOUNT, say("Incurred CVA"), say("Its share of the counterparty's, by EAD.")),
    EXPOSURE_VALUE,
    Field("weight_method", Unit.TEXT, say("Weight method"), say("standardised or irb, as filed.")),
    RISK_WEIGHT,
    RWA,
    WEIGHT_RULE,
    *_WEIGHTS[:2],
    Field("irb_maturity", Unit.YEARS, say("IRB maturity")),
    Field("irb_maturity_adjustment", Unit.FACTOR, say("IRB maturity adjustment")),
    Field("in_cva_scope", Unit.FLAG, say("In CVA scope"), say("For a netting set: any of its units is.")),
    Field("cva_exemption", Unit.TEXT, say("CVA exemption"), say("Its ground. A set opted back in keeps it.")),
    Field("cva_method", Unit.TEXT, say("CVA method"), say("The part of the filed charge that holds it.")),
    Field("cva_discount", Unit.FACTOR, say("CVA discount factor"), say("The supervisory one; 1 under IMM.")),
)

CVA_CHARGES = ResultTable(
    "cva_charges",
    say("CVA charges by method"),
    key=("method", "part"),
    fields=(
        METHOD,
        PART,
        Field("filed", Unit.FLAG, say("Filed")),
        SET_COUNT,
        PARTY_COUNT,
        Field(
            "proxied", Unit.COUNT, say("On proxy spreads"), say("Counterparties without a spread curve of their own.")
        ),
        NOTIONAL,
        EAD,
        EXPOSURE_VALUE,
        RWA,
        INCURRED_CVA,
        Field("single_name_notional", Unit.AMOUNT, say("Single-name hedges"), say("The notional of those recognised.")),
        Field("index_notional", Unit.AMOUNT, say("Index hedges"), say("The notional of those recognised.")),
        Field("index_hedges", Unit.AMOUNT, say("Weighted index hedges"), say("Σ weight × M × discounted notional.")),
        Field(
            "systematic",
            Unit.AMOUNT,
            say("Systematic"),
            say("ρ × Σ weighted net exposures, less weighted index hedges."),
        ),
        Field(
            "idiosyncratic",
            Unit.AMOUNT,
            say("Idiosyncratic"),
            say("The root of the other terms under the square root."),
        ),
        Field("k_reduced", Unit.AMOUNT, say("K reduced"), say("BA-CVA without hedges, before the discount scalar.")),
        Field("k_hedged", Unit.AMOUNT, say("K hedged"), say("BA-CVA with hedges, before the discount scalar.")),
        Field("charge", Unit.AMOUNT, say("Charge"), say("The own funds requirement.")),
        Field("risk_exposure_amount", Unit.AMOUNT, say("Risk exposure amount"), say("12.5 × the charge.")),
    ),
)

CVA_CONTRIBUTIONS = ResultTable(
    "cva_contributions",
    say("CVA charges by counterparty"),
    key=("method", "part", "counterparty"),
    fields=(
        METHOD,
        PART,
        COUNTERPARTY,
        EAD,
        Field(
            "weight", Unit.PERCENT, say("Weight"), say("By rating under Art. 384; by sector and quality under BA-CVA.")
        ),
        Field(
            "maturity_exposure",
            Unit.AMOUNT,
            say("M × EAD"),
            say("Summed over its units, each with its discount factor."),
        ),
        Field("maturity_hedge", Unit.AMOUNT, say("M × hedge"), say("Art. 384: its single-name hedges, discounted.")),
        Field("scva", Unit.AMOUNT, say("SCVA"), say("BA-CVA: weight × M × EAD / α.")),
        Field("snh", Unit.AMOUNT, say("SNH"), say("BA-CVA: its weighted single-name hedges, each × its correlation.")),
        Field(
            "hma", Unit.AMOUNT, say("HMA"), say("BA-CVA: the misalignment of its indirect hedges, in squared amounts.")
        ),
        Field("weighted_net", Unit.AMOUNT, say("Weighted net"), say("The weighted exposure after single-name hedges.")),
        CS01,
        Field("hedge_share", Unit.PERCENT, say("Hedges counted"), say("Advanced: under 100% where it is over-hedged.")),
        Field("var", Unit.AMOUNT, say("Loss in the VaR scenario")),
        Field("stressed_var", Unit.AMOUNT, say("Loss in the stressed scenario")),
        Field("contribution", Unit.AMOUNT, say("Contribution"), say("Contributions sum to the part's charge.")),
    ),
)

CVA_HEDGES = ResultTable(
    "cva_hedges",
    say("CVA hedges"),
    key=("hedge",),
    fields=(
        Field("hedge", Unit.TEXT, say("Hedge")),
        Field("kind", Unit.TEXT, say("Kind")),
        COUNTERPARTY,
        Field("relation", Unit.TEXT, say("Relation")),
        Field("notional", Unit.AMOUNT, say("Notional")),
        Field("maturity", Unit.YEARS, say("Maturity")),
        Field("eligible", Unit.FLAG, say("Eligible"), say("Under at least one method.")),
        Field("reason", Unit.TEXT, say("Why not"), worded=True),
        Field("recognised", Unit.FLAG, say("Recognised"), say("In the filed charge.")),
        Field("discount", Unit.FACTOR, say("Discount factor")),
        Field("standardised_weight", Unit.PERCENT, say("Weight, Art. 384")),
        Field("standardised_amount", Unit.AMOUNT, say("Weighted, Art. 384"), say("Weight × M × discounted notional.")),
        Field("ba_weight", Unit.PERCENT, say("Weight, BA-CVA")),
        Field("ba_correlation", Unit.PERCENT, say("Correlation, BA-CVA")),
        Field("ba_amount", Unit.AMOUNT, say("Weighted, BA-CVA"), say("Weight × M × discounted notional.")),
        Field("advanced_cs01", Unit.AMOUNT, say("CS01"), say("The gain on the whole hedge for one basis point.")),
        Field(
            "advanced_share",
            Unit.PERCENT,
            say("Counted, advanced"),
            say("After the limits on indices and over-hedging."),
        ),
    ),
)

CVA_EXEMPTIONS = ResultTable(
    "cva_exemptions",
    say("What the CVA exemptions save"),
    key=("exemption",),
    fields=(
        Field(
            "exemption", Unit.TEXT, say("Exemption"), say("A ground, `all`, or the EU or third-country non-financials.")
        ),
        Field("method", Unit.TEXT, say("Method"), say("The formula under which the sets would be charged.")),
        SET_COUNT,
        PARTY_COUNT,
        NOTIONAL,
        EAD,
        EXPOSURE_VALUE,
        RWA,
        INCURRED_CVA,
        Field(
            "hedge_notional",
            Unit.AMOUNT,
            say("Hedges"),
            say("Single-name hedges that only the exemption makes ineligible."),
        ),
        Field("saving", Unit.AMOUNT, say("Saving"), say("The rise in the charge if these sets alone came into scope.")),
        Field(
            "k_reduced_rise", Unit.AMOUNT, say("Rise in K reduced"), say("Under BA-CVA, before the discount scalar.")
        ),
        Field(
            "k_hedged_rise",
            Unit.AMOUNT,
            say("Rise in K hedged"),
            say("Under the full BA-CVA, before the discount scalar."),
        ),
    ),
)

CVA_SUBSETS = ResultTable(
    "cva_subsets",
    say("CVA charges on some netting sets alone"),
    key=("subset", "part"),
    fields=(
        Field(
            "subset",
            Unit.TEXT,
            say("Subset"),
            say("derivatives, where financing is charged too; opted_in; fair_valued_sfts."),
        ),
        PART,
        EAD,
        *(CVA_CHARGES.field(name) for name in ("k_reduced", "k_hedged")),
        Field(
            "charge",
            Unit.AMOUNT,
            say("Charge"),
            say("Blank for some of the sets in a model, which has one figure for all."),
        ),
    ),
)

EMIR_TESTS = ResultTable(
    "emir_tests",
    say("EMIR clearing thresholds"),
    key=("group", "asset_class"),
    fields=(
        Field("group", Unit.TEXT, say("Group")),
        Field("asset_class", Unit.TEXT, say("Asset class")),
        Field("date", Unit.DATE, say("Last month-end")),
        Field("months", Unit.COUNT, say("Months")),
        Field("average_position", Unit.AMOUNT, say("Average position"), say("Gross notional, less hedging contracts.")),
        Field("threshold", Unit.AMOUNT, say("Threshold")),
        Field("over", Unit.FLAG, say("Over")),
        Field("crossed", Unit.DATE, say("Crossed"), say("When the group went over, if its positions show that.")),
    ),
)

CVA_VAR = ResultTable(
    "cva_var",
    say("Advanced CVA: value at risk"),
    key=("calibration",),
    fields=(
        Field("calibration", Unit.TEXT, say("Calibration"), say("current or stressed.")),
        Field("start", Unit.DATE, say("From"), say("The first quote of the year of spread moves.")),
        Field("end", Unit.DATE, say("To")),
        Field("scenarios", Unit.COUNT, say("Scenarios")),
        Field("scenario_date", Unit.DATE, say("VaR scenario"), say("The day on which the move at the quantile ended.")),
        Field("regulatory_cva", Unit.AMOUNT, say("Regulatory CVA"), say("Of the sets in the model, before hedges.")),
        Field("latest", Unit.AMOUNT, say("Latest")),
        Field("observations", Unit.COUNT, say("Figures averaged"), say("With the latest.")),
        Field("average", Unit.AMOUNT, say("Average")),
        Field("multiplier", Unit.FACTOR, say("Multiplier")),
        Field("multiplied_average", Unit.AMOUNT, say("Multiplied average")),
        Field("charge", Unit.AMOUNT, say("Charge"), say("The greater of the latest and the multiplied average.")),
    ),
)

CVA_SCENARIOS = ResultTable(
    "cva_scenarios",
    say("Advanced CVA: scenarios"),
    key=("calibration", "date"),
    fields=(
        Field("calibration", Unit.TEXT, say("Calibration"), say("current, or stressed for the whole stress window.")),
        Field("date", Unit.DATE, say("Date"), say("The day on which the ten-day move ended.")),
        Field("loss", Unit.AMOUNT, say("Loss"), say("The rise in regulatory CVA, less the gain on hedges.")),
        Field("counted", Unit.FLAG, say("Counted"), say("It lies in the year that gives the figure.")),
    ),
)

CVA_CS01 = ResultTable(
    "cva_cs01",
    say("Advanced CVA: regulatory CS01 by tenor"),
    key=("netting_set", "lone_trade", "part", "time"),
    fields=(
        NETTING_SET,
        Field("lone_trade", Unit.TEXT, say("Trade measured alone"), say("One that has a constant profile of its own.")),
        Field("part", Unit.TEXT, say("Part"), say("A margin agreement that has one.")),
        Field("time", Unit.YEARS, say_as("in years", "Time")),
        Field("spread", Unit.PERCENT, say("Spread")),
        Field("survival", Unit.FACTOR, say("Survival"), say("exp(−spread × time / market LGD).")),
        Field("discounted_ee", Unit.AMOUNT, say("Discounted EE")),
        Field("regulatory_cva", Unit.AMOUNT, say("Regulatory CVA"), say("Of the period that ends here.")),
        CS01,
    ),
)

CVA_BACKTEST = ResultTable(
    "cva_backtest",
    say("Advanced CVA: back-testing"),
    key=("date",),
    fields=(
        DATE,
        Field("one_day_var", Unit.AMOUNT, say("One-day VaR")),
        Field("loss", Unit.AMOUNT, say("Next day's loss")),
        Field("exception", Unit.FLAG, say("Exception")),
    ),
)

SPREAD_GAPS = ResultTable(
    "spread_gaps",
    say("Advanced CVA: gaps in spread history"),
    key=("curve",),
    fields=(
        Field("curve", Unit.TEXT, say("Curve")),
        Field("days", Unit.COUNT, say("Days needed")),
        Field("carried", Unit.COUNT, say("Carried forward"), say("Days on which the last quote stands in.")),
        Field(
            "absent",
            Unit.COUNT,
            say("Before its first quote"),
            say("Days on which it moves as the other curves' mean."),
        ),
    ),
)

SA_CVA_FACTORS = ResultTable(
    "sa_cva_factors",
    say("SA-CVA: risk factors"),
    key=("risk_class", "measure", "bucket", "name", "tenor", "quality"),
    fields=(
        RISK_CLASS,
        MEASURE,
        BUCKET,
        Field("name", Unit.TEXT, say("Name")),
        Field("tenor", Unit.TEXT, say("Tenor")),
        Field("quality", Unit.TEXT, say("Quality")),
        Field("source", Unit.TEXT, say("Source"), say("supplied or simulated.")),
        Field("amount", Unit.AMOUNT, say("CVA sensitivity")),
        Field("hedge_amount", Unit.AMOUNT, say("Hedge sensitivity")),
        Field("weight", Unit.PERCENT, say("Risk weight")),
        Field(
            "weighted", Unit.AMOUNT, say("Weighted net"), say("WS: the weight × the difference of the sensitivities.")
        ),
        Field("weighted_hedge", Unit.AMOUNT, say("Weighted hedge")),
        Field("contribution", Unit.AMOUNT, say("Contribution"), say("Contributions sum to the charge.")),
    ),
)

SIMULATED_SENSITIVITIES = ResultTable(
    "simulated_sensitivities",
    say("SA-CVA: simulated sensitivities, in the form of the input table"),
    key=("risk_class", "measure", "bucket", "name", "tenor"),
    fields=(
        *(SA_CVA_FACTORS.field(name) for name in (*SA_CVA_FACTORS.key, "amount", "hedge_amount")),
        Field("group", Unit.TEXT, say("Group"), say("That of the counterparty to which a hedge's name is related.")),
    ),
)

SA_CVA_BUCKETS = ResultTable(
    "sa_cva_buckets",
    say("SA-CVA: buckets"),
    key=("risk_class", "measure", "bucket"),
    fields=(
        RISK_CLASS,
        MEASURE,
        BUCKET,
        Field("weighted", Unit.AMOUNT, "Σ WS"),
        Field("k_bucket", Unit.AMOUNT, say("K of the bucket")),
        Field("s_bucket", Unit.AMOUNT, say("S of the bucket"), say("Σ WS, held within ± K.")),
        Field("other_buckets", Unit.AMOUNT, say("Other buckets"), say("Σ γ × S over the other buckets of its class.")),
    ),
)

SA_CVA_CLASSES = ResultTable(
    "sa_cva_classes",
    say("SA-CVA: risk classes"),
    key=("risk_class", "measure"),
    fields=(RISK_CLASS, MEASURE, Field("charge", Unit.AMOUNT, say("Charge"))),
)

OUTPUTS = Outputs(
    tables=(
        CVA_CHARGES,
        CVA_CONTRIBUTIONS,
        CVA_HEDGES,
        CVA_EXEMPTIONS,
        CVA_SUBSETS,
        EMIR_TESTS,
        CVA_VAR,
        CVA_SCENARIOS,
        CVA_CS01,
        CVA_BACKTEST,
        SPREAD_GAPS,
        SA_CVA_FACTORS,
        SIMULATED_SENSITIVITIES,
        SA_CVA_BUCKETS,
        SA_CVA_CLASSES,
    ),
    fields={
        "netting_units": (
            *_BY_UNIT,
            Field(
                "irb_lgd", Unit.PERCENT, say("IRB LGD"), say("The counterparty's, or 100% for specific wrong-way risk.")
            ),
            OWN_LGD,
            Field(
                "fair_valued_sft",
                Unit.FLAG,
                say("Fair-valued SFT"),
                say("It is not exempt, so it is charged if material."),
            ),
        ),
        "netting_sets": (
            *_BY_UNIT,
            Field(
                "regulatory_cva", Unit.AMOUNT, say("Regulatory CVA"), say("On its own profile, else on a constant one.")
            ),
            Field(
                "regulatory_cs01", Unit.AMOUNT, say("Regulatory CS01"), say("For a parallel shift of one basis point.")
            ),
        ),
        "counterparties": (
            INCURRED_CVA,
            EXPOSURE_VALUE,
            RISK_WEIGHT,
            RWA,
            K_CCR,
            Field(
                "k_cva",
                Unit.AMOUNT,
                say("CVA capital"),
                say("Its contribution to the filed charge. They sum to the total."),
            ),
            Field(
                "capital_rating",
                Unit.TEXT,
                say("Rating for capital"),
                say("Its only rating, the second best of several, or D in default."),
            ),
            Field("credit_step", Unit.COUNT, say("Credit quality step"), say("Of that rating.")),
            WEIGHT_RULE,
            *_WEIGHTS,
            *_RWAS,
            Field("irb_pd", Unit.PERCENT, say("IRB PD"), say("After the floor.")),
            Field(
                "irb_lgd",
                Unit.PERCENT,
                say("IRB LGD"),
                say("The own estimate after its floor, else the foundation one."),
            ),
            OWN_LGD,
            Field("irb_correlation", Unit.PERCENT, say("IRB correlation")),
            Field(
                "irb_unexpected_defaults",
                Unit.PERCENT,
                say("IRB unexpected defaults"),
                say("A bad year's rate, less the PD."),
            ),
            Field(
                "irb_capital",
                Unit.PERCENT,
                say("IRB unexpected loss"),
                say("Before the maturity adjustment and scaling."),
            ),
            Field(
                "irb_exposure",
                Unit.AMOUNT,
                say("IRB exposure"),
                say("Its exposure value, without sets cleared as a client."),
            ),
            Field("irb_wrong_way_exposure", Unit.AMOUNT, say("Of which wrong-way"), say("It has its own LGD.")),
            EXPECTED_LOSS,
        ),
    },
    measures=(
        INCURRED_CVA,
        EXPOSURE_VALUE,
        RWA,
        K_CCR,
        *_RWAS,
        EXPECTED_LOSS,
        Field(
            "k_cva",
            Unit.AMOUNT,
            say("CVA capital"),
            say("The filed charge, with any part that falls back on a formula."),
        ),
        Field("cva_rwa", Unit.AMOUNT, say("CVA risk exposure amount"), say("12.5 × the filed charge.")),
        Field(
            "k_cva_standardised", Unit.AMOUNT, say("Standardised CVA charge"), say("Art. 384 as it stood until 2024.")
        ),
        Field(
            "k_cva_advanced",
            Unit.AMOUNT,
            say("Advanced CVA charge"),
            say("Art. 383 until 2024, on the sets in the model."),
        ),
        Field("cva_var", Unit.AMOUNT, say("CVA VaR"), say("99%, ten days, at the reporting date.")),
        Field(
            "cva_stressed_var", Unit.AMOUNT, say("CVA stressed VaR"), say("The same on stressed exposure and spreads.")
        ),
        Field("cva_exceptions", Unit.COUNT, say("Back-testing exceptions"), say("In the last 250 business days.")),
        Field("k_ba_cva_reduced", Unit.AMOUNT, say("BA-CVA, reduced")),
        Field("k_ba_cva_full", Unit.AMOUNT, say("BA-CVA, full")),
        Field("k_sa_cva", Unit.AMOUNT, say("SA-CVA"), say("Delta and vega, without the sets carved out.")),
        Field(
            "k_cva_simplified",
            Unit.AMOUNT,
            say("Simplified CVA charge"),
            say("A multiple of the CCR capital in scope."),
        ),
        Field(
            "cva_exemption_saving", Unit.AMOUNT, say("Saved by CVA exemptions"), say("Were all exempt sets in scope.")
        ),
    ),
)
