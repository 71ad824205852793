import csv
import io
import json
import os
import subprocess
from datetime import UTC, datetime

import pytest

from reports.archive import zip_bytes
from reports.forms.validation import validated
from reports.forms.xbrl import package
from tests.reports.forms import books, xbridge_check
from tests.reports.forms.test_every_form import example_bank
from tests.reports.packs import make_pack, members
from tests.support import need

CREATED = datetime(2026, 10, 5, 9, 30, 1, 234567, tzinfo=UTC)
NAME = f"{books.LEI}.IND_ES_COREP040100_COREPOF_2026-09-30_20261005093001234"


def tables(quarter):
    (content,) = package(quarter, CREATED).values()
    return {
        name.rpartition("/")[2]: list(csv.reader(io.StringIO(text.decode()))) for name, text in members(content).items()
    }


def test_the_package_has_the_official_name_ids_and_indicators():
    (name, content), found = *package(books.usual(), CREATED).items(), tables(books.usual())
    assert name == f"{NAME}.zip"
    report = json.loads(members(content)[f"{NAME}/reports/report.json"])
    assert report["documentInfo"]["extends"] == [
        "http://www.eba.europa.eu/eu/fr/xbrl/crr/fws/corep/4.2/mod/corep_of.json"
    ]
    assert float(dict(found["c_34.02.a.csv"])["dp456167"]) == round(sum(books.EXPOSURE.values()), 2)
    indicators = dict(found["FilingIndicators.csv"])
    assert [indicators[each] for each in ("C_00.01", "C_34.02", "C_34.07", "C_02.00")] == [
        "true",
        "true",
        "false",
        "false",
    ]
    assert found["c_34.06.csv"][0] == ["datapoint", "factValue", "qCCR", "qCPT"]
    assert ['No. 1 "Żółć", S.A.', "eba_qCO:qx2001", "B-1"] in [row[1:] for row in found["c_34.06.csv"]]
    assert "c_25.01.b.csv" not in found  # what is not covered has no fact, least of all a zero


def named(name):
    return books.worked(
        {},
        counterparties=[each | {"name": name, "national_code": name} for each in books.PARTIES[1:2]]
        + [books.PARTIES[0], *books.PARTIES[2:]],
    )


@pytest.mark.parametrize(
    ("name", "written"),
    [("=1+1", '"=1+1"'), ("@SUM(A1)", '"@SUM(A1)"'), ("+Simple, S.A.", "+Simple, S.A."), ("A+B (UK)", "A+B (UK)")],
)
def test_a_name_or_code_is_whole_and_never_a_formula(name, written):
    rows = tables(named(name))["c_34.06.csv"]
    assert [written, "eba_qCO:qx2001", written] in [row[1:] for row in rows]
    assert {cell for row in rows for cell in row if name in cell} == {written}


def test_only_the_parameters_in_use_are_given():
    assert dict(tables(books.usual())["parameters.csv"][1:]) == {
        "entityID": f"rs:{books.LEI}.IND",
        "refPeriod": "2026-09-30",
        "baseCurrency": "iso4217:EUR",
        "decimalsMonetary": "0",
        "decimalsPercentage": "4",
        "decimalsInteger": "0",
    }
    found = tables(books.worked({"total_assets": "", "reporting_level": "consolidated"}))
    assert "decimalsPercentage" not in dict(found["parameters.csv"])
    assert dict(found["parameters.csv"])["entityID"].endswith(".CON")
    assert [row[1] for row in found["c_00.01.csv"][1:]] == ["eba_qAS:qx2004", "eba_qSC:qx10"]


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [
        ("lei", "", "has no LEI"),
        ("lei", "EXAMPLE0000000000088", "is not a valid LEI"),
        ("country", "", "has no country"),
        ("country", "QQ", "is not a country code"),
        ("as_of", "2022-12-31", "holds no release"),
        ("rulebook", "basel", "not for the rulebook basel"),
    ],
)
def test_a_note_says_why_there_is_no_package(setting, value, words):
    quarter = books.worked({setting: value})
    assert package(quarter, CREATED) == {}
    (note,) = validated(quarter)["findings"].query("code == 'xbrl.no_package'").to_dict("records")
    assert (note["severity"], note["column"], words in note["message"]) == ("note", setting, True)


def test_the_pack_and_its_evidence_hold_the_package(keys):
    pack = make_pack(books.usual(), keys)
    (name,) = (name for name in pack if name.startswith(books.LEI))
    assert members(pack["evidence.zip"])[f"reports/{name}"] == pack[name]


@pytest.mark.slow
def test_an_independent_validator_accepts_each_release_and_refuses_a_broken_package(tmp_path):
    python = os.environ.get("XBRIDGE_PYTHON")
    need(python, "XBRIDGE_PYTHON, a Python that has eba-xbridge")
    parties = [each | {"pd": 0.01, "lgd": 0.5} for each in books.PARTIES]
    release_4_0 = books.worked({"as_of": "2025-12-31", "risk_weight_method": "irb"}, counterparties=parties)
    quarters = [*example_bank("crr2")[:2], *example_bank("crr3"), release_4_0, named("=1+1"), books.usual()]
    files = [each for quarter in quarters for each in package(quarter, CREATED).items()]
    wrong = {
        name: text.replace(b"dp456167", b"dp1").replace(b"C_01.00", b"C_99.00")
        for name, text in members(files[-1][1]).items()
    }
    paths = []
    for number, (name, content) in enumerate([*files, (files[-1][0], zip_bytes(wrong.items()))]):
        paths.append(tmp_path / str(number) / name)
        paths[-1].parent.mkdir()
        paths[-1].write_bytes(content)
    *sound, broken = json.loads(subprocess.check_output([python, xbridge_check.__file__, *paths]))
    assert sound == [[]] * len(quarters)
    assert all(any(fault in message for message in broken) for fault in ("no dp1 ", "C_99.00"))
