import json
import logging

import pytest

from xvareg import logs


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("at redis://:p@ss@broker:6379/0 now", "at redis://:***@broker:6379/0 now"),
        ("Authorization: Bearer abc.def", "Authorization: Bearer ***"),
        ("host=db password=hunter22 port=5432", "host=db password=*** port=5432"),
        ("the PIN is 90210", "the PIN is ***"),
        ("see https://bank.example:8443/a@b", "see https://bank.example:8443/a@b"),
    ],
)
def test_secrets_are_masked(text, masked, monkeypatch):
    monkeypatch.setenv("XVAREG_PKCS11_PIN", "90210")
    assert logs.without_secrets(text) == masked


def test_a_json_line_names_its_run_and_stays_one_line():
    record = logging.makeLogRecord({"msg": "trade %s", "args": ("a\nb",), "levelname": "INFO"})
    with logs.about_run(12):
        line = logs.Formatter(as_json=True).format(record)
    assert "\n" not in line
    assert (json.loads(line)["run"], json.loads(line)["message"]) == (12, "trade a\nb")
    assert json.loads(logs.Formatter(as_json=True).format(record))["run"] is None
