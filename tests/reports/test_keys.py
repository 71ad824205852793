"""The installation's own root."""

import stat
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta

import pytest

from reports.provenance import Status
from reports.signing import credentials
from reports.signing.trust import Trust
from tests.reports.packs import PREPARER, faults, make_pack, verdicts
from tests.support import ROOT


def test_the_first_use_makes_a_root_that_only_its_owner_can_read(store):
    assert (store.trust().signers, store.folder.exists()) == ([], False)
    first = store.credential("Ann")
    assert store.credential("Ann").chain == first.chain
    assert store.roots() == [first.chain[1]]
    assert {stat.S_IMODE(path.stat().st_mode) for path in [store.folder, *store.folder.rglob("*")]} == {0o700, 0o600}


@pytest.mark.slow
def test_processes_that_race_agree_on_one_root(store):
    script = (
        "import sys, pathlib; from reports.signing.keys import KeyStore, fingerprint; print(flush=True); input();"
        "print(fingerprint(KeyStore(pathlib.Path(sys.argv[1])).credential('Ann').chain[1]))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": ROOT}
    racers = [subprocess.Popen([sys.executable, "-c", script, store.folder], **pipes) for _ in range(4)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        print(file=racer.stdin, flush=True)
    assert {racer.communicate()[0].strip() for racer in racers} == set(map(credentials.fingerprint, store.roots()))
    assert [path.name for path in store.folder.iterdir()] == ["root-1"]


def test_a_long_name_is_cut_only_in_the_certificate(quarter, keys):
    person = replace(PREPARER, name="Ż" * 100 + "\n<&>")
    pack = make_pack(quarter, keys, Status.DRAFT, signers=[person])
    assert {(each.signers[0].name, each.signers[0].certificate) for each in verdicts(pack, keys.trust())} == {
        (person.name, "Ż" * 32)
    }


def test_a_certificate_is_renewed_long_before_it_expires(store, monkeypatch):
    first, later = store.credential("Ann").certificate, credentials.now() + timedelta(days=6 * 365)
    monkeypatch.setattr(credentials, "now", lambda: later)
    assert store.credential("Ann").certificate.not_valid_after_utc > first.not_valid_after_utc


def test_reports_from_before_a_rotation_still_verify(quarter, store):
    old = make_pack(quarter, store, Status.DRAFT)
    root = store.rotate()
    new = make_pack(quarter, store, Status.DRAFT)
    assert faults(old, store.trust()) == faults(new, store.trust()) == faults(new, Trust([root])) == []
    assert len(faults(old, Trust([root]))) == 3
    assert [path.name for path in (store.folder / "root-1").iterdir()] == ["root.pem"]
