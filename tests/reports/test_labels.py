"""Every code that a page or a report shows has words of its own, which can be translated."""

import re

import pytest

from calculations.book.tables import TABLES
from calculations.catalog import RESULT_TABLES
from calculations.ifrs13.movement import LINES
from calculations.language import localised, speaking
from calculations.rulebooks.selection import _declared
from calculations.self_checks import BOUNDS, GROUP_BOUNDS
from reports.document.finding_kinds import KINDS, finding_kind
from reports.quarter import words
from reports.quarter.labels import in_column, words_of
from tests.reports.finding_codes import codes_in_source


def choices(table, column):
    return set(next(each for each in TABLES[table].columns if each.name == column).choices)


def test_every_finding_in_the_source_has_its_kind():
    found = codes_in_source()
    assert {"cva.no_curve", "quality.large_move", "trade.barrier", "sft.at_odds", "group.conflict"} <= found
    found |= {f"self_check.{test.__name__}" for test in BOUNDS | GROUP_BOUNDS}
    found |= {f"stated.{figure}" for figure in choices("stated_results", "figure")}
    assert sorted(found - set(KINDS)) == [], "add these to reports/document/finding_kinds.py"


@pytest.mark.parametrize(
    ("labels", "table", "column"),
    [
        (words.PRODUCTS, "trades", "product"),
        (words.PRODUCTS, "sfts", "product"),
        (words.CLASSES, "counterparties", "class"),
        (words.SECTORS, "counterparties", "sector"),
        (words.GROUNDS, "counterparties", "cva_exemption"),
        (words.ASSETS, "collateral", "asset"),
        (words.KINDS, "collateral", "kind"),
        (words.KINDS, "hedges", "kind"),
        (words.RELATIONS, "hedges", "relation"),
        (words.RISK_CATEGORIES, "emir_positions", "asset_class"),
        (words.RISK_CATEGORIES, "sensitivities", "risk_class"),
        (words.LOAN_RISKS, "provisions", "risk_class"),
        (words.INSTRUMENTS, "quotes", "instrument"),
        (words.PARAMETERS, "models", "parameter"),
        (words.CONTROL_TOTALS, "ledger", "measure"),
    ],
)
def test_every_choice_that_reaches_a_result_has_its_words(labels, table, column):
    assert choices(table, column) <= set(labels)


def test_every_method_and_line_has_its_words():
    for key, labels in (("exposure_methods", words.EXPOSURE_METHODS), ("cva_methods", words.CVA_CHARGES)):
        allowed = re.findall(r"\[([^\[\]{}]*)\]", str(_declared()[f"rulebook.{key}"]))
        assert set(re.findall(r"'(\w+)'", "".join(allowed))) == set(labels) <= set(words.METHODS)
    assert set(LINES) == set(words.MOVEMENTS)


def test_every_code_that_the_catalog_lists_has_its_words():
    listed = {
        (table.name, each.name): re.split(", | or ", each.help.removesuffix("."))
        for table in RESULT_TABLES.values()
        for each in table.fields
        if re.fullmatch(r"([a-z\d_-]+, )*[a-z\d_-]+ or [a-z\d_-]+\.", each.help)
    }
    assert len(listed) > 20
    assert {place: codes for place, codes in listed.items() if set(codes) - set(words_of(*place[::-1]))} == {}


def test_codes_are_translated_and_a_user_s_text_is_not():
    with speaking("es"):
        assert localised(in_column("product", "fx_swap")) == "swap de divisas"
        assert localised(in_column("part", "simplified", "cva_charges")) == "Simplificado"
        assert localised(in_column("part", "simplified", "netting_units")) == "simplified"
        assert localised(finding_kind("fire.field.csa_id")) == "Registros FIRE: campo csa_id"
        assert localised(finding_kind("quality.no_such_lgd")) == "Data quality: no such LGD"
