"""How bill runs scale, as ratios from one run on made-up books.

    python -m benchmarks.billing [--only workers|history|calls] [--accounts 500] [--months 36] [--calls 20000]

`workers` starts a PostgreSQL and a Redis of its own on loopback. The others use SQLite in this process.
"""

import argparse
import os
import time
from datetime import UTC, datetime, timedelta
from io import StringIO
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.processes.site import Site
from tests.servers import PostgreSQL, Redis
from tollbook.tariffs.calendar import add_months

LAST = datetime.now(UTC).date().replace(day=1) - timedelta(days=1)  # the latest bill date
PAIRS = 7  # of accounts, timed in turn; the median counts
OFFICES = ["clli,state,area,v,h", "ALBYNYXADS0,NY,verizon,4640,1630", "ALBYNYXB01T,NY,verizon,4669,1608"]


class PatientSite(Site):
    patience = None


def bill_date(months_ago):
    return add_months(LAST, -months_ago, on=31)


def sheets(bans, *, opened, bill_day=31):
    """Each account has a direct and a tandem trunk group, and a monthly charge at a made-up contract price."""
    yield "offices", OFFICES
    yield (
        "accounts",
        ["ban,customer,tariff,bill_day,opened", *(f"{b},{b},NY,{bill_day},{opened}" for b in bans)],
    )
    routes = ("D{0},{0},direct,ALBYNYXADS0,", "T{0},{0},tandem,ALBYNYXADS0,ALBYNYXB01T")
    yield (
        "trunk-groups",
        ["trunk_group,ban,service,end_office,tandem", *(r.format(b) for b in bans for r in routes)],
    )
    yield "rates", ["tariff,element,rate,effective,ban", *(f"NY,facility,100,{opened},{b}" for b in bans)]
    yield (
        "services",
        ["service,ban,element,quantity,starts", *(f"S{b},{b},facility,1,{opened}" for b in bans)],
    )
    interstate = ("carrier_common_line", "local_switching", "shared_port", "tandem_switching")
    yield "rates", ["tariff,element,rate,effective", *(f"FCC,{name},0.001,2000-01-01" for name in interstate)]


def write_calls(path, bans, *, month_of, each):
    """`each` calls an account, over 28 days, both routes, both directions and two jurisdictions."""
    with path.open("w") as file:
        file.write("start,seconds,direction,trunk_group,calling,called,call_id\n")
        for ban in bans:
            for n in range(each):
                route, direction, far = "DT"[n % 2], "OT"[n // 2 % 2], ("212", "617")[n // 4 % 2]
                start = f"{month_of.replace(day=n // 8 % 28 + 1)} 12:00:00"
                file.write(f"{start},{60 + n % 540},{direction},{route}{ban},{far}5550100,{far}5550101,{n}\n")
    return path


def report(what, ratio, target, detail):
    print(f"{what}: {ratio:.2f} (target {target}; {detail})", flush=True)


def workers(folder, options):
    many, few = options.accounts, max(options.accounts // 10, 1)
    with PostgreSQL() as postgresql, Redis() as redis:
        books = {size: fill(folder / f"books{size}", postgresql, size) for size in (few, many)}
        small, one, two = (
            timed_run(
                folder / f"run{size}x{count}", postgresql.new_database(like=books[size]), redis, size, count
            )
            for size, count in ((few, 1), (many, 1), (many, 2))
        )
    report(
        f"Speed of two workers to one, {many} accounts",
        one / two,
        "at least 1.6",
        f"{one:.1f} s and {two:.1f} s",
    )
    report(f"Time of {many} accounts to {few}", one / small, "at most 12", f"{one:.1f} s and {small:.1f} s")


def fill(folder, postgresql, size):
    bans, opened = [f"A{n}" for n in range(size)], LAST.replace(day=1)
    with PatientSite(folder, DATABASE_URL=postgresql.new_database()) as site:
        site.run("init")
        warm_up = sheets([f"W{n}" for n in range(6)], opened=opened, bill_day=1)
        for kind, rows in [*sheets(bans, opened=opened), *warm_up]:
            site.load(kind, *rows)
        site.run("ingest", write_calls(folder / "calls.csv", bans, month_of=LAST, each=224))
        with site.connect() as database:
            database.execute("ANALYZE")
    return site.environment["DATABASE_URL"]


def timed_run(folder, database, redis, size, count):
    """The whole `tollbook bill --queue` process, PDFs included, with workers that have drawn a bill before."""
    with PatientSite(
        folder, DATABASE_URL=database, CELERY_BROKER_URL=redis.url, TOLLBOOK_SWEEP_SECONDS="15"
    ) as site:
        for _ in range(count):
            site.start("worker", "--concurrency", 1)
        site.run("bill", "--queue", "--date", LAST.replace(day=1))
        before, started = site.count("invoices_document"), time.perf_counter()
        site.run("bill", "--queue", "--date", LAST)
        seconds = time.perf_counter() - started
        assert site.count("invoices_document") == before + size
    print(f"  accounts {size}, workers {count}: {seconds:.1f} s", flush=True)
    return seconds


def history(folder, options):
    from tollbook.accounts.models import Account
    from tollbook.billing.operations import issue

    old, young = ([f"{age}{n}" for n in range(PAIRS)] for age in ("OLD", "YOUNG"))
    open_accounts(folder, old, opened=bill_date(options.months - 1).replace(day=1))
    open_accounts(folder, young, opened=bill_date(1).replace(day=1))
    for months_ago in reversed(range(options.months)):
        day, bans = bill_date(months_ago), old + young * (months_ago < 2)
        run("ingest", write_calls(folder / "calls.csv", bans, month_of=day, each=224))
        if months_ago:
            bills = [issue(account, day) for account in Account.objects.filter(ban__in=bans)]
            paid = [f"{bill.account},{bill},{day + timedelta(days=15)},{bill.total}" for bill in bills]
            load(folder, "payments", ["ban,reference,received,amount", *paid])
    compare(f"Time of an account's bill number {options.months} to its second", old, young, "at most 1.5")


def calls(folder, options):
    busy, quiet = ([f"{load}{n}" for n in range(PAIRS)] for load in ("BUSY", "QUIET"))
    open_accounts(folder, busy + quiet, opened=LAST.replace(day=1))
    run("ingest", write_calls(folder / "calls.csv", busy, month_of=LAST, each=options.calls * 10))
    run("ingest", write_calls(folder / "calls.csv", quiet, month_of=LAST, each=options.calls))
    compare(f"Time of a bill with {options.calls * 10:,} calls to {options.calls:,}", busy, quiet, "about 1")


def compare(what, these, those, target):
    from tollbook.accounts.models import Account
    from tollbook.billing.operations import issue
    from tollbook.invoices.documents import ensure_pdf

    def timed(ban):
        account, started = Account.objects.get(ban=ban), time.perf_counter()
        invoice = issue(account, LAST)
        issued = time.perf_counter()
        ensure_pdf(invoice)
        return time.perf_counter() - started, issued - started

    times = [(timed(this), timed(that)) for this, that in zip(these, those, strict=True)]
    for part, name in enumerate((what, "  the same without the PDF")):
        first, second = (median(pair[side][part] for pair in times) for side in (0, 1))
        report(name, first / second, target, f"{first * 1000:.0f} ms and {second * 1000:.0f} ms")


def open_accounts(folder, bans, *, opened):
    for kind, rows in sheets(bans, opened=opened):
        load(folder, kind, rows)


def load(folder, kind, rows):
    (folder / "sheet.csv").write_text("\n".join(rows))
    run("load", kind, folder / "sheet.csv")


def run(*arguments):
    from django.core.management import call_command

    call_command(*map(str, arguments), stdout=StringIO(), stderr=StringIO())


def main():
    parts = {"workers": workers, "history": history, "calls": calls}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--accounts", type=int, default=500, help="compared with a tenth as many")
    parser.add_argument("--months", type=int, default=36, help="of an account's history")
    parser.add_argument(
        "--calls", type=int, default=20_000, help="an account; compared with ten times as many"
    )
    options = parser.parse_args()
    # The tests' settings make a throwaway home, and ignore any real database, broker or bucket.
    os.environ.pop("TOLLBOOK_TEST_DATABASE_URL", None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    import django

    django.setup()
    run("init")
    print(f"{os.cpu_count()} cores")
    with TemporaryDirectory() as folder:
        for name, part in parts.items():
            if options.only in (None, name):
                part(Path(folder), options)


if __name__ == "__main__":
    main()
