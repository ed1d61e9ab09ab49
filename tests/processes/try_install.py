"""Runs an installed Tollbook that has no test tools: `python -m tests.processes.try_install VENV`.

It bills through a real worker and beat on PostgreSQL and Redis, and reads a workbook.
It serves the console, the portal and the API.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import Request, urlopen

from openpyxl import Workbook
from pypdf import PdfReader

from tests.processes.site import Site
from tests.servers import PostgreSQL, Redis, free_port

ASTERISK = Path(__file__).parents[3] / "shared/public/calls/asterisk_18col_Master.csv"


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
        beat = site.start("beat")
        site.assert_whole()
        serve_a_page(site)
        site.kill(beat)  # or it would bill every month since 2015
        if ASTERISK.exists():
            bill_a_real_switchs_calls(site)


def bill_a_real_switchs_calls(site):
    """45 minutes in New York: 45 × 0.011596 = 0.52 and 45 × 0.006275 = 0.28."""
    sheets = {
        "offices": "clli,state,area,v,h\nUTICNYXADS0,NY,verizon,4701,1878",
        "accounts": "ban,customer,tariff,bill_day,opened\nPBX1,Example PBX,NY,20,2015-03-21",
        "trunk-groups": "trunk_group,ban,service,end_office\nPBX,PBX1,direct,UTICNYXADS0",
        "factors": "kind,ban,percent,effective\npiu,PBX1,0,2015-03-01",
    }
    for kind, text in sheets.items():
        site.load(kind, text)
    site.run("ingest", ASTERISK, "--trunk-group", "PBX", "--direction", "O")
    site.run("bill", "--queue", "--ban", "PBX1", "--date", "2015-04-20")
    site.run("invoices", "--ban", "PBX1", "--pdf", "pbx")
    (pdf,) = (site.folder / "pbx").iterdir()
    text = " ".join(page.extract_text() for page in PdfReader(pdf).pages)
    assert all(figure in text for figure in ("45 min", "$0.52", "$0.28", "$0.80"))
    print("A public Asterisk file became a correct PDF through the worker.")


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
    with site.connect() as database:
        database.execute("UPDATE accounts_company SET portal_on = true")
    site.run("shell", "-c", "User.objects.create_superuser('erp')")
    token = {"Authorization": f"Bearer {site.run('token', 'erp').strip()}"}
    for path, expected in {
        "portal/": b"Sign in",
        "api/v1/schema/": b"openapi",
        "api/v1/bills/": b"NY1",
    }.items():
        assert (
            expected in urlopen(Request(f"http://127.0.0.1:{port}/{path}", headers=token), timeout=60).read()
        )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        try_install(Path(sys.argv[1]).resolve(), Path(scratch))
    print("With no test tools, it billed through a worker and beat, served a page and read a workbook.")
