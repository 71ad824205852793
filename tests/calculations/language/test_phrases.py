import copy
import json
import pickle
from dataclasses import asdict, replace
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from calculations.core.findings import Finding, Severity, findings_frame, row_findings, worded_messages
from calculations.language import (
    Day,
    Month,
    known,
    language_for,
    localised,
    lower_first,
    restored,
    say,
    say_counted,
    speaking,
    stored,
    together,
)
from reports.document.formatting import format_short, format_value


def spanish(text, locale="es"):
    with speaking(locale):
        return localised(text)


def test_a_phrase_is_its_english_whatever_is_spoken():
    with speaking("es"):
        phrase = say("{source} row {row}", source="trades.csv", row=1400)
        assert json.dumps(phrase) == '"trades.csv row 1400"'
        assert localised(phrase) == "trades.csv, fila 1400"


def test_a_users_text_is_neither_translated_nor_read_as_a_template():
    assert spanish("yes") == "yes"
    phrase = say("{source} row {row}", source="yes {row}").format(row=3)
    assert (phrase, spanish(phrase)) == ("yes {row} row 3", "yes {row}, fila 3")
    with pytest.raises(KeyError):
        say("{source} row {row}").format(row=3)


@pytest.mark.parametrize(
    ("phrase", "english", "spain", "mexico"),
    [
        (format_value(-1234567.5), "−1,234,568", "−1.234.568", "−1,234,568"),
        (format_value(0.07125, "percent"), "7.13%", "7,13\xa0%", "7.13%"),
        (format_short(12_340_000), "12.3m", "12,3\xa0M", "12.3\xa0M"),
        (format_value(pd.Timestamp("2026-03-04"), "date"), "2026-03-04", "04/03/2026", "04/03/2026"),
        (restored(stored(Month(date(2019, 12, 5)))), "December 2019", *["diciembre de 2019"] * 2),
        (Day(date(2026, 9, 30), long=True), "30 September 2026", *["30 de septiembre de 2026"] * 2),
        (say("{x:,.1f} {y} {z}", x=np.float64(1234.56), y=0.5, z=2026), "1,234.6 0.5 2026", "1.234,6 0,5 2026", None),
        (
            say("{at:%Y-%m-%d %H:%M}", at=datetime(2026, 3, 4, 5, 6, tzinfo=UTC)),
            "2026-03-04 05:06",
            *["04/03/2026 05:06"] * 2,
        ),
    ],
)
def test_dates_and_numbers_are_local(phrase, english, spain, mexico):
    assert (phrase, spanish(phrase), spanish(phrase, "es_MX")) == (english, spain, mexico or english)


def test_a_country_without_its_own_spanish_takes_spains():
    assert [language_for("es", country) for country in ("MX", "DE", "")] == ["es_MX", "es", "es"]
    assert language_for("en", "MX") == "en"


@pytest.mark.parametrize(
    "through",
    [copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p)), lambda p: restored(json.loads(json.dumps(stored(p))))],
)
def test_a_phrase_survives_being_combined_and_stored(through):
    counted = say_counted(1200, "{count:,} warning", "{count:,} warnings")
    parts = [
        say("yes").capitalize(),
        "",
        lower_first(known("Total")),
        counted,
        Day(date(2026, 1, 2)),
        say("no") * False,
    ]
    phrase = through("(" + together(parts, "; ") + ")")
    assert phrase == "(Yes; total; 1,200 warnings; 2026-01-02)"
    assert spanish(phrase) == "(Sí; total; 1.200 advertencias; 02/01/2026)"
    assert spanish(str(ValueError(say("yes")))) == "sí"


def test_a_stored_finding_is_translated_and_an_older_one_stays_as_it_is():
    rows = pd.DataFrame({"source": ["fx.csv"], "row": [7]})
    [finding] = row_findings(rows, say("{source} row {row}"), severity=Severity.NOTE, code="fx.odd", table="fx")
    older = Finding(severity=Severity.NOTE, code="fx.old", message="fx.csv row 7")
    table = findings_frame([finding, older]).sort_values("code")
    assert table["message"].tolist() == ["fx.csv row 7"] * 2
    assert [spanish(each) for each in worded_messages(table)] == ["fx.csv, fila 7", "fx.csv row 7"]
    assert spanish(Finding(**json.loads(json.dumps(asdict(finding)))).message) == "fx.csv, fila 7"
    assert replace(finding, message="another").arguments == ""


def test_a_stored_plural_cannot_borrow_the_translation_of_another_message():
    honest = stored(say_counted(2, "{count:,} warning", "{count:,} warnings"))
    forged = restored(honest | {"plural": ["The limit is breached.", 2]})
    with speaking("es"):
        assert localised(restored(honest)) == "2 advertencias"
        assert localised(forged) == forged == "The limit is breached."


@pytest.mark.parametrize(
    "arguments",
    [
        "{",
        '{"text": "Late.", "with": 1}',
        '{"text": "Late.", "context": 1}',
        '{"text": "Late.", "plural": ["Late.", 2, 3]}',
        '{"change": "reverse", "of": "Late."}',
        '[{"text": ""}, "Late."]',  # gettext gives the catalog's header for an empty message
        pytest.param("[" * 5000, id="endless"),
    ],
)
def test_a_finding_with_damaged_arguments_stays_in_english(arguments):
    finding = Finding(severity=Severity.NOTE, code="late", message="Late.", arguments=arguments)
    with speaking("es"):
        assert (localised(finding.message), finding.arguments) == ("Late.", "")
