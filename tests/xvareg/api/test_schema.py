"""Every route of the description, with what Schemathesis draws from it, on records in every state: never a 500.

A request that is random throughout is refused at the door. So each route is first tried with sensible values on each
record, and then with drawn values in the place of one or two of them.
"""

import json
import random
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import urlencode

import pytest
import schemathesis
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from hypothesis import Phase, given, settings

from tests.support import write_book
from tests.xvareg.api.conftest import Caller
from tests.xvareg.api.test_access import WORDS, allowed, described, routes
from tests.xvareg.runs.unfinished import STATES, without_results
from tests.xvareg.team import OPERATOR, Q2, Q3, Q4, TRADES, UNCONFIRMED
from tests.xvareg.web.support import PASSWORD, book_files
from xvareg.accounts import invitations
from xvareg.accounts.models import Role
from xvareg.accounts.services import ensure_institution
from xvareg.approvals import overrides, proposals
from xvareg.approvals.models import Override
from xvareg.approvals.permissions import propose_permission
from xvareg.filings import books, services, standing
from xvareg.filings.confirmations import propose_confirmation
from xvareg.filings.models import Filing, Flag
from xvareg.filings.models import Status as FilingStatus
from xvareg.groups import affiliations
from xvareg.jobs import leases
from xvareg.jobs.models import Job
from xvareg.jobs.selectors import outcome_of
from xvareg.operations import asking
from xvareg.operations.performing import perform
from xvareg.review import findings, questions
from xvareg.runs import packs
from xvareg.runs.models import Run
from xvareg.runs.services import load_book

pytestmark = [pytest.mark.slow, pytest.mark.servers]

DRAWS = 5  # for each route that takes anything
MARCH, OPEN, LATER = date(2027, 3, 31), date(2027, 6, 30), date(2027, 9, 30)
FILES = ("files", "file", "report", "signature", "package")
TRADES_CSV = b"trade_id,counterparty,product,direction,notional,end,mtm\nT1,CP,swap,long,1000,3Y,0\n"


def filings_in_every_state(team):
    """Returns the run of a date that is still open."""
    first = team.file(team.close(Q2))
    restate = {"actor": team.preparer, "filing": first, "reason": "Late trade."}
    services.abandon_restatement(actor=team.preparer, filing=services.restate_filing(**restate), comment="It was not.")
    services.restate_filing(**restate)
    filed = team.file(team.close(Q2, trades=TRADES[:2]))
    Flag.objects.create(filing=filed, cause=filed, figures=["EAD"])
    team.sign(team.close(Q3))
    services.approve_filing(actor=team.approver, filing=team.submit(team.close(Q4)))
    team.submit(team.close(MARCH))
    services.open_filing(actor=team.preparer, institution=team.bank, as_of=OPEN)
    assert set(Filing.objects.values_list("status", flat=True)) == set(FilingStatus)
    return team.close(OPEN)


def proposals_in_every_state(team):
    mine = {"actor": team.preparer, "institution": team.bank, "reason": "Because."}
    decide, dates = {"actor": team.approver, "comment": "No."}, {"starts": LATER, "expires": LATER}
    team.override(**dates)
    overrides.expire_overrides(today=date(2028, 1, 1))
    overrides.reject_override(override=team.propose(scope="GOOD", **dates), **decide)
    overrides.withdraw_override(actor=team.preparer, override=team.propose(scope="GOOD", **dates))
    overrides.revoke_override(override=team.override(scope="GOOD", **dates), **decide)
    team.override(scope="GOOD", **dates)
    team.propose(scope="CP", value="B", attachment=overrides.Attachment("memo.txt", b"memo"), **dates)
    for propose in (
        lambda: standing.propose_change(
            table="counterparties", key="CP", values={"country": "FR"}, starts=LATER, **mine
        ),
        lambda: propose_permission(method="imm", starts=LATER, **mine),
    ):
        proposals.reject(record=propose(), **decide)
        proposals.withdraw(actor=team.preparer, record=propose())
        proposals.revoke(record=team.agree(propose()), **decide)
        team.agree(propose())
    standing.propose_change(table="counterparties", key="GOOD", values={"country": "FR"}, starts=LATER, **mine)
    propose_permission(method="irb", starts=LATER, **mine)


def jobs_in_every_state(team, run):
    perform(asking.to_verify_trail(actor=team.signer, institution=team.bank).pk)
    asking.to_start(actor=team.preparer, book=run.book, settings={"no_such": "setting"})
    leases.take(Job, asking.to_replay(actor=team.signer, run=run).pk)
    asking.to_seal(actor=team.signer, run=run)
    asking.to_verify_trail(actor=team.preparer, institution=team.bank)
    assert {job.status for job in Job.objects.exclude(kind="mail")} == {"queued", "running", "completed", "failed"}


@pytest.fixture
def world(team, monkeypatch, tmp_path):
    """What may stand for each name in a path, and for each field. The first of a path's is the most useful."""
    monkeypatch.setenv("XVAREG_API_REQUESTS_PER_MINUTE", "1000000")
    monkeypatch.setattr_aside(packs, "build_pack", lambda **_: {"report.pdf": b"draft"})
    run = filings_in_every_state(team)
    team.explain_all(run)
    proposals_in_every_state(team)
    confirmation = propose_confirmation(actor=team.preparer, run=run, parameter=UNCONFIRMED, reason="The Journal.")
    folder = write_book(tmp_path, {"as_of": "2028-06-30"})
    wrong = load_book(actor=team.preparer, institution=team.bank, path=folder)
    unfinished = [without_results(team.preparer, wrong, state) for state in (*STATES, "queued")]
    Run.objects.filter(pk=unfinished[-1].pk).update(status="running")
    books.withdraw(actor=team.preparer, book=wrong, comment="A year ahead.")
    unfinished.append(without_results(team.preparer, run.book, "queued"))
    jobs_in_every_state(team, run)
    asked = [questions.ask_question(actor=team.supervisor, run=run, text="Why?") for _ in range(3)]
    questions.reply(actor=team.preparer, question=asked[1], text="Because.")
    questions.close_question(actor=team.supervisor, question=asked[2])
    other = ensure_institution(actor=OPERATOR, name="Other Bank")
    host = team.hire("host", "administrator", at=other)
    invited = [
        invitations.invite(actor=host, institution=other, username="preparer", role="signer"),
        invitations.invite(actor=team.administrator, institution=team.bank, username="host", role="signer"),
    ]
    affiliated = [
        affiliations.request(actor=host, group=other, name="Test Bank"),
        affiliations.request(actor=team.administrator, group=team.bank, name="Other Bank"),
    ]
    affiliations.answer(actor=host, member=other, affiliation=affiliated[1], consent=True)
    code = findings.reviewed_findings(run=run)[0].finding.code

    def ids(records):
        return [each.pk for each in records]

    filed = team.bank.filings.filter(status__in=["filed", "superseded"])
    paths = {name: [value] for name, value in WORDS.items()} | {
        "institution": ["test-bank"],
        "slug": ["test-bank", "other-bank"],
        "run": [run.pk, *(each.run_id for each in filed), *ids(unfinished)],
        "other": [filed[0].run_id, unfinished[0].pk],
        "book": [run.book_id, wrong.pk, *(each.run.book_id for each in filed)],
        "filing": ids(team.bank.filings.all()),
        "flag": ids(Flag.objects.all()),
        "number": list(Override.objects.values_list("number", flat=True)),
        "revision": [1],
        "standing-changes": ids(team.bank.standingchange_set.all()),
        "permissions": ids(team.bank.supervisory_permissions.all()),
        "confirmations": [confirmation.pk],
        "explanation": [findings.explain(actor=team.preparer, run=run, code=code, subject=None, text="So.").pk],
        "question": ids(asked),
        "job": ids(Job.objects.exclude(kind="mail")),
        "invitation": ids(invited),
        "affiliation": ids(affiliated),
        "token": [1],
        "row": ["0010"],
        "username": ["signer", "administrator", "host", "colleague"],
        "as_of": [OPEN, Q2, Q3, wrong.as_of, LATER],
    }
    fields = {
        **dict.fromkeys(["comment", "reason", "text"], "Because."),
        **{"key": "CP", "counterparty": "CP", "product": "swap", "direction": "long", "notional": "1000", "end": "3Y"},
        **{"kind": "input", "target": "counterparties.rating", "scope": ["SMALL"], "value": "B", "method": "sa_cva"},
        **{"starts": "2028-03-31", "expires": "2028-03-31", "table": "counterparties", "values": {"rating": "B"}},
        **{"username": "newcomer", "role": "signer", "password": PASSWORD, "active": False, "materiality": 0.02},
        **{"book": run.book_id, "code": code, "name": "desk", "definition": {"format": 1, "tables": {}}},
        **{"change": paths["standing-changes"][0], "column": "country", "choice": "upload", "years": 2, "paths": 100},
        **{"parameter": "saccr.unrated_credit_factor", "attestation": "So it is."},
    }
    return paths, fields


@dataclass
class Request:
    method: str
    path: str
    words: dict
    query: dict = field(default_factory=dict)
    body: object = None
    is_form: bool = False

    def send(self, client):
        address = re.sub(r"\{(\w+)\}", lambda name: str(self.words[name[1]]), self.path)
        address += "?" + urlencode({name: each for name, each in self.query.items() if each is not None}, doseq=True)
        if self.is_form:
            return client.post(
                address, {name: _part(name, each) for name, each in self.body.items() if each is not None}
            )
        return client.generic(
            self.method, address, "" if self.body is None else json.dumps(self.body), "application/json"
        )


def _part(name, value):
    if name not in FILES:
        return value if isinstance(value, str) else json.dumps(value)
    if isinstance(value, list):
        return [_part(name, each) for each in value]
    if isinstance(value, tuple):
        return SimpleUploadedFile(*value)
    return SimpleUploadedFile("trades.csv", getattr(value, "data", None) or str(value).encode())


def sensible(method, path, world):
    """A request for each record that the path can name. Where it names two, each is varied in turn."""
    paths, fields = world
    operation = described()["paths"][path][method.lower()]
    choices = {name: paths[path.split("/")[4] if name == "record" else name] for name in re.findall(r"\{(\w+)\}", path)}
    choices |= {"name": ["trades.csv"]} if "/books/" in path and "name" in choices else {}
    first = {name: values[0] for name, values in choices.items()}
    query = {
        each["name"]: fields[each["name"]]
        for each in operation["parameters"]
        if each["in"] == "query" and each["name"] in fields
    }
    for words in [first, *(first | {name: value} for name, values in choices.items() for value in values[1:])]:
        request = Request(method, path, words, query)
        for media, content in operation.get("requestBody", {}).get("content", {}).items():
            named = re.search(r"schemas/(\w+)", str(content["schema"]))
            schema = (
                content["schema"]
                if "properties" in content["schema"]
                else described()["components"]["schemas"][named[1]]
            )
            request.is_form = media.startswith("multipart")
            known = fields | _of_this_request(request)
            request.body = {name: known[name] for name in schema.get("properties", ()) if known.get(name) is not None}
        yield request


def _of_this_request(request):
    if request.is_form:
        book = [(each.name, each.read()) for each in book_files({"as_of": str(LATER)})]
        return {"files": book, "table": "trades", "definition": None} | dict.fromkeys(
            ("file", "report", "package"), ("t.csv", TRADES_CSV)
        )
    if "filing" in request.words:
        return {"revision": Filing.objects.get(pk=request.words["filing"]).revision}
    if "number" in request.words:
        return {"revision": Override.objects.get(number=request.words["number"]).revision}
    return {"figure": "ead"} if request.path.endswith("/questions") else {}


def drawn(operation):
    cases = []

    @settings(max_examples=DRAWS, phases=[Phase.generate])
    @given(operation.as_strategy())
    def draw(case):
        cases.append(case)

    draw()
    return cases


def mixed(request, case, chance):
    """The request, with one or two of the case's values in the place of its own. None if that changes nothing."""
    made = Request(
        request.method, request.path, dict(request.words), dict(request.query), request.body, request.is_form
    )
    places = [(made.words, name, each) for name, each in (case.path_parameters or {}).items() if name != "institution"]
    places += [(made.query, *each) for each in (case.query or {}).items()]
    if isinstance(case.body, dict) and made.body is not None:
        made.body = dict(made.body)
        places += [(made.body, *each) for each in case.body.items()]
    for place, name, value in chance.sample(places, min(len(places), chance.choice((1, 2)))):
        place[name] = value
    if not made.query.get("job"):
        made.query.pop("job", None)
    return None if made == request else made


def fault_of(request, client):
    """The status, and what was wrong with the answer or with the job that it made. Nothing that it did is kept."""
    with transaction.atomic():
        try:
            response = request.send(client)
            fault = response.content[:300] if response.status_code >= 500 else None
            if response.status_code == 202 and "Location" in response:
                perform(job := response.json()["id"])
                refusal = outcome_of(found).get("refusal", {}) if (found := Job.objects.get(pk=job)).is_finished else {}
                fault = refusal if refusal.get("status") == 500 else None
            elif response.status_code in (403, 409, 422) and not response.json()["detail"]:
                fault = "a refusal without its reason"
            answer = response.status_code, fault
        except Exception as error:
            answer = 500, repr(error)
        transaction.set_rollback(True)
    return answer


def test_no_request_gives_a_500(team, world):
    schema = schemathesis.openapi.from_dict(json.loads(json.dumps(described(), default=str)))
    clients = {role: Caller(getattr(team, role)).client for role in Role.values}
    world[0]["token"] = [team.preparer.tokens.get().pk]
    faults, statuses = [], defaultdict(set)
    for method, path, name in routes():
        roles, chance = allowed(method, name), random.Random(name)
        client, requests = (
            clients["preparer" if "preparer" in roles else min(roles)],
            list(sensible(method, path, world)),
        )
        cases = drawn(schema[path][method])
        for request in [*requests, *filter(None, (mixed(requests[0], case, chance) for case in cases))]:
            status, fault = fault_of(request, client)
            statuses[name].add(status)
            faults += [f"{name}: {fault} for {request}"] if fault else []
    assert not faults, "\n".join(faults)
    never_done = {name: seen for name, seen in statuses.items() if min(seen) >= 300}
    assert len(never_done) < len(statuses) / 10, never_done  # so the requests do get past the door
