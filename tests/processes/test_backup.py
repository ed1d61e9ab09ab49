import json
import sqlite3
from zipfile import ZipFile

import psycopg
import pytest

from tests.processes.site import BANS, BILLS, CALLS, DATES, Site
from tests.servers import S3


def contents(backup):
    with ZipFile(backup) as archive:
        return {
            name: [json.loads(row) for row in archive.open(name)]
            if name.endswith(".jsonl")
            else archive.read(name)
            for name in archive.namelist()
            if name != "manifest.json"
        }


@pytest.fixture(scope="module")
def backup(tmp_path_factory, _unbilled_sqlite):
    """Of SQLite books with calls, a payment, and half their bills issued."""
    with Site(tmp_path_factory.mktemp("original")).copy_of(_unbilled_sqlite) as site:
        (site.folder / "calls.csv").write_text(CALLS)
        site.prepare(
            ["ingest", "calls.csv"],
            ["bill", "--date", DATES[0]],
            site.loading("payments", "ban,reference,received,amount", f"NY1,Chèque 1,{DATES[1]},12.34"),
            ["backup", "backup.zip"],
        )
    return site.folder / "backup.zip"


def test_books_move_to_postgresql_and_s3_and_back_without_a_change(backup, postgresql, tmp_path):
    with S3() as s3, Site(tmp_path / "big", DATABASE_URL=postgresql.new_database(), **s3.environment) as big:
        assert "The bucket failed" in big.run("restore", backup, status=1)
        s3.bucket().create()
        assert "The books hold together" in big.run("restore", backup)
        big.run("backup", tmp_path / "moved.zip")
        original = contents(backup)
        assert contents(tmp_path / "moved.zip") == original
        assert (
            len(original["tables/invoices_invoice.jsonl"]) == len(BANS)
            and original["tables/core_change.jsonl"]
        )
        for table in ("invoices_line", "core_change"):
            with big.connect() as database, pytest.raises(psycopg.IntegrityError, match="sealed"):
                database.execute(f"DELETE FROM {table}")

        counts = json.loads(big.run("ingest", backup.with_name("calls.csv"), "--json"))
        assert counts["duplicate"] == counts["read"] == len(BANS)
        big.run("bill")
        bills = big.assert_whole()
        assert len(list(s3.bucket().objects.filter(Prefix="carrier/bills/"))) == len(BILLS)
        assert not (big.home / "files").exists()
        big.run("backup", tmp_path / "later.zip")

    with Site(tmp_path / "small") as small:
        small.run("init")
        small.run("restore", tmp_path / "later.zip")
        assert small.assert_whole() == bills
        with small.connect() as database, pytest.raises(sqlite3.IntegrityError, match="sealed"):
            database.execute("UPDATE invoices_invoice SET due = date")


def test_a_backup_does_not_wait_for_a_bill_or_see_half_of_one(on_either, tmp_path):
    with on_either.stalling_bill(3) as stalled:
        command = on_either.start("bill")
        stalled()
        on_either.run("backup", tmp_path / "busy.zip")
        on_either.kill(command)
    assert len(contents(tmp_path / "busy.zip")["tables/invoices_invoice.jsonl"]) == 2


def test_neither_command_replaces_anything(backup, on_sqlite):
    assert backup.stat().st_mode & 0o077 == 0
    assert "never replaces books" in on_sqlite.run("restore", backup, status=1)
    assert "never replaces a file" in on_sqlite.run("backup", backup, status=1)
    assert on_sqlite.count("invoices_invoice") == 0


@pytest.mark.parametrize("damage", ["cut short", "a changed byte", "a later release"])
def test_a_bad_backup_is_refused_and_nothing_is_stored(backup, tmp_path, damage):
    bad, whole = tmp_path / "bad.zip", backup.read_bytes()
    if damage == "a later release":
        with ZipFile(bad, "w") as archive:
            archive.writestr(
                "manifest.json", json.dumps({"format": 1, "migrations": [["runs", "9999_later"]]})
            )
    else:
        bad.write_bytes(whole[:-100] if damage == "cut short" else whole.replace(b"%PDF", b"%pdf", 1))
    with Site(tmp_path) as site:
        assert ("later release" if damage == "a later release" else "is damaged") in site.run(
            "restore", bad, status=1
        )
        assert not (site.home / "files").exists() and site.count("sqlite_master") == 0


def test_restoring_an_incomplete_backup_names_the_files_that_are_still_missing(backup, tmp_path):
    with Site(tmp_path / "first") as first, Site(tmp_path / "second") as second:
        first.run("restore", backup)
        lost = next((first.home / "files").rglob("*.pdf"))
        lost.unlink()
        assert lost.name in first.run("backup", tmp_path / "part.zip", status=1)
        said = second.run("restore", tmp_path / "part.zip", status=1)
        assert "incomplete backup" in said and said.count(".pdf") == 1 and lost.name in said
        assert second.count("invoices_invoice") == len(BANS)
