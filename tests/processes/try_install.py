"""Runs an installed Tollbook that has no test tools: `python -m tests.processes.try_install VENV`.

It bills through a real worker and beat on PostgreSQL and Redis, serves a page and reads a workbook.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

from openpyxl import Workbook

from tests.processes.site import Site
from tests.servers import PostgreSQL, Redis, free_port


def try_install(venv, folder):
    python = venv / "bin/python"
    assert subprocess.run([python, "-c", "import pytest"], capture_output=True).returncode, (
        "it has test tools"
    )
    with (
        PostgreSQL() as postgresql,
        Redis() as redis,
        Site(folder, DATABASE_URL=postgresql.new_database(), CELERY_BROKER_URL=redis.url) as site,
    ):
        site.python, site.program = python, venv / "bin/tollbook"
        site.fill()
        read_a_workbook(site)
        site.start("worker", "--concurrency", 1)
        site.run("bill", "--queue", "--ban", "NY1")
        site.start("beat")
        site.assert_whole()
        serve_a_page(site)


def read_a_workbook(site):
    workbook = Workbook()
    for row in (["clli", "state", "v", "h"], ["TROYNYXADS0", "NY", 4620, 1632]):
        workbook.active.append(row)
    workbook.save(site.folder / "offices.xlsx")
    assert "1 added" in site.run("load", "offices", "offices.xlsx")


def serve_a_page(site):
    port = free_port()
    site.start("serve", "--port", port)

    def page():
        try:
            return urlopen(f"http://127.0.0.1:{port}/admin/login/", timeout=60).read()
        except OSError:
            return b""

    assert b'name="password"' in site.wait_until(page)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        try_install(Path(sys.argv[1]).resolve(), Path(scratch))
    print("With no test tools, it billed through a worker and beat, served a page and read a workbook.")
