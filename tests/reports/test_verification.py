"""A pack verifies as it was issued, and in no other state."""

import io
import json
import random
import zipfile
import zlib
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from asn1crypto import cms

from reports.archive import zip_bytes
from reports.pack import evidence
from reports.pack.verification import verify
from reports.provenance import Status
from reports.signing import cades, credentials, ooxml, pades
from reports.signing.errors import Broken
from reports.signing.keys import KeyStore
from reports.signing.seal import Seal
from reports.signing.trust import Trust, read_certificates
from tests.reports.packs import PREPARER, SIGNER, make_pack, members, provenance_of, quarter_of, small_book, written

FILES = {"report.pdf": "pdf", "report.xlsx": "workbook", "evidence.zip": "evidence"}
ARCHIVES = {"report.xlsx": "xl/worksheets/sheet2.xml", "evidence.zip": "results/summary.csv"}


def faults(content, keys, **options):
    verdict = verify(content, keys.trust(), **options)
    assert (verdict.provenance is None) == bool(verdict.faults)
    return " ".join(verdict.faults)


@pytest.mark.parametrize("name", FILES)
def test_each_file_gives_back_its_signers_and_provenance(pack, keys, quarter, name):
    verdict = verify(pack[name], keys.trust(), detached=pack["report.xlsx.p7s"])
    assert (verdict.faults, verdict.notes, verdict.kind) == ([], [], FILES[name])
    assert [(each.role, each.name, each.certificate) for each in verdict.signers] == [
        ("preparer", PREPARER.name, PREPARER.name),
        ("signer", SIGNER.name, SIGNER.name),
    ]
    assert verdict.provenance == provenance_of(quarter, Status.FINAL)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("extra", [b"\n", b"\0" * 100, b"% a comment\n%%EOF\n"])
def test_added_bytes_fail(pack, keys, name, extra):
    assert faults(pack[name] + extra, keys)
    assert faults(extra + pack[name], keys)


@pytest.mark.parametrize("name", FILES)
def test_a_changed_byte_or_a_cut_fails_anywhere(pack, keys, name):
    content, chance = pack[name], random.Random(1)
    near_the_end = chance.sample(range(len(content) - 3000, len(content)), 15)
    for place in [*chance.sample(range(len(content)), 15), *near_the_end]:
        assert faults(content[:place] + bytes([content[place] ^ 0x01]) + content[place + 1 :], keys), place
    for length in (0, 4, 100, len(content) // 2, len(content) - 1):
        assert faults(content[:length], keys), length


@pytest.mark.slow
def test_every_part_of_the_detached_signature_counts(pack):
    envelope = pack["report.xlsx.p7s"]
    for place in [*range(60), *range(60, len(envelope), 23)]:
        with pytest.raises(Exception):  # noqa: B017, the parsers have errors of their own
            cades.read(envelope[:place] + bytes([envelope[place] ^ 0x01]) + envelope[place + 1 :], pack["report.xlsx"])


@pytest.mark.parametrize("name", ARCHIVES)
def test_a_changed_added_removed_or_repeated_member_is_named(pack, keys, name):
    parts, target = members(pack[name]), ARCHIVES[name]
    assert zip_bytes(parts.items()) == pack[name]
    assert f"{target} was changed" in faults(zip_bytes((parts | {target: parts[target][:-1] + b" "}).items()), keys)
    assert "note.xml was added" in faults(zip_bytes((parts | {"note.xml": b"<a/>"}).items()), keys)
    assert f"{target} is missing" in faults(zip_bytes(each for each in parts.items() if each[0] != target), keys)
    with pytest.warns(UserWarning, match="Duplicate name"):
        repeated = zip_bytes([(target, b"another"), *parts.items()])
    assert f"{target} appears more than once" in faults(repeated, keys)


@pytest.mark.parametrize("member", ["xl/styles.xml", "_xmlsignatures/sig1.xml"])
@pytest.mark.parametrize("ending", ["unfinished", "bytes after the end", "more content"])
def test_a_compressed_member_must_end_where_its_content_does(pack, keys, monkeypatch, member, ending):
    parts, deflater = members(pack["report.xlsx"]), zlib.compressobj

    class Deflater:
        def __init__(self, *settings):
            self.stream = deflater(*settings)

        def compress(self, content):
            self.is_target = content == parts[member]
            return self.stream.compress(content + b"hidden" * (self.is_target and ending == "more content"))

        def flush(self):
            if self.is_target and ending == "unfinished":
                return self.stream.flush(zlib.Z_SYNC_FLUSH)
            return self.stream.flush() + b"hidden" * (self.is_target and ending == "bytes after the end")

    monkeypatch.setattr(zlib, "compressobj", Deflater)
    altered = zip_bytes(parts.items())
    assert members(altered) == parts
    assert faults(altered, keys) == f"{member} was changed."


def test_no_part_of_the_workbook_is_outside_its_own_signature(pack, keys):
    parts = members(pack["report.xlsx"])
    for name in (name for name in parts if "worksheets/" not in name):
        assert faults(zip_bytes((parts | {name: parts[name] + b" "}).items()), keys), name


def test_a_repacked_zip_fails(pack, keys):
    with zipfile.ZipFile(sink := io.BytesIO(), "w") as archive:
        for name, content in members(pack["evidence.zip"]).items():
            archive.writestr(name, content)
    assert "repacked" in faults(sink.getvalue(), keys)


@pytest.mark.parametrize("name", FILES)
def test_another_installation_does_not_trust_a_report(other_keys, pack, name):
    other_keys.credential(PREPARER.name)
    assert "does not lead to a trusted one" in faults(pack[name], other_keys)
    assert not verify(pack[name], Trust()).ok


def test_signing_again_with_another_key_fails_even_if_that_key_is_trusted(pack, quarter, keys, other_keys):
    seal = Seal.of(provenance_of(quarter, Status.FINAL), other_keys, [PREPARER, SIGNER])
    both = Trust([*keys.roots(), *other_keys.roots()])
    parts = members(pack["evidence.zip"])
    parts[evidence.SIGNATURE] = cades.sign(parts[evidence.MANIFEST], seal.signatories)
    detached = cades.sign(pack["report.xlsx"], seal.signatories)
    assert "not made with a key that the report names" in verify(zip_bytes(parts.items()), both).faults[0]
    assert "not made with a key that the report names" in verify(pack["report.xlsx"], both, detached=detached).faults[0]


def test_a_final_report_cannot_lose_its_second_signature(pack, keys):
    pdf = pack["report.pdf"]
    first_revision = pdf[: pdf.rindex(b"%%EOF", 0, len(pdf) - 10) + len(b"%%EOF\n")]
    assert len(pades.read(first_revision)[1]) == 1
    assert f'"Signed by {SIGNER.name}" is missing' in faults(first_revision, keys)

    parts = members(pack["report.xlsx"])
    del parts["_xmlsignatures/sig2.xml"]
    assert "sig2.xml is missing" in faults(zip_bytes(parts.items()), keys)

    envelope = cms.ContentInfo.load(pack["report.xlsx.p7s"])
    del envelope["content"]["signer_infos"][1]
    assert faults(pack["report.xlsx"], keys, detached=envelope.dump(force=True))


def test_the_provenance_in_a_workbook_cannot_be_edited(pack, keys):
    parts = members(pack["report.xlsx"])
    parts[ooxml.STATEMENT_PART] = parts[ooxml.STATEMENT_PART].replace(b"run-7", b"run-8")
    assert "provenance was changed" in faults(zip_bytes(parts.items()), keys)


def test_the_detached_signature_is_found_beside_the_workbook(pack, draft, keys, tmp_path):
    folder = written(pack, tmp_path)
    assert verify(folder / "report.xlsx.p7s", keys.trust()).kind == "workbook"
    (folder / "report.xlsx.p7s").write_bytes(draft["report.xlsx.p7s"])
    assert "detached signature (.p7s) does not fit" in faults(folder / "report.xlsx", keys)
    (folder / "report.xlsx.p7s").write_bytes(b"")
    assert faults(folder / "report.xlsx", keys)
    (folder / "report.xlsx.p7s").unlink()
    assert "only the one inside" in verify(folder / "report.xlsx", keys.trust()).notes[0]


def test_signatures_outlive_their_certificates(quarter, tmp_path, monkeypatch):
    monkeypatch.setattr(credentials, "now", lambda: datetime(1990, 5, 1, tzinfo=UTC))
    keys = KeyStore(tmp_path)
    old = make_pack(quarter, keys, Status.DRAFT)
    monkeypatch.undo()
    assert keys.roots()[0].not_valid_after_utc < datetime.now(UTC)
    for name in FILES:
        verdict = verify(old[name], keys.trust(), detached=old["report.xlsx.p7s"])
        assert (verdict.faults, verdict.signers[0].signed_at.year) == ([], 1990)


def test_a_signature_made_after_its_certificate_expired_fails(pack, quarter, keys, monkeypatch):
    seal = Seal.of(provenance_of(quarter, Status.FINAL), keys, [PREPARER, SIGNER])
    monkeypatch.setattr(credentials, "now", lambda: datetime(2090, 1, 1, tzinfo=UTC))
    late = cades.sign(pack["report.xlsx"], seal.signatories)
    assert "as of 2090-01-01" in faults(pack["report.xlsx"], keys, detached=late)


def resealed(pack, quarter, keys, changes, **provenance):
    """An evidence pack with other members under a sound signature, as a faulty installation would make it."""
    made_anew = (evidence.MANIFEST, evidence.SIGNATURE, evidence.SUMS, "README.txt", "root.pem")
    parts = {name: content for name, content in members(pack["evidence.zip"]).items() if name not in made_anew}
    seal = Seal.of(replace(provenance_of(quarter), **provenance), keys, [PREPARER])
    return evidence.build_evidence((parts | changes).items(), seal)


def test_the_events_must_chain_and_end_at_the_recorded_head(pack, quarter, keys):
    first, second, third = members(pack["evidence.zip"])[evidence.EVENTS].splitlines()
    edited = json.dumps(json.loads(second) | {"action": "nothing"}).encode()
    for lines, fault in (
        ([first, edited, third], "event 2 does not match"),
        ([first, second], "do not end at the head"),
    ):
        assert fault in faults(resealed(pack, quarter, keys, {evidence.EVENTS: b"\n".join(lines)}), keys)


def test_the_members_must_be_those_that_the_run_hashed(pack, quarter, keys):
    assert "rulebook is not what the run recorded" in faults(
        resealed(pack, quarter, keys, {"rulebook.json": b"{}"}), keys
    )


def test_recomputing_agrees_under_the_packs_own_rulebook(keys):
    changed = make_pack(quarter_of(small_book({"saccr.alpha": "1.7"})), keys, Status.DRAFT)
    verdict = verify(changed["evidence.zip"], keys.trust(), recompute=True)
    assert (verdict.faults, verdict.recomputed) == ([], True)


def test_recomputing_finds_results_that_do_not_follow_from_the_inputs(quarter, keys):
    wrong = make_pack(replace(quarter, rules=quarter.rules.patched({"saccr.alpha": 2})), keys, Status.DRAFT)
    assert verify(wrong["evidence.zip"], keys.trust()).ok
    found = verify(wrong["evidence.zip"], keys.trust(), recompute=True).faults
    assert any(fault.startswith("Recomputed netting_sets T0 ead:") for fault in found)


STAMPED = (Path(__file__).parent / "stamped_by_0.3.0.p7s").read_bytes()  # of b"content"; never make it again


def test_stamped_signatures_of_an_earlier_release_still_verify():
    found = cades.read(STAMPED, b"content")
    assert [(each.label, credentials.subject(each.certificate)) for each in found] == [
        ("Prepared by Ann", "ec"),
        ("Signed by Bo", "rsa"),
    ]
    assert {credentials.subject(each.stamp.certificate) for each in found} == {"clock"}
    with pytest.raises(Broken, match="content was changed"):
        cades.read(STAMPED, b"another")


def test_a_time_stamp_cannot_be_moved_or_given_another_time():
    first, second = cms.ContentInfo.load(STAMPED)["content"]["signer_infos"]
    token, value = first["unsigned_attrs"][0]["values"][0], first["signature"].native
    stated = f"{cades.read_stamp(token, value).signed_at:%Y%m%d%H%M%SZ}".encode()
    with pytest.raises(Broken, match="belongs to another signature"):
        cades.read_stamp(token, second["signature"].native)
    with pytest.raises(Broken, match="was changed"):
        cades.read_stamp(cms.ContentInfo.load(token.dump().replace(stated, b"20200101000000Z")), value)


@pytest.mark.parametrize("name", FILES)
def test_files_signed_in_the_first_format_still_verify(name):
    """These files stand for the reports that banks have filed. Never make them again."""
    folder = Path(__file__).parent / "format_1"
    verdict = verify(folder / name, Trust(read_certificates([folder / "root.pem"])))
    assert (verdict.faults, verdict.notes) == ([], [])
    assert [each.name for each in verdict.signers] == [PREPARER.name, SIGNER.name]
