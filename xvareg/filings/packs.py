"""A filing's final, signed reports, and a run's sealed draft."""

from collections.abc import Mapping

from django.contrib.auth.models import User

from reports.provenance import Person, Status
from xvareg.accounts.access import Actor, full_name, require_reader
from xvareg.accounts.errors import Conflict
from xvareg.approvals.models import Override
from xvareg.audit import blobs
from xvareg.filings.models import Filing, Step
from xvareg.filings.sections import draft_sections, filing_sections
from xvareg.runs import packs
from xvareg.runs.models import Run


def draft_pack(*, actor: Actor, run: Run) -> Mapping[str, bytes]:
    """The sealed draft by file name, with the movement and the register. It is made when first asked for."""
    require_reader(actor=actor, institution=run.institution)
    return packs.stored_draft(run) or packs.seal_draft(actor=actor, run=run, extra_sections=draft_sections(run))


def final_pack(*, filing: Filing, signer: User, comment: str) -> dict[str, str]:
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
    try:
        files = packs.build_pack(
            actor=signer,
            run=run,
            signers=[person for person in people if person.role != "approver"],
            people=people,
            status=Status.FINAL,
            version=filing.version,
            extra_sections=filing_sections(
                filing, signing=Step(action="signed", run=run, actor=signer, comment=comment)
            ),
            attachments=blobs.StoredFiles(attached),
            subjects=[filing, *Override.objects.filter(pk__in=[each["id"] for each in applied])],
        )
    except SigningError as error:
        raise Conflict(f"The reports were not signed. {error}") from None
    return blobs.put_all(files)


def final_files(*, filing: Filing) -> Mapping[str, bytes]:
    """By name; empty until the filing is signed."""
    return blobs.StoredFiles(filing.pack)
