"""The installation as a bank runs it: many machines, RabbitMQ, a restricted role, and TLS in front."""

import json
import shutil
import ssl
import subprocess
import urllib.error
import urllib.request

import pytest

from calculations.book.reading import read_book
from calculations.engine import prepare
from calculations.engine.batches import batch_count
from tests.support import EXAMPLES, ROOT
from tests.xvareg.operations.installation import Installation
from tests.xvareg.operations.servers import S3, RabbitMq, Server, free_port, program, until
from tests.xvareg.runs.expected import result_hash

pytestmark = pytest.mark.slow

DEPLOY = ROOT / "deploy"


def get(url, context=None):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context))
    try:
        return opener.open(url, timeout=60)
    except urllib.error.HTTPError as error:
        return error


def test_workers_in_their_own_folders_share_an_s3_store(on_servers, tmp_path):
    book = shutil.copytree(EXAMPLES / "valuation-hull-white" / "book", tmp_path / "book")
    (book / "shocks.csv").write_text("scenario,risk,factor,shift\nRates,rates,EUR,0.01\n")  # a second batch
    assert batch_count(prepare(read_book(book))) >= 2
    with S3() as s3:
        bucket, store = s3.bucket()
        shared = {name: on_servers.environment[name] for name in ("DATABASE_URL", "CELERY_BROKER_URL")} | store
        with Installation(tmp_path / "a", **shared) as first, Installation(tmp_path / "b", **shared) as second:
            # Each worker stops after its first batch until the other has had one too.
            pause = on_servers.pause_after("calculations.engine.batches:simulate_batch", times=2)
            for machine in (first, second):
                machine.start("worker", **pause.environment)
            close = on_servers.start_close(book, "--set", "paths=256", "--workers", 0, **store)
            assert pause.reached(0) != pause.reached(1)
            pause.go()
            on_servers.finish(close)
        assert on_servers.runs() == [("completed", result_hash(read_book(book, settings={"paths": "256"})))]
        assert not list(tmp_path.glob("*/home/files"))
        assert [file.name for file in (first.home / "keys").iterdir()] == ["secret_key"]
        on_servers.run("audit", "verify", on_servers.out / "report.pdf", **store)
        on_servers.run("backup", tmp_path / "backup.zip", "--no-keys", **store)
        next(iter(bucket.objects.all())).delete()
        assert "is missing" in on_servers.run("audit", "verify", status=1, **store)
    with Installation(tmp_path / "restored") as restored:
        restored.run("restore", tmp_path / "backup.zip")


def test_rabbitmq_carries_a_run_and_survives_a_restart(on_servers, book, completed):
    with RabbitMq() as rabbit:
        on_servers.environment["CELERY_BROKER_URL"] = rabbit.url
        pause = on_servers.pause_after("calculations.engine:calculate")
        on_servers.start("worker", **pause.environment)
        close = on_servers.start_close(book, "--workers", 0)
        pause.reached()
        rabbit.stop()
        pause.go()
        on_servers.finish(close)
        rabbit.start()
        on_servers.close(book, "--workers", 0)
    assert on_servers.runs() == [completed, completed]


def test_a_job_may_outlast_rabbitmqs_wait_for_an_acknowledgement(on_servers, book, completed):
    with RabbitMq(consumer_timeout=2000, channel_tick_interval=500) as rabbit:
        on_servers.environment["CELERY_BROKER_URL"] = rabbit.url
        pause = on_servers.pause_after("calculations.engine:calculate")
        worker = on_servers.start("worker", **pause.environment)
        close = on_servers.start_close(book, "--workers", 0)
        pause.reached()
        until(lambda: any("timed out" in log.read_text() for log in rabbit.folder.glob("*.log")), "the time-out")
        pause.go()
        on_servers.finish(close)
        on_servers.close(book, "--workers", 0, XVAREG_PATIENCE_SECONDS="30")
        assert worker.poll() is None, worker.communicate()
    assert on_servers.runs() == [completed, completed]
    assert on_servers.events("run.requeued") == 0


def test_the_restricted_role_closes_a_quarter_and_cannot_alter_it(on_servers, book, completed):
    import psycopg

    on_servers.run("migrate", "runs", "0001")  # an earlier release's database
    on_servers.sql("CREATE ROLE xvareg LOGIN")
    on_servers.sql((DEPLOY / "grants.sql").read_text())
    owner = on_servers.environment["DATABASE_URL"]
    on_servers.environment["DATABASE_URL"] = owner.replace("owner@", "xvareg@")
    assert "Run `xvareg migrate` as the owner" in on_servers.run("audit", "verify", status=2)
    restricted, on_servers.environment["DATABASE_URL"] = on_servers.environment["DATABASE_URL"], owner
    on_servers.run("migrate")
    on_servers.sql((DEPLOY / "grants.sql").read_text())  # as the upgrade steps say, for the tables that it added
    on_servers.environment["DATABASE_URL"] = restricted
    on_servers.close(book)
    for statement in (
        "UPDATE portfolio_trade SET mtm = 0",
        "DELETE FROM audit_event",
        "TRUNCATE audit_event",
        "DELETE FROM runs_run",
        "DROP TRIGGER audit_event_no_update ON audit_event",
        "ALTER TABLE runs_run DISABLE TRIGGER USER",
        "SET session_replication_role = replica",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            on_servers.sql(statement)
    assert on_servers.runs() == [completed]
    assert "Warning" not in on_servers.run("audit", "verify")


def test_serve_has_a_worker_and_stops_cleanly(embedded, book, completed):
    server, port = embedded.serve(XVAREG_LOG_JSON="yes")
    assert get(f"http://127.0.0.1:{port}/readyz").status == 200
    assert "Cannot listen" in embedded.run("serve", "--port", port, status=1)
    embedded.close(book, "--workers", 0)
    assert embedded.runs() == [completed]
    server.terminate()
    lines = [json.loads(line) for line in embedded.finish(server).splitlines()]
    assert (1, "Finished calculating.") in [(line["run"], line["message"]) for line in lines]


def test_beat_sends_each_scheduled_task_to_the_worker(embedded):
    (embedded.folder / "hurry.py").write_text(
        "from xvareg import celery, cli\n"
        "for entry in celery.SCHEDULE.values():\n"
        "    entry['schedule'] = 1\n"
        "cli.main(['worker', '--beat'])\n"
    )
    worker = embedded.python(embedded.folder / "hurry.py", PYTHONPATH=str(ROOT))
    until(lambda: embedded.events("trail.verified") >= 3, "three rounds")
    worker.terminate()
    assert "ERROR" not in embedded.finish(worker)


class Nginx(Server):
    """deploy/nginx.conf, with other ports and a self-signed certificate."""

    def __init__(self, site_port, second_port=None):
        super().__init__()
        self.site_port, self.second_port = site_port, second_port

    def launch(self):
        name = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"]
        files = ["-keyout", "key.pem", "-out", "fullchain.pem"]
        request = [program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", *name, *files]
        subprocess.run(request, cwd=self.folder, check=True, capture_output=True)
        site = (DEPLOY / "nginx.conf").read_text().replace("/etc/ssl/xvareg", str(self.folder))
        site = site.replace("listen 80", f"listen 127.0.0.1:{free_port()}").replace(":8000", f":{self.site_port}")
        site = site.replace("listen 443", f"listen 127.0.0.1:{self.port}")
        if self.second_port:
            site = site.replace("# server 127.0.0.1:8001", f"server 127.0.0.1:{self.second_port}")
        site = f"add_header Served-By $upstream_addr; {site}"
        drafts = "".join(f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        main = f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {drafts}\n{site} }}"
        (self.folder / "nginx.conf").write_text(main)
        return self.spawn([program("nginx", "usr/sbin"), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"])


def test_production_behind_tls(on_servers, redis):
    shipped = dict(line.split("=") for line in (DEPLOY / "xvareg.env").read_text().splitlines() if line[0] != "#")
    on_servers.environment = shipped | on_servers.environment
    on_servers.run("check", "--deploy", "--fail-level", "WARNING")
    _, port = on_servers.serve()
    with Nginx(port) as nginx:
        address, trust = (
            f"https://127.0.0.1:{nginx.port}",
            ssl.create_default_context(cafile=nginx.folder / "fullchain.pem"),
        )
        login = get(f"{address}/", trust)
        assert (login.status, login.url.startswith(address), "login" in login.url) == (200, True, True)
        assert "Secure" in login.headers["Set-Cookie"]
        assert "max-age" in login.headers["Strict-Transport-Security"]
        assert get(f"{address}/readyz", trust).status == 200
        redis.stop()
        try:
            unready, alive = get(f"{address}/readyz", trust), get(f"{address}/healthz", trust)
        finally:
            redis.start()
        assert (unready.status, json.load(unready)["broker"], alive.status) == (503, "failing", 200)


def test_two_sites_each_keep_their_people_and_one_stands_in_for_the_other(on_servers):
    (first, port), (_, second_port) = on_servers.serve(), on_servers.serve()
    with Nginx(port, second_port) as nginx:
        trust = ssl.create_default_context(cafile=nginx.folder / "fullchain.pem")

        def served_by():
            asked = [{"Cookie": f"sessionid=person{number}"} for number in range(30)]
            requests = [urllib.request.Request(f"https://127.0.0.1:{nginx.port}/readyz", headers=h) for h in asked]
            answers = [get(request, trust) for request in requests]
            assert {answer.status for answer in answers} == {200}
            return [int(answer.headers["Served-By"].rpartition(":")[2]) for answer in answers]

        shared = served_by()
        assert (set(shared), served_by()) == ({port, second_port}, shared)
        on_servers.kill(first)
        assert set(served_by()) == {second_port}
