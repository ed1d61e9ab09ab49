import json
import os
import re
import signal
from http.client import HTTPConnection
from pathlib import Path

import pytest

from tests.processes.site import CALLS, Site
from tests.processes.test_failures import children


def serve(site):
    server = site.start("serve", "--port", 0, "--workers", 1)
    return server, int(site.wait_until(lambda: re.search(r"http://127\.0\.0\.1:(\d+)/", server.out()))[1])


def health(port):
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("GET", "/health")
    with connection.getresponse() as response:
        return response.status, json.load(response)


def command_of(pid):
    """Blank once the process has ended."""
    try:
        return Path(f"/proc/{pid}/cmdline").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return ""


def schedule_of(server):
    return next((pid for pid in children(server) if "\0beat\0" in command_of(pid)), None)


def test_serve_alone_takes_in_files_bills_restarts_its_schedule_and_stops_it(on_sqlite):
    site = on_sqlite
    site.environment["TOLLBOOK_DROP_QUIET_SECONDS"] = "0"
    (site.home / "drop").mkdir()
    (site.home / "drop" / "calls.csv").write_text(CALLS)
    with site.stalling_bill(3) as stalled:
        server, port = serve(site)
        stalled()
        os.kill(server.pid, signal.SIGSTOP)  # or it would start the next before the stall is gone
        os.kill(schedule_of(server), signal.SIGKILL)
    os.kill(server.pid, signal.SIGCONT)
    first = site.assert_whole()[0]
    assert {line["quantity"] for line in first["lines"] if line["kind"] == "usage"} == {"10"}
    assert health(port) == (200, {"status": "ok", "database": "ok", "storage": "ok", "schedule": "ok"})
    assert "Address already in use" in site.run("serve", "--port", port, status=1)
    schedule = schedule_of(server)
    server.terminate()
    site.finish(server)
    site.wait_until(lambda: not command_of(schedule))


def test_with_a_broker_serve_only_serves_and_health_names_what_is_down(at_scale, redis, postgresql):
    server, port = serve(at_scale)
    assert health(port)[1] == {
        "status": "failing", "database": "ok", "storage": "ok", "schedule": "failing", "broker": "ok",
    }  # fmt: skip
    assert schedule_of(server) is None
    redis.stop()
    postgresql.stop()
    try:
        status, parts = health(port)
    finally:
        postgresql.start()
    assert (status, parts["database"], parts["broker"]) == (503, "failing", "failing")
    assert health(port)[1]["database"] == "ok"


def test_a_worker_with_no_broker_says_so(on_sqlite):
    assert "needs CELERY_BROKER_URL" in on_sqlite.run("worker", status=1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TOLLBOOK_BILL_WAIT_HOURS", "a day"),
        ("TOLLBOOK_PROXIES", "yes"),
        ("TOLLBOOK_TIME_ZONE", "Eastern"),
        ("DATABASE_URL", "localhost/tollbook"),
        ("DATABASE_URL", "postgresql://user:secret@localhost:port/tollbook"),
        ("TOLLBOOK_MAIL_FROM", "Example Telephone, LLC"),
        ("CELERY_BROKER_URL", "localhost:6379"),
        ("CELERY_BROKER_URL", "rediss://:secret@localhost/0?ssl_ca_certs=absent.pem"),
        ("CELERY_BROKER_URL", "redis://:secret@localhost:6379/tollbook"),
    ],
)
def test_a_bad_setting_is_named_and_no_password_is_shown(tmp_path, name, value):
    with Site(tmp_path, **{name: value}) as site:
        error = site.run("cron", status=1)
    assert f"{name} must" in error and "secret" not in error
