import base64

import pytest
from allauth.mfa.models import Authenticator
from axes.models import AccessAttempt

from calculations.catalog import RESULT_TABLES
from tests.support import write_book
from tests.xvareg.api.conftest import Caller
from tests.xvareg.team import PARTIES, Q2, TRADES
from xvareg.accounts.recovery import locked_usernames

pytestmark = pytest.mark.servers

OVERRIDE = {
    "kind": "input",
    "target": "counterparties.rating",
    "scope": ["GOOD"],
    "value": "BB",
    "reason": "Downgraded.",
}
OVERRIDE |= {"starts": "2026-09-30", "expires": "2026-09-30"}


def upload(caller, folder, fields=None, **tables):
    write_book(folder, **{"counterparties": PARTIES, "trades": TRADES} | tables)
    files = [path.open("rb") for path in sorted(folder.iterdir())]
    response = caller.client.post("/api/institutions/test-bank/books", {"files": files, **(fields or {})})
    for file in files:
        file.close()
    return response


def run_book(team, caller, book, **settings):
    with team.committing(execute=True):
        run = caller.post("runs", book=book, settings=settings)
    return caller.get(f"runs/{run['id']}")


def file_run(preparer, approver, signer, run):
    for code in {each["finding"]["code"] for each in preparer.get(f"runs/{run}/findings", severity="warning")["items"]}:
        preparer.post(f"runs/{run}/explanations", code=code, text="Checked.")
    filing = preparer.post(f"runs/{run}/submit")
    for caller, step in ((approver, "approve"), (signer, "sign"), (preparer, "file")):
        filing = caller.post(f"filings/{filing['id']}/{step}", revision=filing["revision"])
    return filing


def test_from_upload_through_override_and_restatement_to_the_supervisors_question(team, tmp_path):
    names = ("preparer", "approver", "second", "signer", "supervisor")
    preparer, approver, second, signer, supervisor = (Caller(getattr(team, name)) for name in names)
    book = upload(preparer, tmp_path).json()["id"]
    first = run_book(team, preparer, book)
    assert (first["status"], first["summary"]["rwa"]) == ("completed", pytest.approx(674_240))

    attachment = {"name": "notice.html", "base64": base64.b64encode(b"<p>notice").decode()}
    override = preparer.post("overrides", **OVERRIDE, attachment=attachment)
    effect = {each["measure"]: each["change"] for each in override["effect"]["measures"]}
    assert (effect["rwa"], override["approvals_needed"]) == (pytest.approx(224_000), 2)
    assert approver.send("GET", "overrides/1/attachment")["Content-Disposition"].startswith("attachment")
    assert [each.post("overrides/1/approve", revision=1)["status"] for each in (approver, second)] == [
        "pending",
        "approved",
    ]
    blocked = preparer.send("POST", f"runs/{first['id']}/submit")
    assert (blocked.status_code, blocked.json()["problems"][0]) == (
        409,
        preparer.get(f"runs/{first['id']}")["stale"][0],
    )

    filing = file_run(preparer, approver, signer, run_book(team, preparer, book)["id"])
    assert (filing["status"], filing["signer"]) == ("filed", "signer")
    assert upload(preparer, tmp_path).status_code == 409
    preparer.post(f"filings/{filing['id']}/restate", reason="T3 was cancelled.")
    run = run_book(team, preparer, upload(preparer, tmp_path, trades=TRADES[:2]).json()["id"])["id"]
    restated = file_run(preparer, approver, signer, run)
    changes = {
        (each["key"], each["figure"]): each["change"]
        for each in supervisor.get(f"filings/{restated['id']}/changes")["items"]
    }
    assert changes["", "ead"] == pytest.approx(-4_480)

    question = supervisor.post(f"runs/{run}/questions", figure="ead", text="Why did it fall?")
    assert [task["kind"] for task in signer.get("queue")["items"]] == ["question"]
    assert preparer.post(f"questions/{question['id']}/replies", text="T3.")["status"] == "answered"
    assert supervisor.get("quarters/2026-09-30")["due"] == "2026-11-11"
    assert supervisor.get("audit", action="filing.filed")["count"] == 2
    assert supervisor.post("audit/verify")["ok"]


@pytest.mark.slow
def test_every_result_table_and_section_is_served(team):
    team.file(team.close(Q2))
    run, reader = team.close().pk, Caller(team.approver)
    catalog = reader.get("catalog")
    assert [table["name"] for table in catalog["tables"]] == list(RESULT_TABLES)
    counts = {name: reader.get(f"runs/{run}/tables/{name}")["count"] for name in RESULT_TABLES}
    blocks = {each["slug"]: reader.get(f"runs/{run}/sections/{each['slug']}")["blocks"] for each in catalog["sections"]}
    assert counts["trades"] == 3
    assert blocks["headlines"]
    page = reader.get(f"runs/{run}/tables/netting_sets", limit=1, offset=2)
    assert [(each["netting_set"], each["ead"], each["ead_imm"]) for each in page["items"]] == [
        ("T3", pytest.approx(4_480), None)
    ]
    assert reader.get(f"runs/{run}/tables/trades", counterparty="GOOD")["count"] == 1


def test_the_drill_down_leads_from_a_total_to_the_row_of_the_file(team):
    run, supervisor, key = team.close().pk, Caller(team.supervisor), "ead"
    below = {
        "measure": "counterparty",
        "counterparty": "netting_set",
        "netting_set": "hedging_set_key",
        "hedging_set": "trade_id",
    }
    for level, column in below.items():
        tables = supervisor.get(f"runs/{run}/explain/{level}", key=key)["tables"]
        key = next(table["items"][0][column] for table in tables if table["items"] and column in table["items"][0])
    found = supervisor.get(f"runs/{run}/explain/trade", key=key)
    assert {"table": "trades", "file": "trades.csv", "row": 2} in found["sources"]
    assert any(step["article"] and "1,000,000" in step["filled"] for step in found["steps"])
    assert supervisor.send("GET", f"runs/{run}/explain/trade", {"key": "none"}).status_code == 404


@pytest.mark.slow
def test_a_comparison_keeps_overrides_apart_from_the_books_own_changes(team):
    before = team.close()
    team.override("input", "counterparties.rating", "GOOD", "BB")
    after = team.close(trades=TRADES[:2])
    causes = {each["cause"]: each["rwa"] for each in Caller(team.approver).get(f"runs/{before.pk}/compare/{after.pk}")}
    moved = {"Opening": 674_240, "Removed trades": -2_240, "Overrides": 224_000, "Closing": 896_000}
    assert {cause: rwa for cause, rwa in causes.items() if abs(rwa) > 0.01} == pytest.approx(moved)


@pytest.mark.slow
def test_standing_changes_permissions_and_people(team):
    team.close(Q2)
    preparer, approver, administrator = Caller(team.preparer), Caller(team.approver), Caller(team.administrator)
    change = preparer.post(
        "standing-changes", table="counterparties", key="CP", values={"rating": "B"}, reason="Notice."
    )
    assert approver.post(f"standing-changes/{change['id']}/approve")["approver"] == "approver"
    run = team.close().pk
    (conflict,) = preparer.get(f"runs/{run}/conflicts")["items"]
    assert (conflict["uploaded"], conflict["value"]) == ("BB", "B")
    preparer.post(f"runs/{run}/conflicts", change=change["id"], column="rating", choice="site", comment="Stale feed.")
    assert preparer.get(f"runs/{run}/conflicts")["count"] == 0
    permission = preparer.post("permissions", method="imm", starts="2026-01-01", reason="Decision 4.")
    assert approver.post(f"permissions/{permission['id']}/reject", comment="No such.")["status"] == "rejected"
    assert (
        administrator.post("people", username="new", role="signer", password="a long first password")["user"] == "new"
    )
    assert administrator.send("PUT", "people/administrator/roles/approver").status_code == 403


def test_the_cycle_simulator_takes_its_inputs_within_their_bounds(team):
    reader = Caller(team.preparer)
    short, long = (reader.get("cycle", paths=50, years=years)["blocks"] for years in (5, 9))
    assert [
        len(next(each for each in blocks if each["type"] == "chart")["categories"]) for blocks in (short, long)
    ] == [5, 9]
    assert reader.send("GET", "cycle", {"pd": 2}).json()["field"] == "pd"


def test_bad_input_is_refused_with_its_cause(team, tmp_path):
    preparer = Caller(team.preparer)
    refused = upload(preparer, tmp_path, trades=[TRADES[0] | {"notional": "much"}])
    assert (refused.status_code, refused.json()["findings"][0]["column"]) == (422, "notional")
    assert upload(preparer, tmp_path, {"settings": "[1]"}).json()["field"] == "settings"
    assert upload(preparer, tmp_path, {"settings": '{"institution": "Other Bank"}'}).status_code == 422
    for field, value in (
        ("expires", "soon"),
        ("reason", ""),
        ("expiry", "2026-12-31"),
        ("attachment", {"name": "a", "base64": "é"}),
    ):
        answer = preparer.send("POST", "overrides", OVERRIDE | {field: value})
        assert (answer.status_code, answer.json()["field"]) == (422, field)
    assert preparer.send("GET", "runs", {"limit": 5000}).status_code == 422
    assert preparer.send("GET", "standing-changes", {"key": "a\0"}).status_code == 422
    assert preparer.send("GET", f"runs/{10**30}").status_code == 404
    assert preparer.send("GET", "quarters/9999-12-31").status_code == 422


def test_an_administrator_lets_someone_back_in(team):
    AccessAttempt.objects.create(username="signer", failures_since_start=5)
    Authenticator.objects.create(user=team.signer, type="totp", data={})
    assert locked_usernames() == {"signer"}
    administrator = Caller(team.administrator)
    administrator.post("people/signer/unlock")
    administrator.ok("DELETE", "people/signer/authenticator")
    assert (locked_usernames(), Authenticator.objects.count()) == (set(), 0)
