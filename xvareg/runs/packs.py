"""A run's signed reports. A command, the site or the site's worker makes them, so calculation workers need no keys."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from django.db import transaction
from django.db.models import Model

from reports.document import Section
from reports.pack.merged import MergedFiles
from reports.provenance import Person, Provenance, Status
from xvareg import audit, paths
from xvareg.accounts.access import Actor, full_name, require_reader
from xvareg.audit import blobs
from xvareg.audit.selectors import events_of, exported
from xvareg.portfolio.selectors import sources_of
from xvareg.runs import selectors
from xvareg.runs.models import Pack, Run


def latest_pack(run: Run) -> Pack | None:
    return run.packs.order_by("id").last()


def stored_draft(run: Run) -> Mapping[str, bytes] | None:
    pack = latest_pack(run)
    return blobs.StoredFiles(pack.files) if pack else None


def stored_copies(folder: Path) -> list[Path]:
    """The files in a folder that are, byte for byte, part of a stored draft pack."""
    stored = {entry for files in Pack.objects.values_list("files", flat=True) for entry in files.items()}
    named = [folder / name for name in {name for name, _ in stored} if (folder / name).is_file()]
    return [file for file in named if (file.name, hashlib.sha256(file.read_bytes()).hexdigest()) in stored]


def seal_draft(
    *, actor: Actor, run: Run, extra_sections: Sequence[Section] = (), shows: Mapping[str, object] | None = None
) -> Mapping[str, bytes]:
    """Make and store a draft pack, and give its files by name. Of two that are made at once, the first stands."""
    require_reader(actor=actor, institution=run.institution)
    preparer, shows = Person("preparer", full_name(run.created_by) if run.created_by else run.actor), shows or {}
    files = blobs.put_all(build_pack(actor=actor, run=run, signers=[preparer], extra_sections=extra_sections))
    with transaction.atomic():
        audit.lock()
        if (pack := latest_pack(run)) is None or pack.shows != shows:
            pack = run.packs.create(institution=run.institution, files=files, shows=shows)
            audit.record("report.sealed", actor=actor, subject=pack, files=files.values())
    return blobs.StoredFiles(pack.files)


def build_pack(
    *,
    actor: Actor,
    run: Run,
    signers: Sequence[Person],
    people: Sequence[Person] = (),
    status: Status = Status.DRAFT,
    version: int = 1,
    extra_sections: Sequence[Section] = (),
    attachments: Mapping[str, bytes] | None = None,
    merged: MergedFiles | None = None,
    subjects: Sequence[Model] = (),
) -> dict[str, bytes]:
    """Sign a completed run's reports, for the caller to store. Raises Conflict for any other run, and SigningError.

    The reports carry the trail's head, which this records first. The evidence holds the events of the book, the run
    and `subjects`. Call it outside a transaction where you can, since that would keep other writers waiting.
    """
    from reports.pack import files as pack
    from reports.signing.keys import KeyStore

    quarter = selectors.quarter_of(run)
    head = audit.record("report.requested", actor=actor, subject=run, status=status, version=version)
    provenance = Provenance(
        run_id=str(run.pk),
        institution=run.institution.name,
        as_of=run.as_of,
        status=status,
        version=version,
        input_hash=run.input_hash,
        rulebook_hash=run.rulebook_hash,
        result_hash=run.result_hash,
        code_version=run.code_version,
        methodology=selectors.methodology_of(run),
        seed=int(run.seed) if run.seed else None,
        audit_sequence=head.id,
        audit_head=head.hash,
        created_at=head.at,
        people=tuple(people or signers),
    )
    return pack.build_pack(
        quarter=quarter,
        provenance=provenance,
        keys=KeyStore(paths.keys()),
        signers=signers,
        sources=sources_of(run.book),
        inputs=blobs.StoredFiles(run.inputs),
        rulebook=blobs.get(run.rulebook_hash),
        results=selectors.result_files(run),
        events=exported(events_of(run.book, run, *subjects).filter(id__lte=head.id)),
        extra_sections=extra_sections,
        attachments=attachments or {},
        merged=merged,
        code=selectors.code_of(run),
    )
