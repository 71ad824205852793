"""The evidence pack: all that a stranger needs to check a run, under one signed manifest."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from string import Template

from cryptography import x509

from calculations.language import say
from calculations.results.frozen import FORMAT_FILE, digest_of_hashes, methodology_of
from reports.archive import Archive, Listing, listing, zip_bytes
from reports.pack.chain import chain_faults
from reports.provenance import Provenance
from reports.signing import cades, credentials
from reports.signing.seal import Seal, Signature, Statement

MANIFEST, SIGNATURE, SUMS = "manifest.json", "manifest.json.p7s", "SHA256SUMS"
SOURCES, INPUTS, FROZEN_RESULTS, RESULTS = "sources/", "inputs/", "frozen-results/", "results/"
REPORTS, MERGED_FROM, ATTACHMENTS, CODE = "reports/", "merged-from/", "attachments/", "code/"
RULEBOOK, EVENTS = "rulebook.json", "events.jsonl"
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]')


def filed_under(folder: str, files: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    """Users' files under names that unpack inside the folder, on any system, without overwriting each other."""
    taken: set[str] = set()
    for given in sorted(files):
        steps = [_UNSAFE.sub("_", step).rstrip(" .") for step in re.split(r"[/\\]", given)]
        name = "/".join(filter(None, steps)) or "file"
        while name.casefold() in taken:
            name = f"_{name}"
        taken.add(name.casefold())
        yield folder + name, files[given]


def build_evidence(members: Iterable[tuple[str, bytes]], seal: Seal) -> bytes:
    return zip_bytes(_with_manifest(members, seal))


def _with_manifest(members: Iterable[tuple[str, bytes]], seal: Seal) -> Iterator[tuple[str, bytes]]:
    listed: dict[str, Listing] = {}

    def entered(name: str, content: bytes) -> tuple[str, bytes]:
        listed[name] = listing(content)
        return name, content

    tops = list(dict.fromkeys(each.credential.chain[-1] for each in seal.signatories))
    yield entered("README.txt", _readme(seal, tops))
    yield entered("root.pem", credentials.pem(*tops))
    yield from (entered(name, content) for name, content in members)
    yield entered(SUMS, "".join(f"{entry['sha256']}  {name}\n" for name, entry in listed.items()).encode())
    manifest = json.dumps(seal.statement.to_dict() | {"files": listed}, indent=1).encode()
    yield MANIFEST, manifest
    yield SIGNATURE, cades.sign(manifest, seal.signatories, seal.time_authority)


def _readme(seal: Seal, roots: Iterable[x509.Certificate]) -> bytes:
    provenance = seal.provenance
    parts = (
        "evidence_readme.txt",
        "evidence_readme_code.txt" if provenance.code_hash else "evidence_readme_no_code.txt",
    )
    template = Template("\n".join((Path(__file__).parent / name).read_text(encoding="utf-8") for name in parts))
    return template.substitute(
        code_version=provenance.code_version,
        methodology=provenance.methodology,
        result_hash=provenance.result_hash,
        institution=" ".join(provenance.institution.split()),
        as_of=provenance.as_of,
        status=provenance.status.warning or f"Final, version {provenance.version}.",
        signers="\n".join(each.label for each in seal.signatories),
        run=provenance.run_id,
        fingerprints="\n".join(
            f"     {bytes.fromhex(credentials.fingerprint(each)).hex(':').upper()}" for each in roots
        ),
        signed_at=int(credentials.now().timestamp()),
    ).encode()


def read_manifest(archive: Archive) -> tuple[Statement, list[Signature]]:
    """Raises Broken unless the manifest is as it was signed."""
    manifest = archive.read_small(MANIFEST)
    signatures = cades.read(archive.read_small(SIGNATURE), manifest)
    return Statement.from_json(manifest), signatures


def listed_files(archive: Archive) -> dict[str, Listing]:
    return json.loads(archive.read_small(MANIFEST))["files"]


def content_faults(archive: Archive, provenance: Provenance) -> list[str]:
    """How the members differ from the manifest, and then from the hashes that the run recorded."""
    listed = listed_files(archive)
    if faults := archive.differences(listed, unlisted=(MANIFEST, SIGNATURE)):
        return faults
    hashes = {name: entry["sha256"] for name, entry in listed.items()}
    code, results = inside(CODE, hashes), inside(FROZEN_RESULTS, hashes)
    methodology = methodology_of({FORMAT_FILE: archive[FROZEN_RESULTS + FORMAT_FILE]})
    inputs_hash, code_hash = digest_of_hashes(inside(INPUTS, hashes)), digest_of_hashes(code) if code else ""
    intact = {
        say("The pack's inputs are not what the run recorded."): provenance.input_hash == inputs_hash,
        say("The pack's rulebook is not what the run recorded."): provenance.rulebook_hash == hashes[RULEBOOK],
        say("The pack's results are not what the run recorded."): provenance.result_hash == digest_of_hashes(results),
        say("The pack's methodology is not what the run recorded."): provenance.methodology == methodology,
        say("The pack's code is not what the run recorded."): provenance.code_hash == code_hash,
    }
    faults = [fault for fault, same in intact.items() if not same]
    events = [json.loads(line) for line in archive[EVENTS].splitlines()]
    return faults + list(chain_faults(events, sequence=provenance.audit_sequence, head=provenance.audit_head))


def inside(folder: str, files: Mapping) -> dict:
    return {name.removeprefix(folder): files[name] for name in files if name.startswith(folder)}
