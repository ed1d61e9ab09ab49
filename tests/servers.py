"""Throwaway PostgreSQL, Redis, nginx, mail and S3 servers on loopback.

`python -m tests.servers [pytest options]` runs the suite on such a PostgreSQL.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from email import message_from_bytes, policy
from pathlib import Path

import psycopg
import pytest
import redis
from aiosmtpd.controller import Controller


def missing(package):
    """Skips the test, except in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs Debian's package {package}")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, what, *, seconds=120):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what() if callable(what) else what}")
        time.sleep(0.05)
    return value


class _Server:
    stop_signal = signal.SIGKILL
    process = None

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="tollbook-server-"))
        self.port = free_port()
        self.password = secrets.token_hex(8)
        try:
            self.prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def launch(self, command, **options):
        log = self.folder / "log"
        with log.open("a") as out:
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=out, stderr=out, **options)
        wait_until(lambda: self.process.poll() is not None or self.answers(), log.read_text)
        assert self.process.poll() is None, log.read_text()

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.process.wait()


class PostgreSQL(_Server):
    stop_signal = signal.SIGQUIT  # as abrupt as a crash: it recovers from its log on the next start

    def prepare(self):
        on_path = [Path(found)] if (found := shutil.which("initdb")) else []
        initdb = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True), *on_path]
        if not initdb:
            missing("postgresql")
        self.bin = initdb[0].resolve().parent
        (self.folder / "password").write_text(self.password)
        self.user = {}
        if os.getuid() == 0:  # PostgreSQL refuses to run as root
            self.user = {"user": "postgres", "group": "postgres", "extra_groups": []}
            shutil.chown(self.folder, "postgres")
        options = "-D data -U tollbook --pwfile password -A password -E UTF8 --locale C.UTF-8 --no-sync"
        subprocess.run(
            [initdb[0], *options.split()], cwd=self.folder, check=True, stdout=subprocess.DEVNULL, **self.user
        )

    def start(self):
        options = f"-D data -h 127.0.0.1 -p {self.port} -c fsync=off -c unix_socket_directories="
        self.launch([self.bin / "postgres", *options.split()], **self.user)

    def url(self, database="postgres"):
        return f"postgresql://tollbook:{self.password}@127.0.0.1:{self.port}/{database}"

    def answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True

    def new_database(self, *, like=None):
        """The URL of an empty database, or of a copy of the one at the URL `like`."""
        return new_database(self.url(), like=like)


def new_database(server, *, like=None):
    name, template = f"books_{secrets.token_hex(6)}", like.rpartition("/")[2] if like else "template1"
    with psycopg.connect(f"{server.rpartition('/')[0]}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    return f"{server.rpartition('/')[0]}/{name}"


class Redis(_Server):
    """It saves nothing, so a restart empties it."""

    def prepare(self):
        if not shutil.which("redis-server"):
            missing("redis-server")
        self.url = f"redis://:{self.password}@127.0.0.1:{self.port}/0"

    def start(self):
        options = f"--bind 127.0.0.1 --port {self.port} --requirepass {self.password}"
        self.launch(["redis-server", *options.split(), "--save", ""])

    def answers(self):
        try:
            with redis.Redis.from_url(self.url) as client:
                return client.ping()
        except redis.ConnectionError:
            return False


def _make_certificate(folder):
    """Its own authority, for 127.0.0.1 only."""
    make = "openssl req -x509 -newkey ed25519 -nodes -keyout key -out certificate -subj /CN=test"
    make += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(make.split(), cwd=folder, check=True, capture_output=True)


class TlsRedis(Redis):
    def prepare(self):
        super().prepare()
        _make_certificate(self.folder)
        self.url = f"{self.url.replace('redis:', 'rediss:')}?ssl_ca_certs={self.folder}/certificate"

    def start(self):
        options = f"--bind 127.0.0.1 --port 0 --tls-port {self.port} --requirepass {self.password}"
        options += " --tls-cert-file certificate --tls-key-file key --tls-auth-clients no"
        self.launch(["redis-server", *options.split(), "--save", ""])


class Nginx(_Server):
    """The shipped example, with only its ports and certificate changed."""

    example = Path(__file__).parents[1] / "deploy" / "nginx.conf"

    def __init__(self, console_port):
        self.console_port = console_port

    def prepare(self):
        self.program = shutil.which("nginx") or shutil.which("/usr/sbin/nginx") or missing("nginx-light")
        _make_certificate(self.folder)
        site = self.example.read_text()
        for old, new in {
            "listen 80;": f"listen 127.0.0.1:{free_port()};",
            "listen 443": f"listen 127.0.0.1:{self.port}",
            ":8000": f":{self.console_port}",
            "/etc/ssl/certs/tollbook.pem": "certificate",
            "/etc/ssl/private/tollbook.key": "key",
        }.items():
            site = site.replace(old, new)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        whole = f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {folders}\n{site} }}"
        (self.folder / "nginx.conf").write_text(whole)

    def start(self):
        self.launch([self.program, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"])


class S3(_Server):
    """moto's imitation, with one bucket."""

    def prepare(self):
        self.endpoint = f"http://127.0.0.1:{self.port}"
        self.environment = {
            "TOLLBOOK_S3_BUCKET": "books",
            "TOLLBOOK_S3_PREFIX": "carrier",
            "TOLLBOOK_S3_ENDPOINT": self.endpoint,
            "AWS_ACCESS_KEY_ID": "made-up",
            "AWS_SECRET_ACCESS_KEY": "made-up",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_MAX_ATTEMPTS": "1",
        }

    def start(self):
        self.launch([sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", str(self.port)])

    def bucket(self):
        import boto3

        session = boto3.Session("made-up", "made-up", region_name="us-east-1")
        return session.resource("s3", endpoint_url=self.endpoint).Bucket("books")


class MailServer:
    """Keeps what it accepts in `messages`. `answers` gives other replies for some recipients."""

    def __init__(self):
        self.port = free_port()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.messages, self.answers, self._running = [], {}, None

    def start(self, **options):
        self._running = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            ready_timeout=60,
            server_hostname="localhost",
            **options,
        )
        self._running.start()

    def stop(self):
        if self._running:
            self._running.stop()
            self._running = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.answers:
            envelope.rcpt_tos.append(address)
        return self.answers.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        message.recipients = envelope.rcpt_tos
        self.messages.append(message)
        return "250 OK"


def _run_suite(options):
    try:
        with PostgreSQL() as server:
            environment = os.environ | {"TOLLBOOK_TEST_DATABASE_URL": server.url()}
            return subprocess.call([sys.executable, "-m", "pytest", *options], env=environment)
    except pytest.skip.Exception as cause:
        print(f"Skipped the suite on PostgreSQL: it {cause}.")
        return 0
    except pytest.fail.Exception as cause:
        return f"The suite on PostgreSQL {cause}."


if __name__ == "__main__":
    sys.exit(_run_suite(sys.argv[1:]))
