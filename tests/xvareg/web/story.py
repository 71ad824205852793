"""A small bank with one of everything, and an address for every route of the site."""

import tempfile
from datetime import date
from types import SimpleNamespace
from urllib.parse import urlencode

from django.urls import URLResolver, get_resolver

from tests.support import trade, write_book
from xvareg.accounts.invitations import invite
from xvareg.accounts.services import set_attestation
from xvareg.accounts.tokens import issue_token
from xvareg.approvals import permissions, proposals
from xvareg.approvals.overrides import Attachment, Terms
from xvareg.audit.selectors import events_of
from xvareg.filings import commentary, confirmations, effects, services, standing
from xvareg.filings.models import Flag
from xvareg.groups import affiliations
from xvareg.operations import asking
from xvareg.review import findings, questions
from xvareg.runs.models import Pack
from xvareg.runs.services import close_book

JUNE, SEPTEMBER = date(2026, 6, 30), date(2026, 9, 30)
# Whatever a user can write is written as this, so that any page that lets markup through is caught.
MARKUP = '<img src=x id="users-text">'
PARTY = f"C/1 &{MARKUP}"


def tables(size=1, rating="BB"):
    """`size` counterparties, each with a netting set of three trades. The first has an exposure profile."""
    parties = [PARTY, *(f"C{n}" for n in range(2, size + 1))]
    sets = [f"N{n}" for n in range(1, size + 1)]
    return {
        "counterparties": [
            {"counterparty": party, "name": MARKUP, "class": "corporate", "sector": "other", "rating": rating}
            for party in parties
        ],
        "agreements": [{"agreement": "A1", "counterparty": PARTY, "notes": MARKUP}],
        "netting_sets": [{"netting_set": key, "counterparty": party} for key, party in zip(sets, parties, strict=True)],
        "trades": [trade(f"{key}-T{n}", netting_set=key, confirmation=MARKUP) for key in sets for n in range(3)],
        "exposures": [{"netting_set": "N1", "time": f"{n}Y", "ee": 1000 * n, "discount_factor": 1} for n in (1, 2, 3)],
    }


def run_of(bank, as_of, **book):
    return bank.take(_run, bank.preparer, bank.institution, as_of, book)


def _run(preparer, institution, as_of, book):
    with tempfile.TemporaryDirectory() as folder:
        settings = {"institution": institution.name, "as_of": as_of}
        run = close_book(actor=preparer, institution=institution, path=write_book(folder, settings, **book))
    run.refresh_from_db()
    return run


def explain_all(bank, run):
    for code in {each.finding.code for each in findings.reviewed_findings(run=run) if each.needs_explanation}:
        findings.explain(actor=bank.preparer, run=run, code=code, subject=None, text=MARKUP)


def file_run(bank, run):
    explain_all(bank, run)
    commentary.write(actor=bank.preparer, institution=bank.institution, as_of=run.as_of, text=MARKUP, revision=0)
    filing = services.submit_filing(actor=bank.preparer, run=run, comment=MARKUP)
    services.approve_filing(actor=bank.approver, filing=filing)
    services.sign_filing(actor=bank.signer, filing=filing)
    return services.file_filing(actor=bank.signer, filing=filing, reference=MARKUP)


def tell(bank, size=1):
    """June is filed. September is open, with a conflict, a pending override and a question."""
    mine = {"actor": bank.preparer, "institution": bank.institution}
    set_attestation(actor=bank.administrator, institution=bank.institution, text=MARKUP)
    filed = file_run(bank, run_of(bank, JUNE, **tables(size)))
    change = standing.propose_change(**mine, table="counterparties", key=PARTY, values={"rating": "A"}, reason=MARKUP)
    proposals.approve(actor=bank.approver, record=change, comment=MARKUP)
    run = run_of(bank, SEPTEMBER, **tables(size, rating="B"))
    terms = {"kind": "input", "target": "counterparties.rating", "scope": PARTY, "value": "AA", "reason": MARKUP}
    dates = {"starts": SEPTEMBER, "expires": SEPTEMBER}
    override = effects.propose_override(**mine, terms=Terms(**terms, **dates, attachment=Attachment(MARKUP, b"memo")))
    finding = findings.findings_of(run)[0]
    explanation = findings.explain(actor=bank.preparer, run=run, code=finding.code, subject=None, text=MARKUP)
    package, outcome = filed.pack["report.pdf"], {"facts": 1, "templates": [], "verdicts": [], "notes": [MARKUP]}
    digests = dict.fromkeys(("digest", "our_digest", "rest_digest"), package)
    made = {"run": filed.run, "actor": bank.preparer, "at": filed.filed_at, "outcome": outcome, **digests}
    filed.merge = filed.merges.create(name="merged.zip", rest_name=MARKUP, explanation=MARKUP, **made)
    filed.save()
    Pack.objects.create(
        institution=bank.institution, run=run, files=filed.pack, shows={"explanations": [explanation.pk]}
    )
    return SimpleNamespace(
        bank=bank,
        filed=filed,
        change=change,
        run=run,
        override=override,
        explanation=explanation,
        permission=permissions.propose_permission(**mine, method="imm", starts=JUNE, reason=MARKUP),
        confirmation=confirmations.propose_confirmation(
            actor=bank.preparer, run=run, parameter="saccr.duration_floor_days", reason=MARKUP
        ),
        question=questions.ask_question(actor=bank.supervisor, run=run, figure="ead", text=MARKUP),
        flag=Flag.objects.create(filing=filed, cause=filed, figures=["EAD"]),
        token=issue_token(actor=bank.preparer, user=bank.preparer, name=MARKUP)[0],
        event=events_of(override).first(),
        job=asking.to_start(actor=bank.preparer, book=run.book, settings={MARKUP: MARKUP}),  # which is refused
        person=bank.second,
        affiliation=affiliations.request(actor=bank.administrator, group=bank.institution, name=MARKUP),
        invitation=invite(actor=bank.administrator, institution=bank.institution, username=MARKUP, role="signer"),
    )


def routes(resolver=None, prefix=""):
    """(name, pattern, view) of every route outside the API."""
    for entry in (resolver or get_resolver()).url_patterns:
        pattern = prefix + str(entry.pattern)
        if pattern.startswith("api/"):
            continue
        yield from routes(entry, pattern) if isinstance(entry, URLResolver) else [(entry.name, pattern, entry.callback)]


def addresses(bank, story):
    """An address for each route of an institution, under `bank`, that names the records of `story`."""
    run, book, number, filed = story.run.pk, story.run.book_id, story.override.number, story.filed.pk
    by_start = {"runs/<int:pk>": [run], "books/<int:pk>": [book], "overrides/<int:number>": [number]}
    arguments = {
        "what_if": [run],
        **dict.fromkeys(["quarter", "commentary"], (SEPTEMBER,)),
        "run_section": [run, "counterparties"],
        **dict.fromkeys(["run_table", "run_csv"], (run, "trades")),
        "run_file": [run, "report.pdf"],
        "finding_accept": [run, story.explanation.pk],
        "conflict": [run, story.change.pk, "rating"],
        **dict.fromkeys(["book_table", "book_csv", "record"], (book, "counterparties")),
        "source_row": [book, "trades", 2],
        "record_change": ["counterparties"],
        "change": [story.change.pk],
        "change_decide": [story.change.pk, "revoke"],
        "permission": [story.permission.pk],
        "permission_decide": [story.permission.pk, "approve"],
        "confirmation": [story.confirmation.pk],
        "confirmation_decide": [story.confirmation.pk, "approve"],
        **dict.fromkeys(["override_version", "override_second"], (number, 1)),
        "override_decide": [number, "approve"],
        "filing": [filed],
        "filing_file": [filed, "report.pdf"],
        "filing_merge": [filed],
        "filing_merge_file": [filed, "merged.zip"],
        "filing_move": [filed, "restate"],
        "flag_clear": [story.flag.pk],
        **dict.fromkeys(["question", "question_close"], (story.question.pk,)),
        "event": [story.event.pk],
        **dict.fromkeys(["job", "job_progress", "job_cancel"], (story.job.pk,)),
        "audit_export": ["csv"],
        **dict.fromkeys(["person", "person_correct"], (story.person.pk,)),
        "affiliation": [story.affiliation.pk, "end"],
        "invitation_withdraw": [story.invitation.pk],
        "role_revoke": [story.person.pk, "approver"],
        "person_change": [story.person.pk, "unlock"],
    }
    queries = {
        **{name: {"key": PARTY} for name in ("record", "record_change")},
        "confirmation_new": {"name": "saccr.unrated_credit_factor"},
        "source_file": {"name": "trades.csv"},
        "explain": {"level": "counterparty", "key": PARTY},
        "run_profile": {"key": "N1"},
        "finding_explain": {"code": story.explanation.code},
        "override_new": {"kind": "input"},
        "compare": {"before": story.filed.run_id, "after": run},
    }
    found = {}
    for name, pattern, _ in routes():
        if pattern.startswith("<institution"):
            rest = pattern.partition("/")[2]
            default = next((values for start, values in by_start.items() if rest.startswith(start)), [])
            query = f"?{urlencode(queries[name])}" if name in queries else ""
            found[name] = bank.url(name, *arguments.get(name, default)) + query
    return found
