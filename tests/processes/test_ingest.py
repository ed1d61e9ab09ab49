"""Real `ingest` processes: two at once, killed, and at a terminal."""

import json
import os
import pty
import sqlite3
import subprocess
import sys
from contextlib import contextmanager, suppress

from tests.processes.site import DATES, MANAGE
from tests.usage.records import counts, table


def write(site, name, ids):
    rows = ({"call_id": each, "start": f"{DATES[0]} 12:00:00", "trunk_group": "TNY1"} for each in ids)
    (site.folder / name).write_text(table(*rows))
    return name


@contextmanager
def stalling_totals(site):
    """An ingest stops in mid-transaction, with its calls in storage and its file's row written."""
    with site.connect() as database:
        if not isinstance(database, sqlite3.Connection):
            with database.transaction():
                database.execute("LOCK usage_dailytotal IN SHARE MODE")
                yield lambda: site.count(
                    "pg_locks WHERE relation = 'usage_dailytotal'::regclass AND NOT granted"
                )
            return
        database.executescript(
            """CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n;
            CREATE TRIGGER stall AFTER INSERT ON usage_dailytotal BEGIN SELECT count(*) FROM endless; END;
            PRAGMA busy_timeout = 2000"""
        )

        def stalled():
            try:
                database.executescript("BEGIN IMMEDIATE; ROLLBACK")
            except sqlite3.OperationalError:
                return True
            return False

        yield stalled
        database.executescript("DROP TRIGGER stall; DROP VIEW endless")


def test_two_ingests_at_once_take_each_call_once(on_either):
    site = on_either
    names = [write(site, "a.csv", range(30_000)), write(site, "b.csv", range(10_000, 40_000))]
    processes = [site.start("ingest", name, "--json") for name in names]
    results = [json.loads(site.finish(process)) for process in processes]
    assert sorted(results, key=lambda each: each["duplicate"]) == [counts(30_000), counts(10_000, 20_000)]
    assert site.count("usage_dailytotal WHERE calls IN (30000, 10000)") == site.count("usage_dailytotal") == 2


def test_a_killed_ingest_leaves_its_file_wholly_out(on_either):
    site = on_either
    name = write(site, "calls.csv", range(1000))
    with stalling_totals(site) as stalled:
        process = site.start("ingest", name)
        site.wait_until(stalled)
        site.kill(process)
    assert list(site.home.rglob("calls-*.parquet"))
    assert site.count("usage_callfile") == site.count("usage_part") == site.count("usage_dailytotal") == 0
    assert json.loads(site.run("ingest", name, "--json")) == counts(1000)
    site.run("verify")


def test_a_progress_bar_shows_at_a_terminal_and_not_in_a_pipe(on_sqlite):
    site = on_sqlite
    command = [sys.executable, MANAGE, "ingest", write(site, "calls.csv", range(10)), "--json"]
    options = {"env": site.environment | {"TERM": "xterm", "PYTHONUTF8": "1"}, "cwd": site.folder}
    screen, terminal = pty.openpty()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, **options) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as stream:
            while piece := stream.read(4096):
                shown += piece
        assert json.load(process.stdout) == counts(10)
    assert "━" in shown.decode()
    piped = subprocess.run(command, capture_output=True, check=True, **options)
    assert (json.loads(piped.stdout), piped.stderr) == (counts(duplicate=10), b"")
