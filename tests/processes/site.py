import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path

import psycopg

from tests.servers import new_database, wait_until
from tollbook.tariffs.calendar import add_months

MANAGE = Path(__file__).parents[2] / "manage.py"
_LAST_WEEK = date.today() - timedelta(days=5)
_LATEST = _LAST_WEEK.replace(day=min(_LAST_WEEK.day, 28))
DATES = [add_months(_LATEST, -1), _LATEST]
BANS = [f"NY{number}" for number in range(1, 5)]
BILLS = [(ban, day.isoformat()) for day in DATES for ban in BANS]
CALLS = "start,seconds,direction,trunk_group,calling,called\n" + "".join(
    f"{DATES[0]} 12:00:00,600,O,T{ban},5185550100,2125550101\n" for ban in BANS
)


class Site:
    """One installation. Every process it starts is ended with it."""

    patience = 180  # seconds for one command
    python, program = sys.executable, MANAGE

    def __init__(self, folder, **environment):
        folder.mkdir(exist_ok=True)
        self.folder, self.home, self.processes = folder, folder / "home", []
        self.environment = {name: os.environ[name] for name in ("PATH", "HOME", "LANG") if name in os.environ}
        self.environment |= {"TOLLBOOK_HOME": str(self.home), "TOLLBOOK_SWEEP_SECONDS": "1"} | environment

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            self.kill(process)

    def copy_of(self, other):
        shutil.copytree(other.home, self.home)
        if url := other.environment.get("DATABASE_URL"):
            self.environment["DATABASE_URL"] = new_database(url, like=url)
        return self

    def fill(self):
        opened = DATES[0] - timedelta(days=10)
        accounts = (f"{ban},Carrier {ban},NY,{_LATEST.day},{opened},{ban}@example.com" for ban in BANS)
        charges = (f"{ban},{day},{day},40.00,Made-up work" for ban, day in BILLS)
        groups = (f"T{ban},{ban},direct,ALBYNYXADS0" for ban in BANS)
        self.prepare(
            *([] if self.home.exists() else [["init"]]),
            self.loading("company", "name,email", "Example Telephone,billing@example.com"),
            self.loading("accounts", "ban,customer,tariff,bill_day,opened,email", *accounts),
            self.loading("charges", "ban,reference,date,amount,description", *charges),
            self.loading("offices", "clli,state,area,v,h", "ALBYNYXADS0,NY,verizon,4640,1630"),
            self.loading("trunk-groups", "trunk_group,ban,service,end_office", *groups),
        )
        return self

    def prepare(self, *commands):
        """Runs them in one process, since starting a process takes longer than most commands."""
        commands = [list(map(str, command)) for command in commands]
        script = f"from django.core.management import call_command\nfor c in {commands}: call_command(*c)"
        self.run("shell", "--no-imports", "--command", script)

    def loading(self, kind, *rows):
        """The command that loads these rows."""
        (path := self.folder / f"{kind}.csv").write_text("\n".join(rows))
        return ["load", kind, path]

    def load(self, kind, *rows):
        self.run(*self.loading(kind, *rows))

    def start(self, *arguments):
        log = self.folder / f"{len(self.processes)}-{arguments[0]}"
        with log.with_suffix(".out").open("w") as out, log.with_suffix(".err").open("w") as err:
            process = subprocess.Popen(
                [self.python, self.program, *map(str, arguments)],
                env=self.environment,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        process.out, process.err = log.with_suffix(".out").read_text, log.with_suffix(".err").read_text
        self.processes.append(process)
        return process

    def finish(self, process, *, status=0):
        assert process.wait(timeout=self.patience) == status, process.err()
        assert "Traceback" not in process.err(), process.err()
        return process.err() if status else process.out()

    def run(self, *arguments, status=0):
        return self.finish(self.start(*arguments), status=status)

    def kill(self, process):
        """With its children, and without warning."""
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def wait_until(self, condition):
        return wait_until(
            condition, lambda: "\n".join(f"{p.args[2]}:\n{p.err()[-3000:]}" for p in self.processes)
        )

    def connect(self):
        if url := self.environment.get("DATABASE_URL"):
            return closing(psycopg.connect(url, autocommit=True))
        return closing(sqlite3.connect(self.home / "tollbook.sqlite3", timeout=60, isolation_level=None))

    def count(self, rows):
        with self.connect() as database:
            return database.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]

    @contextmanager
    def stalling_bill(self, number):
        """Whoever issues that bill stops in mid-transaction, with its number taken and its lines unwritten.

        Yields a function that waits until someone has.
        """
        stall = self._stall_postgresql if "DATABASE_URL" in self.environment else self._stall_sqlite
        with self.connect() as database:
            yield from stall(database, number)

    def _stall_postgresql(self, database, number):
        database.execute("SELECT pg_advisory_lock(1, 1)")
        database.execute(
            f"""CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN PERFORM pg_advisory_xact_lock(1, 1); RETURN NEW; END $$;
            CREATE TRIGGER stall AFTER INSERT ON invoices_invoice FOR EACH ROW
            WHEN (NEW.counter = {number}) EXECUTE FUNCTION stall()"""
        )
        yield lambda: self.wait_until(
            lambda: self.count("pg_locks WHERE classid = 1 AND objid = 1 AND NOT granted")
        )

    def _stall_sqlite(self, database, number):
        database.executescript(
            f"""CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n;
            CREATE TRIGGER stall AFTER INSERT ON invoices_invoice WHEN NEW.counter = {number}
            BEGIN SELECT count(*) FROM endless; END; PRAGMA busy_timeout = 2000"""
        )

        def stalled():
            try:
                database.executescript("BEGIN IMMEDIATE; ROLLBACK")
            except sqlite3.OperationalError:
                return self.count("invoices_invoice") == number - 1
            return False

        yield lambda: self.wait_until(stalled)
        database.executescript("DROP TRIGGER stall; DROP VIEW endless")

    def assert_whole(self):
        """Within two minutes: one bill for each account and date, each with its PDF, and no gap in the numbers."""
        self.wait_until(lambda: self.count("invoices_document") >= len(BILLS))
        bills = json.loads(self.run("invoices", "--json", "--pdf", self.folder / "pdfs"))
        assert sorted((bill["ban"], bill["date"]) for bill in bills) == sorted(BILLS)
        assert sorted(int(bill["number"].split("-")[-1]) for bill in bills) == list(range(1, len(BILLS) + 1))
        for bill in bills:
            assert (self.folder / "pdfs" / f"{bill['number']}.pdf").read_bytes().startswith(b"%PDF")
        self.run("verify")
        return [
            {k: v for k, v in bill.items() if k not in ("status", "unpaid")} for bill in bills
        ]  # as issued
