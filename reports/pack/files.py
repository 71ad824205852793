"""The signed files of a run: summary, report, workbook, evidence pack and, when it is due, the coverage notice."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from types import MappingProxyType

from calculations.core import cores, progress
from calculations.core.csv_output import csv_bytes
from calculations.language import say, speaking, together
from calculations.results import Results
from calculations.results.frozen import digest
from reports.archive import zip_bytes
from reports.document import Report, Section
from reports.forms.xbrl import package
from reports.pack import evidence
from reports.pack.chain import Event, chain_faults
from reports.pack.compose import compose
from reports.pack.merged import MergedFiles
from reports.pack.notice import coverage_notice
from reports.pack.verification import EVIDENCE
from reports.pdf.render import render_letter, render_report
from reports.provenance import Person, Provenance, Status
from reports.quarter import Quarter
from reports.signing import cades, ooxml, pades
from reports.signing.errors import SigningError
from reports.signing.keys import KeyStore
from reports.signing.seal import Seal
from reports.summary.compose import render_summary
from reports.workbook.render import render_workbook


def build_pack(
    *,
    quarter: Quarter,
    provenance: Provenance,
    keys: KeyStore,
    signers: Sequence[Person],
    sources: Mapping[str, bytes],
    inputs: Mapping[str, bytes],
    rulebook: bytes,
    results: Mapping[str, bytes],
    events: Sequence[Event],
    extra_sections: Sequence[Section] = (),
    attachments: Mapping[str, bytes] = MappingProxyType({}),
    code: Mapping[str, bytes] = MappingProxyType({}),
    merged: MergedFiles | None = None,
) -> dict[str, bytes]:
    """The files by name. `inputs`, `rulebook`, `results` and `code` are the run's own. Raises SigningError."""
    code = dict(code)  # an archive would unpack each file again whenever it is read
    provenance = replace(_settled(provenance, quarter, signers), code_hash=digest(code) if code else "")
    progress.report(0, say("Checking the run's files"))
    _require_intact(provenance, inputs, rulebook, results, events)
    seal = Seal.of(provenance, keys, signers)
    with progress.step(say("Writing and signing the reports"), 0.05, 0.6):
        to_send = {merged.name: merged.files[merged.name]} if merged else package(quarter, provenance.created_at)
        with speaking(quarter.book.locale):
            files = _reports(quarter, seal, extra_sections) | to_send
    members = chain(
        evidence.filed_under(evidence.REPORTS, files),
        evidence.filed_under(evidence.MERGED_FROM, merged.parts if merged else {}),
        evidence.filed_under(evidence.SOURCES, sources),
        evidence.filed_under(evidence.ATTACHMENTS, attachments),
        evidence.filed_under(evidence.INPUTS, inputs),
        evidence.filed_under(evidence.FROZEN_RESULTS, results),
        evidence.filed_under(evidence.CODE, code),
        _result_files(quarter.results),
        [(evidence.RULEBOOK, rulebook), (evidence.EVENTS, "".join(f"{json.dumps(e)}\n" for e in events).encode())],
    )
    with progress.step(say("Packing the evidence"), 0.6, 1):
        return files | {EVIDENCE: evidence.build_evidence(members, seal)}


def _reports(quarter: Quarter, seal: Seal, extra_sections: Sequence[Section]) -> dict[str, bytes]:
    report = compose(quarter, seal.provenance, extra_sections)
    progress.report(0.3)
    with cores.aside(lambda: _unsigned_pdfs(report, quarter)) as unsigned:
        workbook = zip_bytes(ooxml.sign(render_workbook(report, quarter), seal).items())
        progress.report(0.7)
        pdfs = {name: pades.sign(content, seal) for name, content in unsigned().items()}
    files = {name: pdfs.pop(name) for name in ("summary.pdf", "report.pdf")} | {"report.xlsx": workbook}
    return files | {"report.xlsx.p7s": cades.sign(workbook, seal.signatories, seal.time_authority)} | pdfs


def _unsigned_pdfs(report: Report, quarter: Quarter) -> dict[str, bytes]:
    with speaking(quarter.book.locale):
        pdfs = {"summary.pdf": render_summary(report, quarter), "report.pdf": render_report(report)}
        notice = coverage_notice(quarter, report.provenance)
        return pdfs | ({"notice.pdf": render_letter(notice)} if notice else {})


def _result_files(results: Results) -> Iterator[tuple[str, bytes]]:
    for name, table in progress.through(results.tables.items()):
        yield f"{evidence.RESULTS}{name}.csv", csv_bytes(table)


def _settled(provenance: Provenance, quarter: Quarter, signers: Sequence[Person]) -> Provenance:
    """The provenance with the status that the rulebook allows, and with every signer among its people."""
    if not signers or not all(each.name.strip() for each in signers):
        raise SigningError(say("A report needs the name of someone to sign it."))
    final, for_filing = provenance.status == Status.FINAL, quarter.rules["rulebook.for_filing"]
    if final and not for_filing:
        raise SigningError(
            say(
                "Figures under the rulebook {rulebook} are not for filing, and cannot be final.",
                rulebook=quarter.rules.name,
            )
        )
    if final and not {"preparer", "signer"} <= {each.role for each in signers}:
        raise SigningError(say("A final report needs the signatures of both its preparer and its signer."))
    people = tuple(dict.fromkeys([*provenance.people, *signers]))
    return replace(provenance, status=provenance.status if for_filing else Status.NOT_FOR_FILING, people=people)


def _require_intact(
    provenance: Provenance,
    inputs: Mapping[str, bytes],
    rulebook: bytes,
    results: Mapping[str, bytes],
    events: Sequence[Event],
) -> None:
    """A signature must never vouch for stored data that has changed since its run."""
    intact = {
        say("The stored inputs differ from what the run recorded."): digest(inputs) == provenance.input_hash,
        say("The stored rulebook differs from what the run recorded."): hashlib.sha256(rulebook).hexdigest()
        == provenance.rulebook_hash,
        say("The stored results differ from what the run recorded."): digest(results) == provenance.result_hash,
    }
    faults = [fault for fault, same in intact.items() if not same]
    faults += chain_faults(events, sequence=provenance.audit_sequence, head=provenance.audit_head)
    if faults:
        raise SigningError(together([faults[0], say("Nothing was signed. Run `xvareg audit verify`.")]))
