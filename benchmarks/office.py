"""What sheets and the home page cost at 2,000 accounts, in an earlier release and now, on made-up books.

Each row gives processor seconds then and now, and their ratio. A sheet's time leaves out the process's start.
"""

import argparse
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.releases import FIRST_RELEASE, ROOT, Release, report, write

ACCOUNTS = 2000
MONTH_ENDS = ("2026-01-31", "2026-02-28", "2026-03-31")
# Billing them all would take half an hour, so one account's rows are copied.
COPY = f"""
import runpy
from tollbook.accounts.models import Customer
tools = runpy.run_path({str(ROOT / "tests/console/copies.py")!r})
tools["copy"](tools["with_dependants"](Customer.objects.get()), range(1, {ACCOUNTS}))
"""
HOME = """
import statistics, time
from django.contrib.auth.models import User
from django.test import Client
client = Client(headers={"host": "localhost"})
client.force_login(User.objects.get_or_create(username="reader", is_staff=True, is_superuser=True)[0])
times = []
for _ in range(6):
    began = time.process_time()
    assert client.get("/admin/").status_code == 200
    times.append(time.process_time() - began)
print(statistics.median(times[1:]))
"""


def open_books(release):
    release.run("init")
    release.load("offices", "clli state area v h", [("ALBYNYXADS0", "NY", "verizon", 4640, 1630)])
    release.load(
        "accounts", "ban customer tariff bill_day opened", [("A", "Carrier", "NY", 31, "2026-01-01")]
    )
    release.load("trunk-groups", "trunk_group ban service end_office", [("T", "A", "direct", "ALBYNYXADS0")])
    calls = [(f"{day} 12:00:00", 600_000, "O", "T", 5185550100, 2125550100) for day in MONTH_ENDS]
    columns = "start seconds direction trunk_group calling called"
    release.run("ingest", write(release.code / "calls.csv", columns, calls))
    release.load("payments", "ban reference received amount", [("A", day, day, 50) for day in MONTH_ENDS[1:]])
    release.run("bill", "--date", MONTH_ENDS[-1])
    release.python(COPY)


def sheets():
    offices = [f"E{n:03}NYXADS0" for n in range(1000)]
    yield "offices", "clli state area v h", [(clli, "NY", "verizon", 4600, 1600) for clli in offices]
    codes = list(product(range(501, 521), range(200, 900)))[:13_263]
    yield "exchanges", "npa_nxx end_office", [(f"{npa}{nxx}", offices[nxx]) for npa, nxx in codes]
    bans = [f"{n}-A" for n in range(1, 1001)]
    yield "payments", "ban reference received amount", [(ban, "CHK-1", "2026-04-20", 60) for ban in bans]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", default=FIRST_RELEASE, metavar="COMMIT")
    against = parser.parse_args().against
    with TemporaryDirectory() as name:
        both = then, now = Release(Path(name, "then"), against), Release(Path(name, "now"))
        open_books(then)
        now.take_books_of(then)
        report("The home page", *(float(release.python(HOME)) for release in both))
        for kind, columns, rows in sheets():
            costs = [
                release.load(kind, columns, rows[1:]).seconds - release.load(kind, columns, rows[:1]).seconds
                for release in both
            ]
            report(f"{len(rows):,} {kind}", *costs)


if __name__ == "__main__":
    main()
