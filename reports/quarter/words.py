"""The words for each code in the result tables. `labels.py` says which column holds which."""

from calculations.catalog.provisions import METHOD_NAMES
from calculations.language import say, say_as

EXPOSURE_METHODS = {
    "saccr": "SA-CCR",
    "simplified_saccr": say("Simplified SA-CCR"),
    "cem": say("Mark-to-market method (CEM)"),
    "oem": say("Original exposure method"),
    "sm": say("Standardised method (former Art. 276)"),
}
WEIGHT_METHODS = {"standardised": say("Standardised approach"), "irb": say("Internal ratings (IRB)")}
CVA_CHARGES = {  # as a heading names the filed one
    "standardised": say("Standardised charge"),
    "advanced": say("Advanced charge"),
    "ba_reduced": say("Reduced basic approach (BA-CVA)"),
    "ba_full": say("Full basic approach (BA-CVA)"),
    "sa": say("Standardised approach (SA-CVA)"),
    "simplified": say("Simplified charge"),
}
CVA_METHODS = {  # as a table names them side by side
    "standardised": say("Standardised (Art. 384 until 2024)"),
    "advanced": say("Advanced (Art. 383 until 2024)"),
    "ba_reduced": say("BA-CVA, reduced"),
    "ba_full": say("BA-CVA, full"),
    "sa": "SA-CVA",
    "simplified": say_as("method", "Simplified"),
}
METHODS = {  # of any kind, as a cell names them
    **EXPOSURE_METHODS,
    **CVA_METHODS,
    **METHOD_NAMES,
    "cem": "CEM",
    "imm": say("IMM"),
    "irb": "IRB",
    "standardised": say_as("method", "Standardised"),
    "comprehensive": say_as("method", "Comprehensive"),
}
EXEMPTIONS = {  # as the lines of a table
    "non_financial": say("Non-financial counterparties"),
    "non_financial_eu": say("of which in the EU"),
    "non_financial_third_country": say("of which in third countries"),
    "intragroup": say("Intragroup"),
    "pension": say("Pension schemes"),
    "sovereign": say("Governments and central banks"),
    "client_clearing": say("Client clearing"),
    "all": say("All together"),
}
PRODUCTS = {
    "swap": say_as("product", "Swap"),
    "basis_swap": say_as("product", "Basis swap"),
    "inflation_swap": say_as("product", "Inflation swap"),
    "fra": "FRA",
    "cap": say_as("product", "Cap"),
    "floor": say_as("product", "Floor"),
    "collar": say_as("product", "Collar"),
    "swaption": say_as("product", "Swaption"),
    "rate_future": say_as("product", "Rate future"),
    "bond_future": say_as("product", "Bond future"),
    "fx_forward": say_as("product", "FX forward"),
    "fx_swap": say_as("product", "FX swap"),
    "fx_option": say_as("product", "FX option"),
    "fx_collar": say_as("product", "FX collar"),
    "fx_digital_option": say_as("product", "FX digital option"),
    "fx_barrier_option": say_as("product", "FX barrier option"),
    "cross_currency_swap": say_as("product", "Cross currency swap"),
    "equity_forward": say_as("product", "Equity forward"),
    "equity_future": say_as("product", "Equity future"),
    "equity_swap": say_as("product", "Equity swap"),
    "equity_option": say_as("product", "Equity option"),
    "cds": "CDS",
    "cds_index": say_as("product", "CDS index"),
    "cdo_tranche": say_as("product", "CDO tranche"),
    "total_return_swap": say_as("product", "Total return swap"),
    "commodity_forward": say_as("product", "Commodity forward"),
    "commodity_swap": say_as("product", "Commodity swap"),
    "commodity_option": say_as("product", "Commodity option"),
    "other": say_as("product", "Other"),
    "repo": say_as("product", "Repo"),
    "reverse_repo": say_as("product", "Reverse repo"),
    "securities_lending": say_as("product", "Securities lending"),
    "securities_borrowing": say_as("product", "Securities borrowing"),
    "margin_loan": say_as("product", "Margin loan"),
}
CLASSES = {
    "sovereign": say_as("class", "Sovereign"),
    "regional_government": say_as("class", "Regional government"),
    "public_sector_entity": say_as("class", "Public-sector entity"),
    "development_bank": say_as("class", "Development bank"),
    "listed_development_bank": say_as("class", "Listed development bank"),
    "international_organisation": say_as("class", "International organisation"),
    "bank": say_as("class", "Bank"),
    "corporate": say_as("class", "Corporate"),
    "retail": say_as("class", "Retail"),
    "qccp": say_as("class", "Qualifying CCP"),
    "ccp": say_as("class", "Non-qualifying CCP"),
    "high_risk": say_as("class", "High risk"),
    "defaulted": say_as("class", "Defaulted"),
}
SECTORS = {
    "sovereign": say_as("sector", "Sovereign"),
    "local_government": say_as("sector", "Local government"),
    "financial": say_as("sector", "Financial"),
    "materials": say_as("sector", "Materials"),
    "consumer": say_as("sector", "Consumer"),
    "technology": say_as("sector", "Technology"),
    "health": say_as("sector", "Health"),
    "other": say_as("sector", "Other"),
}
RISK_CATEGORIES = {
    "interest_rate": say_as("risk", "Interest rate"),
    "fx": say_as("risk", "FX"),
    "credit": say_as("risk", "Credit"),
    "equity": say_as("risk", "Equity"),
    "commodity": say_as("risk", "Commodity"),
    "other": say_as("risk", "Other"),
    "counterparty_spread": say_as("risk", "Counterparty spread"),
    "reference_spread": say_as("risk", "Reference spread"),
}
SENSITIVITIES = {
    "delta": say_as("sensitivity", "Delta"),
    "vega": say_as("sensitivity", "Vega"),
}
LOAN_RISKS = {
    "negligible": say_as("loans", "Negligible"),
    "low": say_as("loans", "Low"),
    "medium_low": say_as("loans", "Medium low"),
    "medium": say_as("loans", "Medium"),
    "medium_high": say_as("loans", "Medium high"),
    "high": say_as("loans", "High"),
}
ASSETS = {
    "cash": say_as("asset", "Cash"),
    "sovereign_bond": say_as("asset", "Sovereign bond"),
    "agency_bond": say_as("asset", "Agency bond"),
    "corporate_bond": say_as("asset", "Corporate bond"),
    "covered_bond": say_as("asset", "Covered bond"),
    "securitisation": say_as("asset", "Securitisation"),
    "index_equity": say_as("asset", "Index equity"),
    "equity": say_as("asset", "Equity"),
    "gold": say_as("asset", "Gold"),
    "fund": say_as("asset", "Fund"),
    "other": say_as("asset", "Other"),
}
GROUNDS = {
    "non_financial": say_as("exemption", "Non-financial"),
    "non_financial_eu": say_as("exemption", "Non-financial, in the EU"),
    "non_financial_third_country": say_as("exemption", "Non-financial, in a third country"),
    "intragroup": say_as("exemption", "Intragroup"),
    "pension": say_as("exemption", "Pension"),
    "sovereign": say_as("exemption", "Sovereign"),
    "client_clearing": say_as("exemption", "Client clearing"),
    "qccp": say_as("exemption", "Qualifying CCP"),
    "credit_protection": say_as("exemption", "Credit protection"),
    "not_material": say_as("exemption", "Not material"),
    "not_fair_valued": say_as("exemption", "Not fair valued"),
    "all": say_as("exemption", "All"),
}
RELATIONS = {
    "direct": say_as("relation", "Direct"),
    "related": say_as("relation", "Related"),
    "sector_region": say_as("relation", "Sector and region"),
    "index": say_as("relation", "Index"),
}
INSTRUMENTS = {
    "deposit": say_as("instrument", "Deposit"),
    "fra": "FRA",
    "future": say_as("instrument", "Future"),
    "ois": "OIS",
    "swap": say_as("instrument", "Swap"),
    "basis_swap": say_as("instrument", "Basis swap"),
    "fx_points": say_as("instrument", "FX points"),
    "cross_currency_basis": say_as("instrument", "Cross currency basis"),
    "inflation_swap": say_as("instrument", "Inflation swap"),
}
CALIBRATIONS = {
    "current": say_as("calibration", "Current"),
    "stressed": say_as("calibration", "Stressed"),
}
SEVERITIES = {
    "error": say_as("severity", "Error"),
    "warning": say_as("severity", "Warning"),
    "note": say_as("severity", "Note"),
}
BACKTEST_OUTCOMES = {
    "red": say_as("backtest", "Red"),
    "amber": say_as("backtest", "Amber"),
    "green": say_as("backtest", "Green"),
}
INTRAGROUP_OUTCOMES = {
    "agrees": say_as("intragroup", "Agrees"),
    "one_sided": say_as("intragroup", "In one book only"),
    "terms_differ": say_as("intragroup", "Terms differ"),
    "unvalued": say_as("intragroup", "No value"),
    "value_differs": say_as("intragroup", "Values differ"),
}
INTRAGROUP_TABLES = {
    "trades": say_as("intragroup", "Derivatives"),
    "sfts": say_as("intragroup", "Securities financing"),
    "collateral": say_as("intragroup", "Collateral"),
}
LIMIT_BASES = {
    "pfe": "PFE",
    "ead": "EAD",
    "pfe_and_ead": say_as("limit", "PFE and EAD"),
}
LIMIT_STATES = {
    "breached": say_as("limit", "Breached"),
    "near": say_as("limit", "Near"),
    "within": say_as("limit", "Within"),
}
TRIGGER_STATES = {
    "breached": say_as("trigger", "Breached"),
    "near": say_as("trigger", "Near"),
    "clear": say_as("trigger", "Clear"),
    "unrated": say_as("trigger", "Unrated"),
}
TRIGGER_SIDES = {
    "counterparty": say_as("trigger", "Counterparty"),
    "own": say_as("trigger", "Own"),
}
FUND_BASES = {
    "share": say_as("default_fund", "Share"),
    "floor": say_as("default_fund", "Floor"),
    "waterfall": say_as("default_fund", "Waterfall"),
    "non_qualifying": say_as("default_fund", "Non-qualifying"),
    "settlement_only": say_as("default_fund", "Settlement only"),
}
PROVISIONS = {
    "general": say_as("provision", "General"),
    "specific": say_as("provision", "Specific"),
}
TREATMENTS = {
    "irb": "IRB",
    "standardised": say_as("treatment", "Standardised"),
    "basel_2": say_as("treatment", "IRB under Basel II"),
}
CONTROL_TOTALS = {
    "trades": say_as("ledger", "Trades"),
    "notional": say_as("ledger", "Notional"),
    "mtm": say_as("ledger", "Market value"),
    "collateral": say_as("ledger", "Collateral"),
    "sfts": say_as("ledger", "SFTs"),
    "sft_cash": say_as("ledger", "SFTs' cash"),
    "sft_securities": say_as("ledger", "SFTs' securities"),
}
MOVEMENTS = {
    "opening": say_as("movement", "Opening"),
    "corrections": say_as("movement", "Corrections"),
    "new": say_as("movement", "New"),
    "ended": say_as("movement", "Ended"),
    "exposure": say_as("movement", "Exposure"),
    "credit": say_as("movement", "Credit"),
    "transfers_in": say_as("movement", "Transfers in"),
    "transfers_out": say_as("movement", "Transfers out"),
    "released": say_as("movement", "Released"),
    "other": say_as("movement", "Other"),
    "closing": say_as("movement", "Closing"),
}
PROFILES = {
    "simulated": say_as("profile", "Simulated"),
    "supplied": say_as("profile", "Supplied"),
    "add-on": say_as("profile", "Add-on"),
}
CVA_BASES = {
    "net": say_as("cva_basis", "Net"),
    "trade": say_as("cva_basis", "Trade"),
}
LEVEL_REASONS = {
    "unobservable": say_as("level", "Unobservable"),
    "listed": say_as("level", "Listed"),
    "cleared": say_as("level", "Cleared"),
    "unquoted_credit": say_as("level", "Unquoted credit"),
    "observable": say_as("level", "Observable"),
}
SPREAD_SOURCES = {
    "own": say_as("spread", "Own"),
    "sovereign": say_as("spread", "Sovereign"),
    "proxy": say_as("spread", "Proxy"),
    "peer": say_as("spread", "Peer"),
    "historical": say_as("spread", "Historical"),
    "defaulted": say_as("spread", "Defaulted"),
    "ccp_policy": say_as("spread", "CCP policy"),
    "none": say_as("spread", "None"),
}
PARAMETERS = {
    "mean_reversion": say_as("model", "Mean reversion"),
    "volatility": say_as("model", "Volatility"),
    "fx_volatility": say_as("model", "FX volatility"),
    "spot": say_as("model", "Spot"),
    "yield": say_as("model", "Yield"),
}
PARAMETER_SOURCES = {
    "given": say_as("model", "Given"),
    "swaptions": say_as("model", "Swaptions"),
    "fx_options": say_as("model", "FX options"),
    "history": say_as("model", "History"),
    "default": say_as("model", "Default"),
}
LOAN_BASES = {
    "individual": say_as("loan", "Individual"),
    "calendar": say_as("loan", "Calendar"),
    "left": say_as("loan", "Left"),
}
POSITIONS = {
    "risk_driver": say_as("position", "Risk driver"),
    "sold_option": say_as("position", "Sold option"),
    "digital_spread": say_as("position", "Digital spread"),
    "near_leg": say_as("position", "Near leg"),
}
QUALITIES = {
    "investment_grade": say_as("quality", "Investment grade"),
    "high_yield": say_as("quality", "High yield"),
}
SUBSETS = {
    "derivatives": say_as("subset", "Derivatives"),
    "opted_in": say_as("subset", "Opted in"),
    "fair_valued_sfts": say_as("subset", "Fair-valued SFTs"),
}
DIMENSIONS = {
    "group": say_as("dimension", "Group"),
    "sector": say_as("dimension", "Sector"),
    "region": say_as("dimension", "Region"),
}
KINDS = {
    "derivatives": say_as("kind", "Derivatives"),
    "sft": say_as("kind", "SFT"),
    "variation": say_as("kind", "Variation"),
    "independent": say_as("kind", "Independent"),
    "single": say_as("kind", "Single name"),
    "index": say_as("kind", "Index"),
    "interest": say_as("kind", "Interest"),
    "principal": say_as("kind", "Principal"),
    "factor": say_as("kind", "Factor"),
    "netting set": say_as("kind", "Netting set"),
    "security": say_as("kind", "Security"),
}
FORM_ITEMS = {  # by which the rows behind a form's cell are divided
    "otc": "OTC",
    "listed": say_as("form", "Listed"),
    "sft": KINDS["sft"],
    "cross_product": say_as("form", "Cross-product"),
    "segregated": say_as("form", "Segregated initial margin"),
    "initial_margin": say_as("form", "Non-segregated initial margin"),
    "prefunded": say_as("form", "Prefunded"),
    "unfunded": say_as("form", "Unfunded"),
    "long": say_as("form", "Long"),
    "short": say_as("form", "Short"),
    "counterparty": say_as("form", "Counterparty"),
    "default_fund": say_as("form", "Default fund"),
    "cva": say_as("form", "CVA"),
}
LEGS = {
    "cash": say_as("leg", "Cash"),
    "security": say_as("leg", "Security"),
    "margin": say_as("leg", "Margin"),
    "currency": say_as("leg", "Currency"),
}
SUBJECTS = {
    "ifrs13": say_as("journal", "IFRS 13"),
    "provisions": say_as("journal", "Provisions"),
}
BOOKS = {"ifrs": say_as("books", "IFRS"), "general_provision": say_as("books", "General provision, outside IFRS")}
LEVEL_3_STATES = {
    "held": say_as("level 3", "Held"),
    "new": say_as("level 3", "New"),
    "ended": say_as("level 3", "Ended"),
    "excluded": say_as("level 3", "Excluded"),
    "transferred_in": say_as("level 3", "Transferred in"),
    "transferred_out": say_as("level 3", "Transferred out"),
}
BALANCE_SHEET_SIDES = {"assets": say("Assets"), "liabilities": say("Liabilities")}
BRIDGE_STEPS = {
    "member": say_as("bridge", "Member"),
    "sum": say_as("bridge", "Sum"),
    "intragroup": say_as("bridge", "Intragroup"),
    "rules": say_as("bridge", "Rules"),
    "diversification": say_as("bridge", "Diversification"),
    "hedges": say_as("bridge", "Hedges"),
    "group": say_as("bridge", "Group"),
}
