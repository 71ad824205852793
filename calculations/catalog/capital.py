"""Results of risk weights and CVA capital."""

from calculations.catalog.core import COUNTERPARTY, NETTING_SET, NOTIONAL
from calculations.catalog.schema import Outputs, ResultTable, amount, count, date, factor, flag, percent, text, years
from calculations.language import say, say_as

EAD = amount("ead", say("EAD"), say("Before incurred CVA."))
INCURRED_CVA = amount("incurred_cva", say("Incurred CVA"), say("The book's figure where given, else the run's CVA."))
EXPOSURE_VALUE = amount("exposure_value", say("Exposure value"), say("EAD less incurred CVA, and not below zero."))
RISK_WEIGHT = percent(
    "risk_weight", say("Risk weight"), say("The filed one, after any SME factor; over several units, the mean by EAD.")
)
RWA = amount("rwa", say("RWA"), say("Exposure value × the filed risk weight."))
K_CCR = amount("k_ccr", say("CCR capital"), say("8% of RWA."))
WEIGHT_RULE = text("weight_rule", say("Weight rule"), say("The rulebook parameter behind the standardised weight."))
EXPECTED_LOSS = amount("expected_loss", say("Expected loss"), say("PD × LGD × exposure value, under IRB."))
METHOD = text("method", say("Method"))
PART = text("part", say("Part"), say("The method itself, or the formula that charges the sets it leaves out."))
SET_COUNT = count("netting_sets", say("Netting sets"))
PARTY_COUNT = count("counterparties", say("Counterparties"))
CS01 = amount("cs01", say("CS01"), say("The rise in regulatory CVA for one basis point."))
RISK_CLASS = text("risk_class", say("Risk class"))
MEASURE = text("measure", say("Measure"), say("delta or vega."))
BUCKET = text("bucket", say("Bucket"))
DATE = date("date", say("Date"))

WEIGHT_METHODS = {
    "standardised": say_as("approach", "standardised"),
    "irb": "IRB",
    "basel_1": say("Basel I"),
    "basel_2": say("Basel II"),
}
_WEIGHTS = tuple(
    percent(f"risk_weight_{key}", say("Weight, {method}", method=name)) for key, name in WEIGHT_METHODS.items()
)
_RWAS = tuple(amount(f"rwa_{key}", say("RWA, {method}", method=name)) for key, name in WEIGHT_METHODS.items())

OWN_LGD = flag("irb_own_lgd", say("Own LGD"), say("The counterparty is on own estimates, not the foundation ones."))
# A set of several units shows the sum of their amounts, and the mean of their weights and factors by EAD.
_BY_UNIT = (
    amount("incurred_cva", say("Incurred CVA"), say("Its share of the counterparty's, by EAD.")),
    EXPOSURE_VALUE,
    text("weight_method", say("Weight method"), say("standardised or irb, as filed.")),
    RISK_WEIGHT,
    RWA,
    WEIGHT_RULE,
    *_WEIGHTS[:2],
    years("irb_maturity", say("IRB maturity")),
    factor("irb_maturity_adjustment", say("IRB maturity adjustment")),
    flag("in_cva_scope", say("In CVA scope"), say("For a netting set: any of its units is.")),
    text("cva_exemption", say("CVA exemption"), say("Its ground. A set opted back in keeps it.")),
    text("cva_method", say("CVA method"), say("The part of the filed charge that holds it.")),
    factor("cva_discount", say("CVA discount factor"), say("The supervisory one; 1 under IMM.")),
)

CVA_CHARGES = ResultTable(
    "cva_charges",
    say("CVA charges by method"),
    key=("method", "part"),
    fields=(
        METHOD,
        PART,
        flag("filed", say("Filed")),
        SET_COUNT,
        PARTY_COUNT,
        count("proxied", say("On proxy spreads"), say("Counterparties without a spread curve of their own.")),
        NOTIONAL,
        EAD,
        EXPOSURE_VALUE,
        RWA,
        INCURRED_CVA,
        amount("single_name_notional", say("Single-name hedges"), say("The notional of those recognised.")),
        amount("index_notional", say("Index hedges"), say("The notional of those recognised.")),
        amount("index_hedges", say("Weighted index hedges"), say("Σ weight × M × discounted notional.")),
        amount("systematic", say("Systematic"), say("ρ × Σ weighted net exposures, less weighted index hedges.")),
        amount("idiosyncratic", say("Idiosyncratic"), say("The root of the other terms under the square root.")),
        amount("k_reduced", say("K reduced"), say("BA-CVA without hedges, before the discount scalar.")),
        amount("k_hedged", say("K hedged"), say("BA-CVA with hedges, before the discount scalar.")),
        amount("charge", say("Charge"), say("The own funds requirement.")),
        amount("risk_exposure_amount", say("Risk exposure amount"), say("12.5 × the charge.")),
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
        percent("weight", say("Weight"), say("By rating under Art. 384; by sector and quality under BA-CVA.")),
        amount("maturity_exposure", say("M × EAD"), say("Summed over its units, each with its discount factor.")),
        amount("maturity_hedge", say("M × hedge"), say("Art. 384: its single-name hedges, discounted.")),
        amount("scva", say("SCVA"), say("BA-CVA: weight × M × EAD / α.")),
        amount("snh", say("SNH"), say("BA-CVA: its weighted single-name hedges, each × its correlation.")),
        amount("hma", say("HMA"), say("BA-CVA: the misalignment of its indirect hedges, in squared amounts.")),
        amount("weighted_net", say("Weighted net"), say("The weighted exposure after single-name hedges.")),
        CS01,
        percent("hedge_share", say("Hedges counted"), say("Advanced: under 100% where it is over-hedged.")),
        amount("var", say("Loss in the VaR scenario")),
        amount("stressed_var", say("Loss in the stressed scenario")),
        amount("contribution", say("Contribution"), say("Contributions sum to the part's charge.")),
    ),
)

CVA_HEDGES = ResultTable(
    "cva_hedges",
    say("CVA hedges"),
    key=("hedge",),
    fields=(
        text("hedge", say("Hedge")),
        text("kind", say("Kind")),
        COUNTERPARTY,
        text("relation", say("Relation")),
        amount("notional", say("Notional")),
        years("maturity", say("Maturity")),
        flag("eligible", say("Eligible"), say("Under at least one method.")),
        text("reason", say("Why not"), worded=True),
        flag("recognised", say("Recognised"), say("In the filed charge.")),
        factor("discount", say("Discount factor")),
        percent("standardised_weight", say("Weight, Art. 384")),
        amount("standardised_amount", say("Weighted, Art. 384"), say("Weight × M × discounted notional.")),
        percent("ba_weight", say("Weight, BA-CVA")),
        percent("ba_correlation", say("Correlation, BA-CVA")),
        amount("ba_amount", say("Weighted, BA-CVA"), say("Weight × M × discounted notional.")),
        amount("advanced_cs01", say("CS01"), say("The gain on the whole hedge for one basis point.")),
        percent("advanced_share", say("Counted, advanced"), say("After the limits on indices and over-hedging.")),
    ),
)

CVA_EXEMPTIONS = ResultTable(
    "cva_exemptions",
    say("What the CVA exemptions save"),
    key=("exemption",),
    fields=(
        text("exemption", say("Exemption"), say("A ground, `all`, or the EU or third-country non-financials.")),
        text("method", say("Method"), say("The formula under which the sets would be charged.")),
        SET_COUNT,
        PARTY_COUNT,
        NOTIONAL,
        EAD,
        EXPOSURE_VALUE,
        RWA,
        INCURRED_CVA,
        amount("hedge_notional", say("Hedges"), say("Single-name hedges that only the exemption makes ineligible.")),
        amount("saving", say("Saving"), say("The rise in the charge if these sets alone came into scope.")),
        amount("k_reduced_rise", say("Rise in K reduced"), say("Under BA-CVA, before the discount scalar.")),
        amount("k_hedged_rise", say("Rise in K hedged"), say("Under the full BA-CVA, before the discount scalar.")),
    ),
)

CVA_SUBSETS = ResultTable(
    "cva_subsets",
    say("CVA charges on some netting sets alone"),
    key=("subset", "part"),
    fields=(
        text("subset", say("Subset"), say("derivatives, where financing is charged too; opted_in; fair_valued_sfts.")),
        PART,
        EAD,
        *(CVA_CHARGES.field(name) for name in ("k_reduced", "k_hedged")),
        amount("charge", say("Charge"), say("Blank for some of the sets in a model, which has one figure for all.")),
    ),
)

EMIR_TESTS = ResultTable(
    "emir_tests",
    say("EMIR clearing thresholds"),
    key=("group", "asset_class"),
    fields=(
        text("group", say("Group")),
        text("asset_class", say("Asset class")),
        date("date", say("Last month-end")),
        count("months", say("Months")),
        amount("average_position", say("Average position"), say("Gross notional, less hedging contracts.")),
        amount("threshold", say("Threshold")),
        flag("over", say("Over")),
        date("crossed", say("Crossed"), say("When the group went over, if its positions show that.")),
    ),
)

CVA_VAR = ResultTable(
    "cva_var",
    say("Advanced CVA: value at risk"),
    key=("calibration",),
    fields=(
        text("calibration", say("Calibration"), say("current or stressed.")),
        date("start", say("From"), say("The first quote of the year of spread moves.")),
        date("end", say("To")),
        count("scenarios", say("Scenarios")),
        date("scenario_date", say("VaR scenario"), say("The day on which the move at the quantile ended.")),
        amount("regulatory_cva", say("Regulatory CVA"), say("Of the sets in the model, before hedges.")),
        amount("latest", say("Latest")),
        count("observations", say("Figures averaged"), say("With the latest.")),
        amount("average", say("Average")),
        factor("multiplier", say("Multiplier")),
        amount("multiplied_average", say("Multiplied average")),
        amount("charge", say("Charge"), say("The greater of the latest and the multiplied average.")),
    ),
)

CVA_SCENARIOS = ResultTable(
    "cva_scenarios",
    say("Advanced CVA: scenarios"),
    key=("calibration", "date"),
    fields=(
        text("calibration", say("Calibration"), say("current, or stressed for the whole stress window.")),
        date("date", say("Date"), say("The day on which the ten-day move ended.")),
        amount("loss", say("Loss"), say("The rise in regulatory CVA, less the gain on hedges.")),
        flag("counted", say("Counted"), say("It lies in the year that gives the figure.")),
    ),
)

CVA_CS01 = ResultTable(
    "cva_cs01",
    say("Advanced CVA: regulatory CS01 by tenor"),
    key=("netting_set", "lone_trade", "part", "time"),
    fields=(
        NETTING_SET,
        text("lone_trade", say("Trade measured alone"), say("One that has a constant profile of its own.")),
        text("part", say("Part"), say("A margin agreement that has one.")),
        years("time", say_as("in years", "Time")),
        percent("spread", say("Spread")),
        factor("survival", say("Survival"), say("exp(−spread × time / market LGD).")),
        amount("discounted_ee", say("Discounted EE")),
        amount("regulatory_cva", say("Regulatory CVA"), say("Of the period that ends here.")),
        CS01,
    ),
)

CVA_BACKTEST = ResultTable(
    "cva_backtest",
    say("Advanced CVA: back-testing"),
    key=("date",),
    fields=(
        DATE,
        amount("one_day_var", say("One-day VaR")),
        amount("loss", say("Next day's loss")),
        flag("exception", say("Exception")),
    ),
)

SPREAD_GAPS = ResultTable(
    "spread_gaps",
    say("Advanced CVA: gaps in spread history"),
    key=("curve",),
    fields=(
        text("curve", say("Curve")),
        count("days", say("Days needed")),
        count("carried", say("Carried forward"), say("Days on which the last quote stands in.")),
        count("absent", say("Before its first quote"), say("Days on which it moves as the other curves' mean.")),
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
        text("name", say("Name")),
        text("tenor", say("Tenor")),
        text("quality", say("Quality")),
        text("source", say("Source"), say("supplied or simulated.")),
        amount("amount", say("CVA sensitivity")),
        amount("hedge_amount", say("Hedge sensitivity")),
        percent("weight", say("Risk weight")),
        amount("weighted", say("Weighted net"), say("WS: the weight × the difference of the sensitivities.")),
        amount("weighted_hedge", say("Weighted hedge")),
        amount("contribution", say("Contribution"), say("Contributions sum to the charge.")),
    ),
)

SIMULATED_SENSITIVITIES = ResultTable(
    "simulated_sensitivities",
    say("SA-CVA: simulated sensitivities, in the form of the input table"),
    key=("risk_class", "measure", "bucket", "name", "tenor"),
    fields=(
        *(SA_CVA_FACTORS.field(name) for name in (*SA_CVA_FACTORS.key, "amount", "hedge_amount")),
        text("group", say("Group"), say("That of the counterparty to which a hedge's name is related.")),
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
        amount("weighted", "Σ WS"),
        amount("k_bucket", say("K of the bucket")),
        amount("s_bucket", say("S of the bucket"), say("Σ WS, held within ± K.")),
        amount("other_buckets", say("Other buckets"), say("Σ γ × S over the other buckets of its class.")),
    ),
)

SA_CVA_CLASSES = ResultTable(
    "sa_cva_classes",
    say("SA-CVA: risk classes"),
    key=("risk_class", "measure"),
    fields=(RISK_CLASS, MEASURE, amount("charge", say("Charge"))),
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
            percent("irb_lgd", say("IRB LGD"), say("The counterparty's, or 100% for specific wrong-way risk.")),
            OWN_LGD,
            flag("fair_valued_sft", say("Fair-valued SFT"), say("It is not exempt, so it is charged if material.")),
        ),
        "netting_sets": (
            *_BY_UNIT,
            amount("regulatory_cva", say("Regulatory CVA"), say("On its own profile, else on a constant one.")),
            amount("regulatory_cs01", say("Regulatory CS01"), say("For a parallel shift of one basis point.")),
        ),
        "counterparties": (
            INCURRED_CVA,
            EXPOSURE_VALUE,
            RISK_WEIGHT,
            RWA,
            K_CCR,
            amount("k_cva", say("CVA capital"), say("Its contribution to the filed charge. They sum to the total.")),
            text(
                "capital_rating",
                say("Rating for capital"),
                say("Its only rating, the second best of several, or D in default."),
            ),
            count("credit_step", say("Credit quality step"), say("Of that rating.")),
            WEIGHT_RULE,
            *_WEIGHTS,
            *_RWAS,
            percent("irb_pd", say("IRB PD"), say("After the floor.")),
            percent("irb_lgd", say("IRB LGD"), say("The own estimate after its floor, else the foundation one.")),
            OWN_LGD,
            percent("irb_correlation", say("IRB correlation")),
            percent("irb_unexpected_defaults", say("IRB unexpected defaults"), say("A bad year's rate, less the PD.")),
            percent("irb_capital", say("IRB unexpected loss"), say("Before the maturity adjustment and scaling.")),
            amount("irb_exposure", say("IRB exposure"), say("Its exposure value, without sets cleared as a client.")),
            amount("irb_wrong_way_exposure", say("Of which wrong-way"), say("It has its own LGD.")),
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
        amount("k_cva", say("CVA capital"), say("The filed charge, with any part that falls back on a formula.")),
        amount("cva_rwa", say("CVA risk exposure amount"), say("12.5 × the filed charge.")),
        amount("k_cva_standardised", say("Standardised CVA charge"), say("Art. 384 as it stood until 2024.")),
        amount("k_cva_advanced", say("Advanced CVA charge"), say("Art. 383 until 2024, on the sets in the model.")),
        amount("cva_var", say("CVA VaR"), say("99%, ten days, at the reporting date.")),
        amount("cva_stressed_var", say("CVA stressed VaR"), say("The same on stressed exposure and spreads.")),
        count("cva_exceptions", say("Back-testing exceptions"), say("In the last 250 business days.")),
        amount("k_ba_cva_reduced", say("BA-CVA, reduced")),
        amount("k_ba_cva_full", say("BA-CVA, full")),
        amount("k_sa_cva", say("SA-CVA"), say("Delta and vega, without the sets carved out.")),
        amount("k_cva_simplified", say("Simplified CVA charge"), say("A multiple of the CCR capital in scope.")),
        amount("cva_exemption_saving", say("Saved by CVA exemptions"), say("Were all exempt sets in scope.")),
    ),
)
