import pytest

from calculations.core.findings import BookRefused
from tests.support import row, run_book

QUARTERS = ["2025-12-31", "2026-03-31", "2026-06-30", "2026-09-30"]
JUNE = {"as_of": "2026-06-30"}
RATED = [{"counterparty": "CP", "class": "corporate", "rating": "BB", "pd": 0.02, "lgd": 0.45}]


def portfolio(name="loans", dates=QUARTERS, **columns):
    """Rows from columns that are constants, or lists with a value for each date."""
    spread = {key: value if isinstance(value, list) else [value] * len(dates) for key, value in columns.items()}
    return [{"date": day, "portfolio": name} | {key: spread[key][n] for key in spread} for n, day in enumerate(dates)]


LOANS = portfolio(expected_loss=[40, 48, 48, 44], specific_charge=["", 4, 20, 6], lip=2)


def run(rows=LOANS, settings=None, **tables):
    return run_book({"provision_opening": 10} | (settings or {}), provisions=rows, **tables)


def column(results, name):
    return list(results["provisions"][name][1:])


def carried(results):
    """The `previous` table that a close in June leaves."""
    figures = [("summary", "", name, value) for name, value in results.summary.items() if results.has(name)]
    for table in ("provisions", "provision_portfolios", "specific_provisions"):
        frame = results[table]
        numbers = frame.set_index(frame.iloc[:, 0].astype("str")).select_dtypes("number").stack().dropna()
        figures += [(table, key, name, value) for (key, name), value in numbers.items()]
    return [dict(zip(("table", "key", "measure", "value"), each, strict=True), date="2026-06-30") for each in figures]


def codes(results):
    return list(results["findings"]["code"])


def balance(results, account):
    journal = results["journal"]
    entries = journal[journal["account"] == account]
    return entries["credit"].sum() - entries["debit"].sum()


def test_procedure_a_by_quarters_with_b_beside_it():
    results = run()
    assert column(results, "cycle_effect") == pytest.approx([3, -4, 3])
    assert column(results, "portfolio_effect") == pytest.approx([8, 0, -4])
    assert column(results, "closing") == pytest.approx([21, 17, 16])
    assert (results.summary["provision"], results.summary["provision_b"]) == pytest.approx((16, 88))
    assert not results.has("provision_bde")
    assert balance(results, "General provision fund") == pytest.approx(-1)


def test_portfolios_offset_and_may_start_or_end():
    ends = portfolio("old", QUARTERS[:2], expected_loss=40, specific_charge=30)
    starts = portfolio("new", QUARTERS[1:], pd=0.01, lgd=0.4, ead=20_000, specific_charge=0)
    assert column(run(ends + starts), "closing") == pytest.approx([10 - 10 + 80, 80 + 15 - 40, 55 + 10])


def test_the_floor_absorbs_what_the_fund_cannot_give():
    results = run(portfolio(dates=QUARTERS[2:], expected_loss=40, specific_charge=110))
    (latest,) = results["provisions"].to_dict("records")[1:]
    assert [latest[name] for name in ("cycle_effect", "floor_effect", "use", "closing")] == [-50, 40, 10, 0]


def test_the_alpha_beta_formula_keeps_between_its_floor_and_cap():
    rows = portfolio(
        balance=[10_000, 12_000, 12_000, 12_000], specific_charge=["", 5.5, 300, -400], risk_class="medium"
    )
    results = run(rows, {"provision_opening": 100})
    # α 1.8%, β 0.65%: 100 + 36 + 19.5 − 5.5; then the floor, 10% of 216; then the cap, 125% of 216
    assert column(results, "closing") == pytest.approx([150, 21.6, 270])
    assert set(results["provisions"]["method"]) == {"bde"}


@pytest.mark.parametrize("dates", [["2025-09-30", *QUARTERS[1:]], ["2025-09-30", *QUARTERS[:2], QUARTERS[3]]])
def test_a_long_first_or_last_period_is_a_warning(dates):
    assert "provision.longer_period" in codes(run(portfolio(dates=dates, expected_loss=40, specific_charge=0)))


def test_years_may_give_way_to_quarters():
    rows = portfolio(dates=["2024-03-31", "2025-03-31", *QUARTERS[1:]], expected_loss=40, specific_charge=0)
    assert column(run(rows), "years") == [1, 1, 0.25, 0.25]


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (
            portfolio(dates=["2023-09-30", "2025-09-30", "2026-09-30"], expected_loss=1),
            {},
            "row 3, date: 2025-09-30 is 24",
        ),
        (
            portfolio(dates=["2025-09-30", *QUARTERS[:1], *QUARTERS[2:]], expected_loss=1),
            {},
            "row 4, date: .* 6 months",
        ),
        (
            LOANS + portfolio("cards", QUARTERS[::2], expected_loss=1),
            {},
            "row 7, date: cards has no row for 2026-03-31",
        ),
        (portfolio(pd=[0.1, 1.2, 0.1, 0.1], lgd=1, ead=1), {}, "row 3, pd"),
        (portfolio(balance=[1, 1, -1, 1], risk_class="low"), {}, "row 4, balance"),
        (portfolio(expected_loss=1), {"provision_method": "b"}, "row 3, lip: Procedure B is filed"),
        (portfolio(pd=0.1, lgd=0.5), {}, "row 2, expected_loss: Procedure A is filed"),
        ([], {"provision_method": "a"}, "has no rows"),
    ],
)
def test_bad_rows_are_refused_with_their_place(rows, settings, message):
    with pytest.raises(BookRefused, match=message):
        run(rows, settings)


def test_the_opening_balance_must_be_the_previous_closing_one():
    previous = carried(run(settings=JUNE))
    assert row(run(previous=previous), "provision_movements", "general")["opening"] == pytest.approx(17)
    rewritten = portfolio(expected_loss=[40, 48, 48, 44], specific_charge=["", 8, 20, 6], lip=2)
    with pytest.raises(BookRefused, match=r"opens at 15\.00, but last closed at 17\.00"):
        run(rewritten, previous=previous)

    restated = run(rewritten, {"provision_restatement": "A late write-down"}, previous=previous)
    assert column(restated, "restated_by")[:2] == pytest.approx([-2, -2])
    assert codes(restated).count("provision.restated") == 2
    assert balance(restated, "General provision fund") == pytest.approx(14 - 17)
    assert balance(restated, "Retained earnings") == pytest.approx(2)


def test_a_new_rho_or_lip_is_flagged_and_leaves_the_past_alone():
    previous = carried(run(settings=JUNE))
    assert "provision.parameter_changed" not in codes(run(previous=previous))
    changed = run([*LOANS[:3], LOANS[3] | {"lip": 1}], {"provision_rho": 1}, previous=previous)
    assert column(changed, "closing") == pytest.approx([21, 17, 19])
    assert codes(changed).count("provision.parameter_changed") == 2


def test_the_derivative_book_joins_as_a_portfolio_and_keeps_its_history():
    joined = {"provision_derivatives": "yes"}
    june = run(settings=joined | JUNE, counterparties=RATED)
    loss = 0.02 * 0.45 * june.summary["ead"]
    assert june.summary["provision"] == pytest.approx(17 + loss)
    september = run(settings=joined, counterparties=RATED, previous=carried(june))
    assert september.summary["provision"] == pytest.approx(16 + loss + 0.5 * loss / 4)


def test_specific_provisions_follow_the_calendar_unless_assessed():
    dates = {"A": "2026-03-31", "B": "2026-03-29", "C": "2025-09-30", "D": "2025-09-29"}
    loans = [{"loan": name, "default_date": day, "balance": 100} for name, day in dates.items()]
    loans += [loans[3] | {"loan": "E", "lgd": 0.1}, loans[0] | {"loan": "F", "balance": 4e6}]
    results = run_book(defaulted_loans=loans)
    assert list(results["specific_provisions"]["closing"]) == pytest.approx([25, 50, 75, 100, 10, 1e6])
    assert codes(results).count("loan.unassessed") == 1


def test_specific_provisions_move_by_charge_release_and_write_off():
    def loan(name, balance, **columns):
        return {"loan": name, "default_date": "2026-01-15", "balance": balance, **columns}

    june = run_book(JUNE, defaulted_loans=[loan("AGES", 100), loan("CURED", 40), loan("LOST", 80)])
    results = run_book(defaulted_loans=[loan("AGES", 100), loan("LOST", 0, written_off=80)], previous=carried(june))
    moved = row(results, "provision_movements", "specific")
    assert [moved[name] for name in ("opening", "charges", "releases", "use", "closing")] == [55, 25 + 60, 10, 80, 50]
    assert (balance(results, "Specific provisions"), balance(results, "Loans in default")) == (-5, 80)
    assert results["journal"]["debit"].sum() == results["journal"]["credit"].sum()


def test_one_journal_holds_both_books_under_the_released_names():
    loan = {"loan": "A", "default_date": "2026-08-15", "balance": 100}
    journal = run(defaulted_loans=[loan])["journal"]
    assert list(journal)[:6] == ["entry", "subject", "description", "account", "debit", "credit"]
    assert set(journal["subject"]) == {"provisions"}
    assert list(journal.groupby("entry")["books"].nunique()) == [1, 1, 1]
    moved = (journal["debit"] - journal["credit"]).groupby([journal["books"], journal["account"]]).sum()
    assert moved.to_dict() == pytest.approx(
        {
            ("general_provision", "General provision fund"): 4 - 3,
            ("general_provision", "Provision expense"): 3 - 4,
            ("ifrs", "Provision expense"): 25,
            ("ifrs", "Specific provisions"): -25,
        }
    )


def test_a_shortfall_comes_off_capital_and_an_excess_counts_up_to_its_cap():
    short = run()["provision_own_funds"].set_index("treatment")
    assert list(short["tier_1_effect"]) == pytest.approx([-28, 0, -14])
    assert list(short["tier_2_effect"]) == pytest.approx([0, 16, -14])
    rich = run(
        settings={"provision_opening": 1e6, "risk_weight_method": "irb", "credit_rwa": 5e6}, counterparties=RATED
    )
    assert rich.summary["provision_tier_2"] == pytest.approx(0.006 * (5e6 + rich.summary["rwa"]))
    assert rich.summary["provision_cet1_deduction"] == 0


def test_a_draft_close_does_not_bind_the_next():
    draft = [*carried(run(settings=JUNE)), {"date": "2026-06-30", "table": "summary", "measure": "filed", "value": 0}]
    results = run(settings={"provision_rho": 1}, previous=draft)
    assert column(results, "closing") == column(run(settings={"provision_rho": 1}), "closing")
    assert "provision.opening" in codes(results)
    assert "provision.parameter_changed" not in codes(results)


def test_the_derivatives_expected_loss_covers_names_outside_irb():
    house = [{"counterparty": "CP", "class": "qccp", "pd": 0.001, "lgd": 0.3}]
    results = run(settings={"provision_derivatives": "yes"}, counterparties=house)
    assert results.summary["provision"] == pytest.approx(16 + 0.001 * 0.3 * results.summary["ead"])


def test_procedure_b_opens_at_its_formula_when_no_opening_is_given():
    rows = [
        {"date": date, "portfolio": "loans", "expected_loss": loss, "lip": 2}
        for date, loss in (("2026-06-30", 25), ("2026-09-30", 30))
    ]
    table = run_book({"provision_method": "b"}, provisions=rows)["provisions"]
    assert (list(table["closing"]), list(table["charge"])) == ([50, 60], [0, 10])


def test_the_irb_cap_leaves_out_standardised_exposures_and_warns_without_credit_rwa():
    settings, exempt = {"provision_opening": 1e6, "risk_weight_method": "irb"}, [RATED[0] | {"irb_exempt": "yes"}]
    sized = run(settings=settings | {"credit_rwa": 5e6}, counterparties=exempt)
    assert sized.summary["provision_tier_2"] == pytest.approx(0.006 * 5e6)
    assert "provision.no_credit_rwa" not in codes(sized)
    assert "provision.no_credit_rwa" in codes(run(settings=settings, counterparties=exempt))


def test_under_irb_a_loan_on_the_calendar_warns_of_its_expected_loss():
    loans = [
        {"loan": name, "portfolio": "loans", "balance": 100, "default_date": "2026-06-30", "lgd": lgd}
        for name, lgd in (("assessed", 0.5), ("calendar", ""))
    ]
    findings = run(settings={"risk_weight_method": "irb"}, counterparties=RATED, defaulted_loans=loans)["findings"]
    assert list(findings.query("code == 'loan.expected_loss'")["subject"]) == ["calendar"]


def test_a_first_close_asks_what_an_older_default_had_been_provided():
    terms = [("OLD", "2026-06-30", ""), ("ANSWERED", "2026-06-30", 0), ("NEW", "2026-07-01", "")]
    loans = [
        {"loan": name, "default_date": day, "balance": 100, "opening_provision": held} for name, day, held in terms
    ]
    assert list(run_book(defaulted_loans=loans)["findings"].query("code == 'loan.no_opening'")["subject"]) == ["OLD"]
