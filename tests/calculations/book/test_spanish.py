"""What reading a book says, in Spanish. The user's own text stays as it was written."""

import io
import json

import pytest
from openpyxl import load_workbook

from calculations.book.frozen import freeze, thaw
from calculations.book.tables import TABLES
from calculations.book.template import template_bytes
from calculations.language import localised, speaking
from calculations.overrides.labels import change_label
from calculations.rulebooks import rulebook_for
from calculations.rulebooks.selection import frozen_rulebook
from tests.calculations.book.support import HEADER, SETTINGS, errors, read


def spanish(*texts):
    with speaking("es"):
        return [localised(text) for text in texts]


def test_findings_are_still_in_spanish_once_the_book_has_been_stored():
    trades = f"{HEADER},break_date,blank\nT1,CP,IRS,long,1000000,3Y,5,2026-03-04,x\nTotal,,,,2500000.5,,,,\n"
    findings = thaw(freeze(read(trades=trades))).findings
    assert set(spanish(*(finding.message for finding in findings))) >= {
        "se lee «IRS» como swap.",
        "«blank» no es una columna de trades, y se ignora. "
        "Si influye en alguna cifra, cámbiele el nombre o asígnela en una correspondencia.",
        "la fila de totales dice 2500000.5, pero las filas suman 1.000.000,00. Compruebe si faltan filas.",
        "la cancelación obligatoria de T1, el 04/03/2026, ya ha pasado, por lo que computa hasta su fin. "
        "Indique la fecha siguiente.",
    }


def test_a_refusal_keeps_the_braces_of_a_cell_and_translates_what_varies_by_row():
    trades = f"{HEADER}\nT1,cp,swap,long,{{text}},3Y,5\nT1,{{file}},repo,long,1,3Y,5\n"
    assert set(spanish(*(error.message for error in errors(trades=trades)))) == {
        "«{text}» no es un número. Escríbalo solo con cifras, como 1250.5.",
        "«cp» no figura en counterparties.csv. ¿Quería decir «CP»? Los identificadores deben coincidir exactamente.",
        "«{file}» no figura en counterparties.csv. Añádalo allí o corríjalo.",
        "trade_id T1 ya figura en la fila 2. Elimine el duplicado o corríjalo.",
        "«repo» se rechaza: la financiación de valores va en la tabla sfts, como repo, reverse_repo, "
        "securities_lending, securities_borrowing o margin_loan.",
    }


@pytest.mark.parametrize(
    ("written", "language"), [("Español", "es"), ("Spanish", "es"), ("es-MX", "es"), ("inglés", "en")]
)
def test_the_language_may_be_given_in_words(written, language):
    assert read(settings=f"{SETTINGS}idioma,{written}\n").settings["language"] == language


def test_a_frozen_rulebook_stays_in_english_and_reads_back_in_spanish():
    book = read()
    with speaking("es"):
        frozen = rulebook_for(book).to_json()
    assert json.loads(frozen)["parameters"]["imm.alpha"]["about"] == "Scales effective EPE."
    rules = frozen_rulebook(book, frozen)
    assert spanish(
        rules["rulebook.title"], rules.parameters["imm.alpha"].about, rules.article("haircuts.currency")
    ) == [
        "CRR, modificado por el Reglamento (UE) 2024/1623 (CRR3)",
        "Escala la EPE efectiva.",
        "CRR art. 224(1), cuadro 4",
    ]


def test_a_change_is_worded_with_local_numbers_but_an_identifier_is_left_alone():
    assert spanish(
        TABLES["trades"].column("trade_date").label,
        change_label("input", "fx.rate", ["USD"], "1.085"),
        change_label("input", "trades.confirmation", ["T1", "T2"], "1.085"),
        change_label("parameter", "irb.pd_floor.bank", [""], "0.01"),
    ) == [
        "Fecha de contratación",
        "Tipo de la divisa USD: se fija en 1,085",
        "Confirmación de las operaciones T1, T2: se fija en 1.085",
        "PD mínima, banco (IRB): se fija en 0,01",
    ]


def test_the_empty_workbook_has_its_help_in_spanish_and_its_names_unchanged():
    with speaking("es"):
        workbook = load_workbook(io.BytesIO(template_bytes()))
    header = workbook["trades"]["D1"]
    assert (header.value, header.comment.text) == ("notional", "Número. En currency. El signo va en direction.")
    assert [cell.value for cell in workbook["settings"][1]] == ["key", "value", "help"]
