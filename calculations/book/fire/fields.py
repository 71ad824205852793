"""Every field of the FIRE records that are read, and what becomes of it.

A field is read, or queried on each record where it would change a figure, or harmless. Any other is named as unknown.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from calculations.book.fire.parties import is_financial
from calculations.book.fire.ratings import AGENCIES, grades_of
from calculations.book.fire.records import FireBatch, Record, first_ids
from calculations.book.model import Book
from calculations.book.sheet import shown
from calculations.core.findings import Severity
from calculations.language import say

When = Callable[[Record, str, Book], bool]  # given the field's value, which is not blank, false or nil

_STALE_AFTER = timedelta(days=5)


@dataclass(frozen=True)
class Query:
    names: str
    consequence: str
    when: When | None = None


@dataclass(frozen=True)
class Fields:
    read: str
    queried: tuple[Query, ...]
    harmless: str

    @cached_property
    def queries(self) -> dict[str, list[Query]]:
        found = defaultdict(list)
        for query in self.queried:
            for name in query.names.split():
                found[name].append(query)
        return dict(found)

    @cached_property
    def known(self) -> frozenset[str]:
        return frozenset((*self.read.split(), *self.queries, *self.harmless.split(), *_PROVENANCE.split()))


def _among(*values: str) -> When:
    return lambda _, value, __: value in values


def _unless(*values: str) -> When:
    return lambda _, value, __: value not in values


def _prices(_: Record, __: str, book: Book) -> bool:
    return book.has_curves


def _files_irb(_: Record, __: str, book: Book) -> bool:
    return book.settings["risk_weight_method"] == "irb"


def _unrated(record: Record, *_: object) -> bool:
    return not grades_of(record) and not record.text("cqs_standardised")


def _impaired(_: Record, value: str, __: Book) -> bool:
    return not value.startswith(("stage_1", "stage_2")) and value not in ("normal", "performing", "watch")


def _past(_: Record, day: str, book: Book) -> bool:
    return day[:10] <= book.as_of.isoformat()


def _stale(_: Record, day: str, book: Book) -> bool:
    return day[:10] < (book.as_of - _STALE_AFTER).isoformat()


def _any_ahead(name: str) -> When:
    return lambda record, _, book: any(day > book.as_of.isoformat() for day in record.days(name))


def _other_method(_: Record, approach: str, book: Book) -> bool:
    method = book.settings["exposure_method"] or "saccr"
    return approach not in ({"saccr": "sa", "simplified_saccr": "ssa"}.get(method, method), "imm")


def _other_weights(record: Record, approach: str, book: Book) -> bool:
    return approach.startswith("std") == _files_irb(record, approach, book)


def _of_margin(when: When | None = None) -> When:
    return lambda record, value, book: record.is_margin and (when is None or when(record, value, book))


_PROVENANCE = "id date source version_id"
_RATINGS = " ".join((*AGENCIES, "cqs_standardised"))
_SHORT_TERM = "snp_st moodys_st fitch_st dbrs_st kbra_st"
_ENTITIES = "reporting_id reporting_entity_name"  # read only to see that a book holds one institution
_LABELS = "cost_center_code ledger_code product_name country_code risk_country_code on_balance_sheet"
_ACCOUNTING = (
    "accounting_treatment acc_fv_change_before_taxes acc_fv_change_before_taxes_ytd other_accounting_adj period_pnl "
    "hedge_id hedge_type"
)
_OTHERS_RESULTS = "ead economic_loss frr_id insolvency_rank resolution_date roll_out_class"
_IN_DEFAULT = say(
    "That alone does not put the counterparty in default. If it is, give defaulted in counterparties.csv."
)

DERIVATIVE = Fields(
    read="accrued_interest asset_class asset_liability base_rate ccr_approach csa_id currency_code customer_id deal_id "
    "end_date first_payment_date fvh_level last_exercise_date last_payment_date leg_type mic_code mna_id mtm_clean "
    "mtm_dirty next_exercise_date next_payment_date notional_amount position prev_payment_date purpose rate "
    "settlement_type spread start_date strike supervisory_price trade_date type underlying_currency_code "
    "underlying_derivative_id underlying_index underlying_index_tenor underlying_issuer_id underlying_price "
    f"underlying_quantity underlying_security_id underlying_strike {_ENTITIES}",
    queried=(
        Query(
            "break_dates",
            say(
                "The trade runs to its end. If the break is mandatory, give it as a row of trades.csv with break_date."
            ),
            _any_ahead("break_dates"),
        ),
        Query("call_dates", say("The trade runs to its end, as if it could not be called."), _any_ahead("call_dates")),
        Query("ccr_approach", say("The setting exposure_method chooses the method for the whole book."), _other_method),
        Query(
            "cr_approach",
            say(
                "The setting risk_weight_method chooses the weights, and irb_exempt in counterparties.csv the "
                "exceptions."
            ),
            _other_weights,
        ),
        Query("default_date", _IN_DEFAULT),
        Query("impairment_status", _IN_DEFAULT, _impaired),
        Query("impairment_amount", say("If it is a write-down for CVA, give it in the customer's incurred_cva.")),
        Query("implied_vol", say("Prices and simulation take their volatility from the table models."), _prices),
        Query(
            "initial_margin", say("Margin counts only as a security with the purpose independent_collateral_amount.")
        ),
        Query(
            "pd_irb lgd_irb lgd_floored",
            say("The customer's own pd_irb and lgd_irb serve for all its trades."),
            _files_irb,
        ),
        Query("risk_weight_std risk_weight_irb", say("The weight is calculated. To impose one, use stated_results.")),
        Query(
            "purpose",
            say("It is read only as a trade. List it in hedges for the CVA charge to count it."),
            _among("cva_hedge"),
        ),
        Query(
            "purpose",
            say(
                "It is read as the institution's own trade. If it is cleared for a client, give its set client_cleared."
            ),
            _unless("cva_hedge", "back_to_back"),
        ),
        Query(
            "regulatory_book",
            say(
                "It is measured like any trade. If it mitigates credit risk, give it as a row of trades.csv with "
                "recognised_protection."
            ),
            lambda leg, book_name, _: book_name == "banking_book" and leg.text("type") == "cds",
        ),
        Query("status", say("xvareg does not cover settlement risk. Report the overdue delivery separately.")),
        Query(
            "type",
            say(
                "The swap is read as if its notional did not reset to the exchange rate, which overstates its profile."
            ),
            lambda leg, kind, book: kind == "mtm_swap" and _prices(leg, kind, book),
        ),
        Query("value_date", say("Its market value is taken as that of the reporting date. Load that day's."), _stale),
    ),
    harmless=f"{_LABELS} {_ACCOUNTING} {_OTHERS_RESULTS} balance delta gamma rho theta vega hedge_designation "
    "hedge_sidedness hedged_cf_type hedged_risk next_payment_amount next_receive_amount next_receive_date "
    "next_reset_date",
)

CASH_FLOW = Fields(
    read="csa_id currency_code customer_id derivative_id mna_id mtm_clean mtm_dirty notional_amount payment_date "
    "purpose reset_date",
    queried=(),
    harmless=f"{_ENTITIES} accrued_interest asset_class asset_liability balance forward_rate leg on_balance_sheet "
    "product_name regulatory_book settlement_type trade_date value_date",
)

AGREEMENT = Fields(
    read="base_currency_code country_code credit_support_type customer_id incurred_cva margin_frequency "
    "margin_period_of_risk minimum_transfer_amount netting_restriction number_of_disputes start_date threshold type",
    queried=(
        Query("guarantor_id", say("No guarantee is recognised, so the exposure keeps the counterparty's own weight.")),
        Query(
            "margin_frequency",
            say(
                "It is read as daily margining. If the trades settle to market, give them in trades.csv with "
                "next_reset."
            ),
            _among("daily_settled"),
        ),
        Query(
            "type",
            say("It is read as close-out netting. If it is not (CRR Art. 296), give it a netting_restriction."),
            lambda _, kind, __: (
                not kind.startswith(("isda", "icma", "gm", "other")) and kind not in ("afb", "drv", "ema", "fbf")
            ),
        ),
    ),
    harmless="stay_protocol",
)

_IDENTITY = "lei_code parent_id ultimate_parent_id country_code type"
_DESCRIPTION = (
    "address_city address_county address_street birr_curve_id birr_id count cqs_irb established_date financials_date "
    "head_office_id headcount joint_customer_ids legal_form national_id_type pd_irb_ec postal_code relationship "
    "riad_code risk_country_code risk_group_id risk_group_id_2 cusip"
)
_FINANCIAL_STATEMENTS = (
    "accounts_payable accounts_payable_prev accounts_receivable accounts_receivable_prev audit_date capital_exp "
    "cash_securities curr_assets curr_assets_prev curr_liabilities curr_liabilities_prev curr_long_term_debt "
    "depr_amort fixed_assets interest_expense inventory inventory_prev long_term_debt minority_interest net_income "
    "net_income_prev net_sales net_sales_prev noi noi_date operating_income orig_noi retained_earnings "
    "short_term_debt tangible_assets total_assets_prev total_liabilities"
)
_INDUSTRY_CODES = "boe_industry_code boe_sector_code naics_code sic_code ssic_code"
_DISTRESS = "bankruptcy_date bankruptcy_type credit_impaired"

CUSTOMER = Fields(
    read=f"{_IDENTITY} {_RATINGS} clearing_threshold currency_code incurred_cva intra_group legal_entity_name lgd_irb "
    "nace_code name national_id national_reporting_code pd_irb scra turnover bankruptcy_date bankruptcy_type "
    "df_ccp df_cm k_ccp",
    queried=(
        Query("credit_impaired", _IN_DEFAULT),
        Query(_SHORT_TERM, say("It has no long-term rating, so it is unrated."), _unrated),
        Query(
            "internal_rating",
            say("No lower weight is given to an unrated corporate of investment grade."),
            lambda party, grade, _: grade == "investment" and _unrated(party),
        ),
        Query(
            _INDUSTRY_CODES,
            say("Only nace_code gives a corporate's sector, so it is charged for CVA as other."),
            lambda party, _, __: party.text("type").endswith(("corporate", "sme")) and not party.text("nace_code"),
        ),
        Query("clearing_threshold", say("It is taken as above."), _unless("above", "below")),
        Query(
            "reporting_relationship",
            say("Only intra_group exempts a counterparty from CVA capital."),
            lambda party, _, __: not party.text("intra_group"),
        ),
        Query(
            "total_assets",
            say("It is not taken as large under IRB. If it is, give large_financial in counterparties.csv."),
            lambda party, size, book: _files_irb(party, size, book) and is_financial(party),
        ),
        Query(
            "type",
            say("It is taken as a CCP that does not qualify. If it qualifies, give qccp."),
            _among("ccp"),
        ),
        Query(
            "type",
            say("It is weighted by rating. For 0%, give it as listed_development_bank in counterparties.csv."),
            _among("mdb"),
        ),
    ),
    harmless=f"{_DESCRIPTION} {_FINANCIAL_STATEMENTS} annual_debit_turnover credit_score credit_score_date "
    "credit_score_vendor credit_score_version mailing_address mailing_city mailing_postal_code mailing_state mic_code "
    "product_count regulator risk_profile rssd_id start_date status stock_symbol tin total_resi_mortgages",
)

ISSUER = Fields(
    read=f"{_IDENTITY} {_RATINGS}",
    queried=(Query(_DISTRESS, say("Its paper, and protection on it, are still measured by its rating.")),),
    harmless=" ".join(CUSTOMER.known),
)

SECURITY = Fields(
    read=f"{_RATINGS} {_ENTITIES} accrued_interest asset_liability attachment_point balance csa_id currency_code "
    "customer_id detachment_point issuer_id maturity_date mna_id mtm_clean mtm_dirty purpose sft_type status type "
    "rehypothecation underlying_issuer_id accounting_treatment cusip deal_id isin_code movement regulatory_book sedol "
    "trade_date",
    queried=(
        Query(
            "start_date",
            say("It counts as settled already. If it has not, and you count it from settlement, leave it out."),
            lambda leg, day, book: leg.is_financing and not _past(leg, day, book),
        ),
        Query("default_date", say("It is still measured by its rating.")),
        Query("impairment_status", say("It is still measured by its rating."), _impaired),
        Query(_SHORT_TERM, say("Only long-term ratings are read. Give its cqs_standardised."), _of_margin(_unrated)),
        Query(
            "seniority",
            say("It has no rating of its own, and its issuer's is that of senior debt."),
            _of_margin(lambda bond, rank, _: not rank.startswith("senior") and _unrated(bond)),
        ),
        Query("guarantor_id", say("The haircut follows the issuer, not the guarantor."), _of_margin()),
        Query("end_date", say("It still counts as margin. If it has been returned, leave it out."), _of_margin(_past)),
        Query(
            "start_date",
            say("It counts as margin already. If it has not been delivered, leave it out."),
            _of_margin(lambda margin, day, book: not _past(margin, day, book)),
        ),
        Query(
            "status",
            say("It counts as margin in full. If it has not been delivered, or is gone, leave it out."),
            _of_margin(_unless("bankruptcy_remote", "non_operational", "other", "paid_up")),
        ),
        Query(
            "value_date", say("Its value is taken as that of the reporting date. Load that day's."), _of_margin(_stale)
        ),
        Query(
            "index_composition",
            say("The basket is read as one quoted index. Give a bespoke one in trades.csv, with its names in baskets."),
        ),
    ),
    harmless=f"{_LABELS} {_ACCOUNTING} {_OTHERS_RESULTS} "
    # The paper's own terms and identifiers, which its market value reflects.
    "base_rate book_yield break_dates call_dates call_type comments custodian_country_code day_count_convention "
    "description distribution_type fees first_payment_date first_principal_date int_reset_freq "
    "interest_repayment_frequency issuance_type issue_date issue_size last_payment_date mic_code "
    "next_payment_date next_repricing_date notional_amount notional_amount_eur orig_cusip orig_notional_amount "
    "orig_rate orig_rate_type prev_payment_date price quantity rate rate_type recourse repayment_frequency "
    "repayment_type reversion_base_rate reversion_date reversion_rate reversion_spread servicing spread "
    "transferable "
    # Accounts, arrears and credit risk of paper that is held as an investment.
    "acc_fv_change_credit_risk acc_fv_change_credit_risk_ytd amortised_cost arrears_arrangement arrears_balance "
    "bs_reclass_date capital_tier ccf ccr_approach cqs_irb cr_approach cum_recoveries cum_write_offs fiduciary_status "
    "first_arrears_date forbearance_date fvh_level gross_purchase_eur gross_sale_eur guarantee_start_date "
    "hedged_percentage impairment_amount impairment_date impairment_type lgd_floored lgd_irb "
    "orig_acc_fv_change_credit_risk orig_mtm orig_mtm_eur pd_irb provision_amount risk_profile "
    "risk_weight_irb risk_weight_std status_date undrawn_provision_amount valuation_type "
    # Liquidity and securitisation reporting.
    "bs_recognition cb_haircut cover_pool_balance encumbrance_amount excess_spread_type hqla_class originator_id "
    "retention_pct retention_type securitisation_id securitisation_role securitisation_type srt_type stress_change "
    "third_party_risk_transfer",
)

FIELDS = {
    "derivative": DERIVATIVE,
    "derivative_cash_flow": CASH_FLOW,
    "agreement": AGREEMENT,
    "customer": CUSTOMER,
    "issuer": ISSUER,
    "security": SECURITY,
    "exchange_rate": Fields("base_currency_code quote quote_currency_code", (), ""),
}


def review(batch: FireBatch) -> None:
    """Name what was not read of the records that the book is made from."""
    unknown: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for record in batch.used:
        fields = FIELDS[record.schema]
        for name in filter(record.states, record.fields):
            if name not in fields.known:
                unknown[record.schema, name].append(record)
            for query in fields.queries.get(name, ()):
                if query.when is None or query.when(record, record.text(name), batch.book):
                    batch.query(record, name, query.consequence)
    for (schema, name), records in unknown.items():
        message = say(
            "{name} is not a field of {schema} that xvareg knows, and is ignored in {count:,} records "
            "({ids}). If it bears on a figure, give it under FIRE's name or in a table.",
            name=shown(name),
            schema=schema,
            count=len(records),
            ids=first_ids(records),
        )
        batch.report(Severity.WARNING, "unknown_field", message, subject=f"{schema}.{shown(name)}")
    for name in _ENTITIES.split():
        if len(entities := sorted({record.text(name) for record in batch.used} - {""})) > 1:
            message = say(
                "the records name several institutions in {name} ({entities}), and are calculated as one. "
                "Load each apart, unless this is a consolidated book without intragroup trades.",
                name=name,
                entities=shown(", ".join(entities)),
            )
            batch.report(Severity.WARNING, "entities", message, subject=name)
