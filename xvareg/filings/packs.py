"""A filing's final, signed reports, and a run's sealed draft."""

from collections.abc import Mapping, Sequence

from django.contrib.auth.models import User

from calculations.core import progress
from calculations.language import say
from reports.pack.merged import MergedFiles
from reports.provenance import Person, Status
from xvareg.accounts.access import Actor, full_name, require_reader
from xvareg.accounts.errors import Conflict
from xvareg.approvals.models import Confirmation, Override
from xvareg.audit import blobs
from xvareg.filings import commentary, confirmations
from xvareg.filings.materiality import register_of
from xvareg.filings.models import UNDER_REVIEW, Filing, Step
from xvareg.filings.sections import doubt_of_start, draft_sections, filing_sections
from xvareg.review.findings import reviewed_findings
from xvareg.runs import packs
from xvareg.runs.models import Run

COMPARED = 0.3  # the share of the progress that the movement takes


def draft_pack(*, actor: Actor, run: Run) -> Mapping[str, bytes]:
    """The sealed draft by file name. It is made when first asked for, and again once people have added to the run."""
    require_reader(actor=actor, institution=run.institution)
    if has_current_draft(run) and (stored := packs.stored_draft(run)):
        return stored
    shows = _added(run)
    with progress.step(say("Comparing with the last quarter"), 0, COMPARED):
        sections = draft_sections(run)
    with progress.step(say("Writing and signing the reports"), COMPARED, 1):
        return packs.seal_draft(actor=actor, run=run, extra_sections=sections, shows=shows)


def has_current_draft(run: Run) -> bool:
    """Whether one is stored that lacks nothing. Once the run is signed, its draft stays as it is."""
    pack = packs.latest_pack(run)
    return pack is not None and (run.filings.exclude(signer=None).exists() or pack.shows == _added(run))


def _added(run: Run) -> dict[str, object]:
    """What a draft shows that can change after the run, in a form that comes back from JSON as it was."""
    written, filing = commentary.of_run(run), run.filings.filter(status__in=UNDER_REVIEW).first()
    applied = register_of(run).overrides if run.patches.get("overrides") else []
    added = {
        "start": doubt_of_start(run),
        "overrides": [[each.effect and each.effect.pk, len(each.approvals)] for each in applied],
        "restates": filing and filing.restates_id,
        "merge": filing and filing.merge_id,
        "commentary": written and written.pk,
        "explanations": sorted({each.explanation.pk for each in reviewed_findings(run=run) if each.explanation}),
        "confirmations": [each.pk for each in confirmations.in_force(run)],
    }
    return {kind: ids for kind, ids in added.items() if ids}


def final_pack(*, filing: Filing, signer: User, comment: str, confirmed: Sequence[Confirmation]) -> dict[str, str]:
    """Make and store the reports that the preparer and the signer sign. Returns each file's digest."""
    from reports.signing.errors import SigningError

    run = filing.run
    assert run and filing.preparer and filing.approver
    users = {"preparer": filing.preparer, "approver": filing.approver, "signer": signer}
    people = [Person(role, full_name(user)) for role, user in users.items()]
    applied = run.patches.get("overrides", ())
    attached = {
        f"override-{each['number']}-{each['attachment_name']}": each["attachment"]
        for each in applied
        if each["attachment"]
    }
    with progress.step(say("Comparing with the last quarter"), 0, COMPARED):
        signing = Step(action="signed", run=run, actor=signer, comment=comment)
        sections = filing_sections(filing, signing=signing, confirmed=confirmed)
    try:
        with progress.step(say("Writing and signing the reports"), COMPARED, 1):
            files = packs.build_pack(
                actor=signer,
                run=run,
                signers=[person for person in people if person.role != "approver"],
                people=people,
                status=Status.FINAL,
                version=filing.version,
                extra_sections=sections,
                attachments=blobs.StoredFiles(attached),
                merged=MergedFiles(merge.name, blobs.StoredFiles(merge.files)) if (merge := filing.merge) else None,
                subjects=[
                    filing,
                    *Override.objects.filter(pk__in=[each["id"] for each in applied]),
                    *confirmed,
                    *([filing.commentary] if filing.commentary else []),
                ],
            )
    except SigningError as error:
        raise Conflict(say("The reports were not signed. {error}", error=error)) from None
    return blobs.put_all(files)


def final_files(*, filing: Filing) -> Mapping[str, bytes]:
    """By name; empty until the filing is signed."""
    return blobs.StoredFiles(filing.pack)
