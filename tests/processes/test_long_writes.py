"""On SQLite, previews hold up nobody, and writers wait for a sheet that is being stored."""

import sqlite3

import pytest

from tests.processes.site import DATES

ENDLESS = """CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n;
CREATE TRIGGER stall AFTER INSERT ON receivables_payment WHEN NEW.reference = 'SLOW'
BEGIN SELECT count(*) FROM endless; END"""


def payments(site, reference):
    path = site.folder / f"{reference}.csv"
    path.write_text(f"ban,reference,received,amount\nNY1,{reference},{DATES[1]},1")
    return path


@pytest.mark.parametrize("work", ["load payments PAID.csv --preview", "bill --preview", "verify"])
def test_work_that_stores_nothing_needs_no_write_lock(on_sqlite, work):
    payments(on_sqlite, "PAID")
    with on_sqlite.connect() as database:
        database.execute("BEGIN IMMEDIATE")
        assert on_sqlite.run(*work.split())
    assert on_sqlite.count("receivables_payment") == on_sqlite.count("invoices_invoice") == 0


def test_a_writer_waits_for_a_sheet_says_why_and_goes_on_when_its_process_dies(on_sqlite):
    site = on_sqlite
    with site.connect() as database:
        database.executescript(ENDLESS)
    slow = site.start("load", "payments", payments(site, "SLOW"))
    site.wait_until((site.home / "locks" / "long-write.txt").exists)
    other = site.start("load", "payments", payments(site, "QUICK"))
    site.wait_until(lambda: "Waiting, because the sheet SLOW.csv is being stored" in other.err())
    site.kill(slow)
    assert "1 added" in site.finish(other)
    with sqlite3.connect(site.home / "tollbook.sqlite3") as database:
        assert database.execute("SELECT reference FROM receivables_payment").fetchall() == [("QUICK",)]
