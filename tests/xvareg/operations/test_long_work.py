"""A quarter through jobs, as a server runs them: a site, a worker without keys, a mail server and a time authority."""

import json
import os
import signal

import pytest
import requests
from aiosmtpd.controller import Controller

from tests.support import trade, write_book
from tests.xvareg.jobs.test_mail import Mailbox
from tests.xvareg.operations.installation import Installation
from tests.xvareg.operations.servers import free_port, until
from tests.xvareg.operations.time_authority import time_authority
from xvareg.operations.asking import SMALL_FILES

pytestmark = pytest.mark.slow

PASSPHRASE = "only-the-site-knows"
PREPARE = """
import json, sys
from xvareg import cli, startup
startup.start()
from tests.xvareg.web.support import make_bank
from xvareg.accounts.tokens import issue_token
folder, clock = sys.argv[1:]
assert cli.main(["keys", "pkcs12", f"{folder}/signing.p12", "--password-env", "BANK_KEY"]) == 0
assert cli.main(["keys", "timestamp", clock, "--trust", f"{folder}/root.pem"]) == 0
people = [getattr(make, name) for make in [make_bank()] for name in ("preparer", "approver", "signer")]
print(json.dumps({each.username: issue_token(actor=each, user=each, name="test")[1] for each in people}))
"""


class Person:
    def __init__(self, site, token):
        self.bank, self.session = f"{site}api/institutions/test-bank/", requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"Bearer {token}"

    def send(self, method, path, **given):
        answer = self.session.request(method, self.bank + path, timeout=120, **given)
        assert answer.ok, answer.text
        return answer

    def get(self, path):
        return self.send("GET", path).json()

    def post(self, path, files=None, **body):
        return self.send("POST", path, **({"files": files} if files else {"json": body})).json()

    def awaits(self, path):
        return until(lambda: (now := self.get(path))["finished_at"] and now, path)


@pytest.fixture
def mail_server():
    server = Controller(Mailbox(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    server.start()
    yield server
    server.stop()


def test_workers_die_and_the_quarter_is_still_loaded_once_signed_once_and_time_stamped(
    on_servers, mail_server, tmp_path
):
    site, pki = on_servers, tmp_path / "pki"
    shared = {name: site.environment[name] for name in ("DATABASE_URL", "CELERY_BROKER_URL")}
    shared |= {"XVAREG_STORAGE_URL": str(tmp_path / "store"), "XVAREG_LEASE_SECONDS": "30"}
    site.environment |= shared | {"BANK_KEY": PASSPHRASE, "no_proxy": "127.0.0.1"}
    site.environment["XVAREG_SMTP_URL"] = f"smtp://127.0.0.1:{mail_server.port}"
    with time_authority(pki, free_port(), PASSPHRASE) as clock, Installation(tmp_path / "other", **shared) as machine:
        tokens = json.loads(site.finish(site.python("-c", PREPARE, pki, clock)).splitlines()[-1])
        loaded = machine.pause_after("xvareg.portfolio.services:store_book")
        signed = site.pause_after("xvareg.filings.services:sign_filing")
        worker = machine.start("worker", **loaded.environment)
        address = f"http://127.0.0.1:{site.serve(**signed.environment)[1]}/"
        preparer, approver, signer = (Person(address, token) for token in tokens.values())

        book = write_book(
            tmp_path / "book", trades=[trade(f"T{n}", confirmation="x" * (SMALL_FILES // 100)) for n in range(100)]
        )
        job = preparer.post(
            "books?job=true", files=[("files", (each.name, each.read_bytes())) for each in book.iterdir()]
        )
        loaded.reached()
        until(lambda: preparer.get(f"jobs/{job['id']}")["step"].startswith("Storing"), "the job's progress")
        machine.kill(worker)
        machine.start("worker")
        run = preparer.post("runs", **preparer.awaits(f"jobs/{job['id']}")["result"])["id"]
        assert preparer.awaits(f"runs/{run}")["status"] == "completed"

        for code in {
            each["finding"]["code"] for each in preparer.get(f"runs/{run}/findings?severity=warning")["items"]
        }:
            preparer.post(f"runs/{run}/explanations", code=code, text="Agreed with the desk.")
        filing = preparer.post(f"runs/{run}/submit")
        path = f"filings/{filing['id']}"
        filing = approver.post(f"{path}/approve", revision=filing["revision"])
        job = signer.post(f"{path}/sign?job=true", revision=filing["revision"])
        os.kill(signed.reached(), signal.SIGKILL)
        assert signer.awaits(f"jobs/{job['id']}")["result"] == {"filing": filing["id"]}

        report = signer.send("GET", f"{path}/files/report.pdf").content
        verdict = signer.awaits(f"jobs/{signer.post('verify?job=true', files={'report': report})['id']}")["result"]
        assert [(each["certificate"], each["time_stamped"]) for each in verdict["signers"]] == [("signing", True)] * 2
    job = signer.send("GET", f"runs/{run}/files?job=true").json()
    assert f"The time-stamping authority at {clock} failed" in signer.awaits(f"jobs/{job['id']}")["error"]

    assert (site.count("portfolio_bookversion"), site.events("book.reloaded"), site.events("filing.signed")) == (
        1,
        0,
        1,
    )
    assert site.sql("SELECT kind FROM jobs_job WHERE losses > 0 ORDER BY id") == [("load",), ("sign",)]
    assert mail_server.handler.recipients == ["approver", "second", "signer", "preparer"]
    assert [file.name for file in (machine.home / "keys").iterdir()] == ["secret_key"]
    kept = [*site.home.rglob("*"), *(tmp_path / "store").rglob("*")]
    assert not [file for file in kept if file.is_file() and PASSPHRASE.encode() in file.read_bytes()]
    assert PASSPHRASE not in str(site.sql("SELECT * FROM jobs_job") + site.sql("SELECT * FROM audit_event"))
    site.run("audit", "verify")
