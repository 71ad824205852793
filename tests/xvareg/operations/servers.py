"""Servers that the tests start for themselves on free loopback ports, and so may kill."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from tests.support import need

OWN_MOUNTS = ["unshare", "--user", "--map-root-user", "--mount"]


def until(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(name, *patterns):
    beside = [str(path) for pattern in patterns for path in sorted(Path("/").glob(pattern), reverse=True)]
    found = shutil.which(name, path=os.pathsep.join([*beside, os.environ["PATH"]]))
    need(found, name)
    return found


def need_own_mounts():
    can_mount = shutil.which("unshare") and not subprocess.run([*OWN_MOUNTS, "true"], check=False).returncode
    need(can_mount, "Linux's user namespaces")


class Server:
    stop_signal = signal.SIGKILL
    user = None

    def __init__(self):
        self.port, self.folder, self.process = free_port(), Path(tempfile.mkdtemp(prefix="xvareg-server-")), None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def spawn(self, command, **environment):
        with (self.folder / "log").open("ab") as log:
            options = {"stdout": log, "stderr": log, "cwd": self.folder, "user": self.user, "start_new_session": True}
            return subprocess.Popen(command, env=os.environ | environment, **options)

    def start(self):
        self.process = self.launch()
        until(lambda: self.process.poll() is not None or self.answers(), type(self).__name__)
        assert self.process.poll() is None, (self.folder / "log").read_text()

    def stop(self):
        if self.process and self.process.poll() is None:
            os.killpg(self.process.pid, self.stop_signal)
            self.process.wait()

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Redis(Server):
    """It keeps nothing on disk, so a restart loses every message."""

    def launch(self):
        need(find_spec("redis"), "the redis package")
        self.url = f"redis://127.0.0.1:{self.port}/0"
        return self.spawn([program("redis-server"), "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""])


class Postgres(Server):
    stop_signal = signal.SIGQUIT  # no checkpoint: the next start is a crash recovery
    data = Path("data")

    def __init__(self):
        super().__init__()
        if os.getuid() == 0:
            self.user = "nobody"  # it will not run as root
            shutil.chown(self.folder, self.user)

    def launch(self):
        need(find_spec("psycopg"), "psycopg")
        initdb, postgres = (program(name, "usr/lib/postgresql/*/bin") for name in ("initdb", "postgres"))
        if not (self.folder / self.data).exists():
            self.spawn([initdb, "-D", self.data, "-U", "owner", "-A", "trust", "-E", "UTF8", "--locale=C", "-N"]).wait()
        return self.spawn([postgres, "-D", self.data, "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"])

    def url(self, database="postgres", user="owner"):
        return f"postgresql://{user}@127.0.0.1:{self.port}/{database}"

    def answers(self):
        import psycopg

        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False

    def new_database(self, like="template1"):
        import psycopg

        name = f"xvareg_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {like}")
        return name


class PostgresOnSmallDisk(Postgres):
    """Its data is on a file system of its own, which lives in a mount namespace that an idle process holds open."""

    def __enter__(self):
        need_own_mounts()
        (mounted := self.folder / "disk").mkdir()
        script = "mount -t tmpfs -o size=128m none disk && touch disk/ballast && exec sleep infinity"
        self.holder = self.spawn([*OWN_MOUNTS, "sh", "-c", script])
        disk = Path(f"/proc/{self.holder.pid}/root{mounted}")
        self.data, self.ballast = disk / "data", disk / "ballast"
        until(self.ballast.exists, "the small disk", seconds=20)
        return super().__enter__()

    def __exit__(self, *_):
        super().__exit__()
        self.holder.kill()
        self.holder.wait()

    def fill(self):
        with self.ballast.open("r+b", buffering=0) as file, suppress(OSError):
            while True:
                file.write(bytes(2**20))

    def make_room(self):
        os.truncate(self.ballast, 0)


class RabbitMq(Server):
    def __init__(self, **settings):
        super().__init__()
        self.settings = "".join(f" -rabbit {name} {value}" for name, value in settings.items())

    def launch(self):
        server, names = program("rabbitmq-server", "usr/lib/rabbitmq/bin"), str(free_port())
        self.url = f"amqp://guest:guest@127.0.0.1:{self.port}//"
        self.epmd = self.spawn([program("epmd"), "-address", "127.0.0.1", "-port", names])
        (self.folder / "plugins").write_text("[].")
        (self.folder / "rabbitmq.conf").write_text("distribution.listener.interface = 127.0.0.1\n")
        return self.spawn(
            [server],
            HOME=str(self.folder),
            ERL_EPMD_PORT=names,
            RABBITMQ_NODENAME=f"xvareg{self.port}@localhost",
            RABBITMQ_NODE_IP_ADDRESS="127.0.0.1",
            RABBITMQ_NODE_PORT=str(self.port),
            RABBITMQ_DIST_PORT=str(free_port()),
            RABBITMQ_CONF_ENV_FILE=str(self.folder / "none"),
            RABBITMQ_CONFIG_FILE=str(self.folder / "rabbitmq.conf"),
            RABBITMQ_ENABLED_PLUGINS_FILE=str(self.folder / "plugins"),
            RABBITMQ_MNESIA_BASE=str(self.folder / "data"),
            RABBITMQ_LOG_BASE=str(self.folder),
            RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=f"-start_epmd false{self.settings}",
        )

    def stop(self):
        super().stop()
        if self.process:
            self.epmd.kill()
            self.epmd.wait()


class S3(Server):
    """moto's stand-in for S3, with one bucket."""

    def launch(self):
        need(all(map(find_spec, ("moto", "flask", "flask_cors", "storages"))), "moto's server and django-storages")
        return self.spawn([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(self.port)])

    def bucket(self):
        """A new bucket, and the environment that points an installation at it."""
        import boto3

        endpoint = f"http://127.0.0.1:{self.port}"
        credentials = {"aws_access_key_id": "test", "aws_secret_access_key": "not-a-secret"}
        bucket = boto3.resource("s3", "us-east-1", endpoint_url=endpoint, **credentials).create_bucket(Bucket="record")
        return bucket, {
            "XVAREG_STORAGE_URL": "s3://record/xvareg",
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            **{name.upper(): value for name, value in credentials.items()},
        }
