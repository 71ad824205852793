"""The commands `verify` and `keys`."""

import os
import sqlite3
import subprocess
import sys

import pytest

from reports.provenance import Status
from reports.signing.credentials import der, pem
from reports.signing.keys import KeyStore
from tests.reports.packs import SIGNER, make_pack, written
from tests.support import ROOT
from xvareg.cli import main


@pytest.fixture
def out(pack, keys, tmp_path, monkeypatch):
    monkeypatch.setenv("XVAREG_HOME", str(keys.folder.parent))
    return written(pack, tmp_path / "out")


def verify(*words):
    return main(["verify", *map(str, words)])


def test_verify_says_who_signed_what(out, capsys):
    assert verify(out / "evidence.zip", "--recompute") == 0
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("run-7", SIGNER.name, "(final, version 1)", "its figures recompute"))


def test_a_stranger_names_the_root(out, keys, other_keys, tmp_path, monkeypatch, capsys):
    other_keys.ensure_root()
    written(
        {"ours.pem": pem(*keys.roots()), "ours.der": der(keys.roots()[0]), "other.pem": pem(*other_keys.roots())}, out
    )
    assert verify(out / "report.pdf", "--trust", out / "other.pem") == 1
    monkeypatch.setenv("XVAREG_HOME", str(tmp_path / "stranger"))
    assert verify(out / "report.pdf") == 1
    assert "--trust CERT" in capsys.readouterr().err
    assert [verify(out / "report.pdf", "--trust", out / name) for name in ("ours.pem", "ours.der")] == [0, 0]
    assert not (tmp_path / "stranger").exists()


def test_what_cannot_be_checked_is_refused(out, capsys):
    assert verify(out / "none.pdf") == verify(out) == 2
    assert verify(out / "report.pdf", "--trust", out / "report.pdf") == 2
    assert verify(out / "report.pdf", "--recompute") == 2
    said = capsys.readouterr().err
    assert all(text in said for text in ("none.pdf cannot be read", "is not a certificate", "holds no inputs"))


def command(*words):
    environment = {
        name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "DJANGO_SETTINGS_MODULE")
    }
    return subprocess.run([sys.executable, ROOT / "manage.py", *words], capture_output=True, text=True, env=environment)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["report.pdf", "report.xlsx", "evidence.zip"])
def test_a_damaged_file_fails_without_a_traceback(out, pack, name):
    (out / name).write_bytes(pack[name][:-2000] + bytes(1000) + pack[name][-1000:])
    done = command("verify", out / name)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 2)


@pytest.mark.slow
def test_rotation_is_recorded_and_old_reports_verify_against_the_export(quarter, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XVAREG_HOME", str(tmp_path))
    old = written(make_pack(quarter, KeyStore(tmp_path / "keys"), Status.DRAFT), tmp_path / "out")
    assert command("keys", "rotate").returncode == 0
    assert main(["keys", "list"]) == 0
    assert [line.split(":")[0] for line in capsys.readouterr().out.splitlines()] == [
        "Retired root",
        "Current root",
        "Time stamps",
    ]
    assert main(["keys", "export"]) == 0
    (tmp_path / "roots.pem").write_text(capsys.readouterr().out)
    assert verify(old / "report.pdf", "--trust", tmp_path / "roots.pem") == 0
    refused = command("keys", "builtin", "--for", "Ann")
    assert (refused.returncode, refused.stderr.split(".")[0]) == (2, "No key is set for Ann")
    recorded = [
        row for file in tmp_path.glob("*.sqlite3") for row in sqlite3.connect(file).iterdump() if "'keys." in row
    ]
    assert len(recorded) == 1 and "keys.rotated" in recorded[0]
