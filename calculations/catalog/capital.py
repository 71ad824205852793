"""Results of risk weights and CVA capital."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, NOTIONAL
from calculations.catalog.schema import Field, Outputs, ResultTable, Unit

EAD = Field("ead", Unit.AMOUNT, "EAD", "Before incurred CVA.")
INCURRED_CVA = Field("incurred_cva", Unit.AMOUNT, "Incurred CVA", "The book's figure where given, else the run's CVA.")
EXPOSURE_VALUE = Field("exposure_value", Unit.AMOUNT, "Exposure value", "EAD less incurred CVA, and not below zero.")
RISK_WEIGHT = Field(
    "risk_weight",
    Unit.PERCENT,
    "Risk weight",
    "The filed one, after any SME factor; over several units, the mean by EAD.",
)
RWA = Field("rwa", Unit.AMOUNT, "RWA", "Exposure value × the filed risk weight.")
K_CCR = Field("k_ccr", Unit.AMOUNT, "CCR capital", "8% of RWA.")
WEIGHT_RULE = Field("weight_rule", Unit.TEXT, "Weight rule", "The rulebook parameter behind the standardised weight.")
EXPECTED_LOSS = Field("expected_loss", Unit.AMOUNT, "Expected loss", "PD × LGD × exposure value, under IRB.")
METHOD = Field("method", Unit.TEXT, "Method")
PART = Field("part", Unit.TEXT, "Part", "The method itself, or the formula that charges the sets it leaves out.")
SET_COUNT = Field("netting_sets", Unit.COUNT, "Netting sets")
PARTY_COUNT = Field("counterparties", Unit.COUNT, "Counterparties")
CS01 = Field("cs01", Unit.AMOUNT, "CS01", "The rise in regulatory CVA for one basis point.")
RISK_CLASS = Field("risk_class", Unit.TEXT, "Risk class")
MEASURE = Field("measure", Unit.TEXT, "Measure", "delta or vega.")
BUCKET = Field("bucket", Unit.TEXT, "Bucket")
DATE = Field("date", Unit.DATE, "Date")

WEIGHT_METHODS = {"standardised": "standardised", "irb": "IRB", "basel_1": "Basel I", "basel_2": "Basel II"}
_WEIGHTS = tuple(Field(f"risk_weight_{key}", Unit.PERCENT, f"Weight, {name}") for key, name in WEIGHT_METHODS.items())
_RWAS = tuple(Field(f"rwa_{key}", Unit.AMOUNT, f"RWA, {name}") for key, name in WEIGHT_METHODS.items())

OWN_LGD = Field("irb_own_lgd", Unit.FLAG, "Own LGD", "The counterparty is on own estimates, not the foundation ones.")
# A set of several units shows the sum of their amounts, and the mean of their weights and factors by EAD.
_BY_UNIT = (
    Field("incurred_cva", Unit.AMOUNT, "Incurred CVA", "Its share of the counterparty's, by EAD."),
    EXPOSURE_VALUE,
    Field("weight_method", Unit.TEXT, "Weight method", "standardised or irb, as filed."),
    RISK_WEIGHT,
    RWA,
    WEIGHT_RULE,
    *_WEIGHTS[:2],
    Field("irb_maturity", Unit.YEARS, "IRB maturity"),
    Field("irb_maturity_adjustment", Unit.FACTOR, "IRB maturity adjustment"),
    Field("in_cva_scope", Unit.FLAG, "In CVA scope", "For a netting set: any of its units is."),
    Field("cva_exemption", Unit.TEXT, "CVA exemption", "Its ground. A set opted back in keeps it."),
    Field("cva_method", Unit.TEXT, "CVA method", "The part of the filed charge that holds it."),
    Field("cva_discount", Unit.FACTOR, "CVA discount factor", "The supervisory one; 1 under IMM."),
)

CVA_CHARGES = ResultTable(
    "cva_charges",
    "CVA charges by method",
    key=("method", "part"),
    fields=(
        METHOD,
        PART,
        Field("filed", Unit.FLAG, "Filed"),
        SET_COUNT,
        PARTY_COUNT,
        Field("proxied", Unit.COUNT, "On proxy spreads", "Counterparties without a spread curve of their own."),
        NOTIONAL,
        EAD,
        EXPOSURE_VALUE,
        RWA,
        INCURRED_CVA,
        Field("single_name_notional", Unit.AMOUNT, "Single-name hedges", "The notional of those recognised."),
        Field("index_notional", Unit.AMOUNT, "Index hedges", "The notional of those recognised."),
        Field("index_hedges", Unit.AMOUNT, "Weighted index hedges", "Σ weight × M × discounted notional."),
        Field("systematic", Unit.AMOUNT, "Systematic", "ρ × Σ weighted net exposures, less weighted index hedges."),
        Field("idiosyncratic", Unit.AMOUNT, "Idiosyncratic", "The root of the other terms under the square root."),
        Field("k_reduced", Unit.AMOUNT, "K reduced", "BA-CVA without hedges, before the discount scalar."),
        Field("k_hedged", Unit.AMOUNT, "K hedged", "BA-CVA with hedges, before the discount scalar."),
        Field("charge", Unit.AMOUNT, "Charge", "The own funds requirement."),
        Field("risk_exposure_amount", Unit.AMOUNT, "Risk exposure amount", "12.5 × the charge."),
    ),
)

CVA_CONTRIBUTIONS = ResultTable(
    "cva_contributions",
    "CVA charges by counterparty",
    key=("method", "part", "counterparty"),
    fields=(
        METHOD,
        PART,
        COUNTERPARTY,
        EAD,
        Field("weight", Unit.PERCENT, "Weight", "By rating under Art. 384; by sector and quality under BA-CVA."),
        Field("maturity_exposure", Unit.AMOUNT, "M × EAD", "Summed over its units, each with its discount factor."),
        Field("maturity_hedge", Unit.AMOUNT, "M × hedge", "Art. 384: its single-name hedges, discounted."),
        Field("scva", Unit.AMOUNT, "SCVA", "BA-CVA: weight × M × EAD / α."),
        Field("snh", Unit.AMOUNT, "SNH", "BA-CVA: its weighted single-name hedges, each × its correlation."),
        Field("hma", Unit.AMOUNT, "HMA", "BA-CVA: the misalignment of its indirect hedges, in squared amounts."),
        Field("weighted_net", Unit.AMOUNT, "Weighted net", "The weighted exposure after single-name hedges."),
        CS01,
        Field("hedge_share", Unit.PERCENT, "Hedges counted", "Advanced: under 100% where it is over-hedged."),
        Field("var", Unit.AMOUNT, "Loss in the VaR scenario"),
        Field("stressed_var", Unit.AMOUNT, "Loss in the stressed scenario"),
        Field("contribution", Unit.AMOUNT, "Contribution", "Contributions sum to the part's charge."),
    ),
)

CVA_HEDGES = ResultTable(
    "cva_hedges",
    "CVA hedges",
    key=("hedge",),
    fields=(
        Field("hedge", Unit.TEXT, "Hedge"),
        Field("kind", Unit.TEXT, "Kind"),
        COUNTERPARTY,
        Field("relation", Unit.TEXT, "Relation"),
        Field("notional", Unit.AMOUNT, "Notional"),
        Field("maturity", Unit.YEARS, "Maturity"),
        Field("eligible", Unit.FLAG, "Eligible", "Under at least one method."),
        Field("reason", Unit.TEXT, "Why not"),
        Field("recognised", Unit.FLAG, "Recognised", "In the filed charge."),
        Field("discount", Unit.FACTOR, "Discount factor"),
        Field("standardised_weight", Unit.PERCENT, "Weight, Art. 384"),
        Field("standardised_amount", Unit.AMOUNT, "Weighted, Art. 384", "Weight × M × discounted notional."),
        Field("ba_weight", Unit.PERCENT, "Weight, BA-CVA"),
        Field("ba_correlation", Unit.PERCENT, "Correlation, BA-CVA"),
        Field("ba_amount", Unit.AMOUNT, "Weighted, BA-CVA", "Weight × M × discounted notional."),
        Field("advanced_cs01", Unit.AMOUNT, "CS01", "The gain on the whole hedge for one basis point."),
        Field("advanced_share", Unit.PERCENT, "Counted, advanced", "After the limits on indices and over-hedging."),
    ),
)

CVA_EXEMPTIONS = ResultTable(
    "cva_exemptions",
    "What the CVA exemptions save",
    key=("exemption",),
    fields=(
        Field("exemption", Unit.TEXT, "Exemption", "A ground, `all`, or the EU or third-country non-financials."),
        Field("method", Unit.TEXT, "Method", "The formula under which the sets would be charged."),
        SET_COUNT,
        PARTY_COUNT,
        NOTIONAL,
        EAD,
        EXPOSURE_VALUE,
        RWA,
        INCURRED_CVA,
        Field("hedge_notional", Unit.AMOUNT, "Hedges", "Single-name hedges that only the exemption makes ineligible."),
        Field("saving", Unit.AMOUNT, "Saving", "The rise in the charge if these sets alone came into scope."),
        Field("k_reduced_rise", Unit.AMOUNT, "Rise in K reduced", "Under BA-CVA, before the discount scalar."),
        Field("k_hedged_rise", Unit.AMOUNT, "Rise in K hedged", "Under the full BA-CVA, before the discount scalar."),
    ),
)

CVA_SUBSETS = ResultTable(
    "cva_subsets",
    "CVA charges on some netting sets alone",
    key=("subset", "part"),
    fields=(
        Field(
            "subset", Unit.TEXT, "Subset", "derivatives, where financing is charged too; opted_in; fair_valued_sfts."
        ),
        PART,
        EAD,
        *(CVA_CHARGES.field(name) for name in ("k_reduced", "k_hedged")),
        Field("charge", Unit.AMOUNT, "Charge", "Blank for some of the sets in a model, which has one figure for all."),
    ),
)

EMIR_TESTS = ResultTable(
    "emir_tests",
    "EMIR clearing thresholds",
    key=("group", "asset_class"),
    fields=(
        Field("group", Unit.TEXT, "Group"),
        Field("asset_class", Unit.TEXT, "Asset class"),
        Field("date", Unit.DATE, "Last month-end"),
        Field("months", Unit.COUNT, "Months"),
        Field("average_position", Unit.AMOUNT, "Average position", "Gross notional, less hedging contracts."),
        Field("threshold", Unit.AMOUNT, "Threshold"),
        Field("over", Unit.FLAG, "Over"),
        Field("crossed", Unit.DATE, "Crossed", "When the group went over, if its positions show that."),
    ),
)

CVA_VAR = ResultTable(
    "cva_var",
    "Advanced CVA: value at risk",
    key=("calibration",),
    fields=(
        Field("calibration", Unit.TEXT, "Calibration", "current or stressed."),
        Field("start", Unit.DATE, "From", "The first quote of the year of spread moves."),
        Field("end", Unit.DATE, "To"),
        Field("scenarios", Unit.COUNT, "Scenarios"),
        Field("scenario_date", Unit.DATE, "VaR scenario", "The day on which the move at the quantile ended."),
        Field("regulatory_cva", Unit.AMOUNT, "Regulatory CVA", "Of the sets in the model, before hedges."),
        Field("latest", Unit.AMOUNT, "Latest"),
        Field("observations", Unit.COUNT, "Figures averaged", "With the latest."),
        Field("average", Unit.AMOUNT, "Average"),
        Field("multiplier", Unit.FACTOR, "Multiplier"),
        Field("multiplied_average", Unit.AMOUNT, "Multiplied average"),
        Field("charge", Unit.AMOUNT, "Charge", "The greater of the latest and the multiplied average."),
    ),
)

CVA_SCENARIOS = ResultTable(
    "cva_scenarios",
    "Advanced CVA: scenarios",
    key=("calibration", "date"),
    fields=(
        Field("calibration", Unit.TEXT, "Calibration", "current, or stressed for the whole stress window."),
        Field("date", Unit.DATE, "Date", "The day on which the ten-day move ended."),
        Field("loss", Unit.AMOUNT, "Loss", "The rise in regulatory CVA, less the gain on hedges."),
        Field("counted", Unit.FLAG, "Counted", "It lies in the year that gives the figure."),
    ),
)

CVA_CS01 = ResultTable(
    "cva_cs01",
    "Advanced CVA: regulatory CS01 by tenor",
    key=("netting_set", "lone_trade", "part", "time"),
    fields=(
        NETTING_SET,
        Field("lone_trade", Unit.TEXT, "Trade measured alone", "One that has a constant profile of its own."),
        Field("part", Unit.TEXT, "Part", "A margin agreement that has one."),
        Field("time", Unit.YEARS, "Time"),
        Field("spread", Unit.PERCENT, "Spread"),
        Field("survival", Unit.FACTOR, "Survival", "exp(−spread × time / market LGD)."),
        Field("discounted_ee", Unit.AMOUNT, "Discounted EE"),
        Field("regulatory_cva", Unit.AMOUNT, "Regulatory CVA", "Of the period that ends here."),
        CS01,
    ),
)

CVA_BACKTEST = ResultTable(
    "cva_backtest",
    "Advanced CVA: back-testing",
    key=("date",),
    fields=(
        DATE,
        Field("one_day_var", Unit.AMOUNT, "One-day VaR"),
        Field("loss", Unit.AMOUNT, "Next day's loss"),
        Field("exception", Unit.FLAG, "Exception"),
    ),
)

SPREAD_GAPS = ResultTable(
    "spread_gaps",
    "Advanced CVA: gaps in spread history",
    key=("curve",),
    fields=(
        Field("curve", Unit.TEXT, "Curve"),
        Field("days", Unit.COUNT, "Days needed"),
        Field("carried", Unit.COUNT, "Carried forward", "Days on which the last quote stands in."),
        Field("absent", Unit.COUNT, "Before its first quote", "Days on which it moves as the other curves' mean."),
    ),
)

SA_CVA_FACTORS = ResultTable(
    "sa_cva_factors",
    "SA-CVA: risk factors",
    key=("risk_class", "measure", "bucket", "name", "tenor", "quality"),
    fields=(
        RISK_CLASS,
        MEASURE,
        BUCKET,
        Field("name", Unit.TEXT, "Name"),
        Field("tenor", Unit.TEXT, "Tenor"),
        Field("quality", Unit.TEXT, "Quality"),
        Field("source", Unit.TEXT, "Source", "supplied or simulated."),
        Field("amount", Unit.AMOUNT, "CVA sensitivity"),
        Field("hedge_amount", Unit.AMOUNT, "Hedge sensitivity"),
        Field("weight", Unit.PERCENT, "Risk weight"),
        Field("weighted", Unit.AMOUNT, "Weighted net", "WS: the weight × the difference of the sensitivities."),
        Field("weighted_hedge", Unit.AMOUNT, "Weighted hedge"),
        Field("contribution", Unit.AMOUNT, "Contribution", "Contributions sum to the charge."),
    ),
)

SIMULATED_SENSITIVITIES = ResultTable(
    "simulated_sensitivities",
    "SA-CVA: simulated sensitivities, in the form of the input table",
    key=("risk_class", "measure", "bucket", "name", "tenor"),
    fields=(
        *(SA_CVA_FACTORS.field(name) for name in (*SA_CVA_FACTORS.key, "amount", "hedge_amount")),
        Field("group", Unit.TEXT, "Group", "That of the counterparty to which a hedge's name is related."),
    ),
)

SA_CVA_BUCKETS = ResultTable(
    "sa_cva_buckets",
    "SA-CVA: buckets",
    key=("risk_class", "measure", "bucket"),
    fields=(
        RISK_CLASS,
        MEASURE,
        BUCKET,
        Field("weighted", Unit.AMOUNT, "Σ WS"),
        Field("k_bucket", Unit.AMOUNT, "K of the bucket"),
        Field("s_bucket", Unit.AMOUNT, "S of the bucket", "Σ WS, held within ± K."),
        Field("other_buckets", Unit.AMOUNT, "Other buckets", "Σ γ × S over the other buckets of its class."),
    ),
)

SA_CVA_CLASSES = ResultTable(
    "sa_cva_classes",
    "SA-CVA: risk classes",
    key=("risk_class", "measure"),
    fields=(RISK_CLASS, MEASURE, Field("charge", Unit.AMOUNT, "Charge")),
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
            Field("irb_lgd", Unit.PERCENT, "IRB LGD", "The counterparty's, or 100% for specific wrong-way risk."),
            OWN_LGD,
            Field("fair_valued_sft", Unit.FLAG, "Fair-valued SFT", "It is not exempt, so it is charged if material."),
        ),
        "netting_sets": (
            *_BY_UNIT,
            Field("regulatory_cva", Unit.AMOUNT, "Regulatory CVA", "On its own profile, else on a constant one."),
            Field("regulatory_cs01", Unit.AMOUNT, "Regulatory CS01", "For a parallel shift of one basis point."),
        ),
        "counterparties": (
            INCURRED_CVA,
            EXPOSURE_VALUE,
            RISK_WEIGHT,
            RWA,
            K_CCR,
            Field("k_cva", Unit.AMOUNT, "CVA capital", "Its contribution to the filed charge. They sum to the total."),
            Field(
                "capital_rating",
                Unit.TEXT,
                "Rating for capital",
                "Its only rating, the second best of several, or D in default.",
            ),
            Field("credit_step", Unit.COUNT, "Credit quality step", "Of that rating."),
            WEIGHT_RULE,
            *_WEIGHTS,
            *_RWAS,
            Field("irb_pd", Unit.PERCENT, "IRB PD", "After the floor."),
            Field("irb_lgd", Unit.PERCENT, "IRB LGD", "The own estimate after its floor, else the foundation one."),
            OWN_LGD,
            Field("irb_correlation", Unit.PERCENT, "IRB correlation"),
            Field(
                "irb_unexpected_defaults", Unit.PERCENT, "IRB unexpected defaults", "A bad year's rate, less the PD."
            ),
            Field("irb_capital", Unit.PERCENT, "IRB unexpected loss", "Before the maturity adjustment and scaling."),
            Field("irb_exposure", Unit.AMOUNT, "IRB exposure", "Its exposure value, without sets cleared as a client."),
            Field("irb_wrong_way_exposure", Unit.AMOUNT, "Of which wrong-way", "It has its own LGD."),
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
        Field("k_cva", Unit.AMOUNT, "CVA capital", "The filed charge, with any part that falls back on a formula."),
        Field("cva_rwa", Unit.AMOUNT, "CVA risk exposure amount", "12.5 × the filed charge."),
        Field("k_cva_standardised", Unit.AMOUNT, "Standardised CVA charge", "Art. 384 as it stood until 2024."),
        Field("k_cva_advanced", Unit.AMOUNT, "Advanced CVA charge", "Art. 383 until 2024, on the sets in the model."),
        Field("cva_var", Unit.AMOUNT, "CVA VaR", "99%, ten days, at the reporting date."),
        Field("cva_stressed_var", Unit.AMOUNT, "CVA stressed VaR", "The same on stressed exposure and spreads."),
        Field("cva_exceptions", Unit.COUNT, "Back-testing exceptions", "In the last 250 business days."),
        Field("k_ba_cva_reduced", Unit.AMOUNT, "BA-CVA, reduced"),
        Field("k_ba_cva_full", Unit.AMOUNT, "BA-CVA, full"),
        Field("k_sa_cva", Unit.AMOUNT, "SA-CVA", "Delta and vega, without the sets carved out."),
        Field("k_cva_simplified", Unit.AMOUNT, "Simplified CVA charge", "A multiple of the CCR capital in scope."),
        Field("cva_exemption_saving", Unit.AMOUNT, "Saved by CVA exemptions", "Were all exempt sets in scope."),
    ),
)
