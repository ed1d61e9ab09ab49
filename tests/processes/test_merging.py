"""Small files' totals are pooled and their calls packed by a process that is killed, and during a backup."""

import json
import signal

from tests.processes.site import DATES, Site
from tests.usage.records import table

CHORES = """
import os, signal, time_machine
from datetime import timedelta
from unittest.mock import patch
from django.utils import timezone
from tollbook.usage import chores

def chores_in(days):
    with time_machine.travel(timezone.now() + timedelta(days=days)):
        chores.daily(timezone.localdate())

def killed_after(module, name, days):
    work = getattr(module, name)
    def and_die(*given, **named):
        work(*given, **named)
        os.kill(os.getpid(), signal.SIGKILL)
    with patch.object(module, name, and_die):
        chores_in(days)

from django.core.files.storage import default_storage
from tollbook.usage.pipeline import packs, pools
"""
# The rows are read while the files are loose, and the files are copied once they are packed.
BACKUP = """
from django.core.management import call_command
from tollbook.runs.backup import archive
copy_files = archive._copy_files
with patch.object(archive, "_copy_files", lambda into: chores_in(2) or copy_files(into)):
    call_command("backup", "during.zip")
"""


def take_in_three(site):
    for number in range(3):
        row = {"call_id": f"id{number}", "start": f"{DATES[0]} 12:0{number}:00", "trunk_group": "TNY1"}
        (site.folder / f"{number}.csv").write_text(table(row))
    site.prepare(*(["ingest", f"{number}.csv"] for number in range(3)))


def test_a_kill_at_each_step_loses_nothing(on_either):
    site = on_either
    take_in_three(site)
    # Each step, and then the totals, the packed files and the loose files that it leaves.
    for step, left in [
        ('pools, "insert_totals", 2', (3, 0, 3)),
        ('packs, "put_file", 2', (1, 0, 3)),
        ('packs, "_pack", 2', (1, 3, 3)),
        ('default_storage, "delete", 4', (1, 3, 2)),
    ]:
        site.run("shell", "--command", f"{CHORES}killed_after({step})", status=-signal.SIGKILL)
        packed, loose = (
            site.count("usage_part WHERE pack_id > 0"),
            len([*site.home.glob("files/**/*.parquet")]),
        )
        assert (site.count("usage_dailytotal"), packed, loose) == left
    site.run("shell", "--command", f"{CHORES}chores_in(9)")
    assert [path.suffix for path in site.home.glob("files/calls/**/*.*")] == [".zip"]
    assert site.count("usage_dailytotal WHERE calls = 3") == 1
    site.run("verify")
    assert json.loads(site.run("ingest", "2.csv", "--json"))["duplicate"] == 1
    site.run("backup", "after.zip")  # it exits non-zero if it misses a file


def test_a_backup_taken_meanwhile_is_whole(on_sqlite, tmp_path):
    take_in_three(on_sqlite)
    on_sqlite.run("shell", "--command", CHORES + BACKUP)
    assert on_sqlite.count("usage_pack") == 1
    with Site(tmp_path / "restored") as restored:
        restored.run("restore", tmp_path / "during.zip")
        restored.run("verify")
        assert (restored.count("usage_pack"), restored.count("usage_dailytotal")) == (0, 3)
