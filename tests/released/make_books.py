"""Makes `books/` by running the first release, commit a038128. It never runs today's code.

    git worktree add ../release a038128
    .venv/bin/python tests/released/make_books.py ../release

Every name and price of its own is made up. The books stand as of May 5, 2026.

NY-TWICE     March was billed $5,000 where $500 is right. $500 is paid. The rest was disputed, upheld and corrected.
UT-LATE      The same overcharge, with $500 paid on time. April's bill corrects it, and has a late charge on it.
MT-WRITTEN   The same overcharge, never paid. It was written off, and then corrected.
MD-RIGHT     Nothing is wrong: calls, a port, and March paid on time. May's calls wait as a job.
WV-WAITING   A PRI and a deposit. A credit and a dispute's outcome wait for a second person, and a paper batch as a job.
NY-REVIEW    Its first bill, of April 15, waits for approval.
"""

import lzma
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import django
import time_machine
from django.conf import settings

BOOKS = Path(__file__).resolve().parent / "books"
OVERCHARGED = {"NY-TWICE": "2125550101", "UT-LATE": "8015550101", "MT-WRITTEN": "4065550101"}
CONTRACT_PRICES = """
    tariff,element,rate,effective,ban
    NY,local_switching,{0},2026-03-01,NY-TWICE
    UT,composite_direct,{0},2026-03-01,UT-LATE
    MT,composite_direct,{0},2026-03-01,MT-WRITTEN
"""
SHEETS = {
    "company": """
        name,address,email,second_person_above
        Example Telephone,"1 Example Street, Albany NY 12207",billing@example.com,100
    """,
    "offices": """
        clli,state,area,v,h
        ALBYNYXADS0,NY,verizon,4640,1630
        SLKCUTXADS0,UT,,7576,7065
        HLNAMTXADS0,MT,qwest,6336,7348
        BLTMMDXADS0,MD,,5510,1575
    """,
    "accounts": """
        ban,customer,tariff,bill_day,opened,kind,email,address,delivery,requires_approval
        NY-TWICE,Example Long Distance,NY,31,2026-03-01,ixc,a@example.net,,email,no
        UT-LATE,Example Toll,UT,31,2026-03-01,ixc,b@example.net,,email,no
        MT-WRITTEN,Example Reseller,MT,31,2026-03-01,ixc,c@example.net,,email,no
        MD-RIGHT,Example Carrier,MD,31,2026-03-01,ixc,d@example.net,,email,no
        WV-WAITING,Example Clinic,WV,31,2026-04-01,end_user,,"2 Example Avenue, Elkins WV 26241",paper,no
        NY-REVIEW,Example Network,NY,15,2026-03-16,ixc,e@example.net,,email,yes
    """,
    "trunk-groups": """
        trunk_group,ban,service,end_office
        NY-TWICE,NY-TWICE,direct,ALBYNYXADS0
        UT-LATE,UT-LATE,direct,SLKCUTXADS0
        MT-WRITTEN,MT-WRITTEN,direct,HLNAMTXADS0
        MD-RIGHT,MD-RIGHT,direct,BLTMMDXADS0
    """,
    "factors": "kind,percent,ban,effective\npiu,40,MD-RIGHT,2026-03-01",
    "rates": """
        tariff,element,rate,effective,ban
        NY,carrier_common_line,0,2026-03-01,NY-TWICE
        FCC,carrier_common_line,0,2026-01-01,
        FCC,local_switching,0.005,2026-01-01,
        FCC,query_basic,0.0002,2026-01-01,
    """,
    "services": """
        service,ban,element,quantity,starts
        PORT-1,MD-RIGHT,tandem_port,1,2026-03-01
        PRI-1,WV-WAITING,pri_voice_data,1,2026-04-01
    """,
    "charges": "ban,reference,date,amount,description\nNY-REVIEW,C1,2026-04-10,40,Made-up work",
    "deposit-rates": "tariff,effective,percent\nWV,2026-01-01,3.65",
    "deposits": "ban,reference,received,amount,monthly_estimate\nWV-WAITING,DEP-1,2026-04-01,1000,675",
}


def maryland_calls(month):
    """100 minutes each within the state, out of it, and to a toll-free number."""
    from tests.books import calls

    return calls(*(f"{month}-02,6000,O,MD-RIGHT,{to}" for to in ("4105550101", "2125550101", "8005550101")))


def bill_march(books):
    from tests.books import calls

    books.run("init")
    for kind, sheet in SHEETS.items():
        books.load(kind, sheet)
    books.load("rates", CONTRACT_PRICES.format("0.50"))
    # 100 calls of 100 minutes on each account.
    rows = [
        f"2026-03-{2 + n % 25:02},6000,O,{ban},{to}" for ban, to in OVERCHARGED.items() for n in range(100)
    ]
    books.ingest(calls(*rows))
    books.ingest(maryland_calls("2026-03"))
    return {bill["ban"]: bill for bill in books.bill("2026-03-31")}


def put_march_right(books, march):
    from tollbook.accounts.models import Account
    from tollbook.receivables.models import Adjustment

    books.load(
        "payments",
        f"""
        ban,reference,received,amount,bill_date
        NY-TWICE,CHK-1,2026-04-15,500,2026-03-31
        UT-LATE,CHK-2,2026-04-15,500,2026-03-31
        MD-RIGHT,CHK-3,2026-04-15,{march["MD-RIGHT"]["total"]},2026-03-31
        """,
    )
    books.load(
        "disputes",
        "ban,reference,bill_date,opened,amount,resolved,upheld\nNY-TWICE,D1,2026-03-31,2026-04-10,4500,2026-04-20,4500",
    )
    day, account = date(2026, 4, 20), Account.objects.get(ban="MT-WRITTEN")
    Adjustment(
        account=account, kind="write_off", date=day, amount=5000, bill_date="2026-03-31", reason="Never paid"
    ).store()
    books.load("rates", CONTRACT_PRICES.format("0.05"), "--reason", "The rate was mistyped")


def bill_april(books):
    books.ingest(maryland_calls("2026-04"))
    for ban in (*OVERCHARGED, "MD-RIGHT", "WV-WAITING"):
        books.bill("2026-04-30", "--ban", ban)
    books.run("cron")


def leave_work_waiting(books):
    from django.contrib.sessions.models import Session

    from tests.console.staff import confirm, signed_in, upload
    from tollbook.accounts.models import Account
    from tollbook.console import intakes
    from tollbook.console.models import Staff
    from tollbook.receivables.models import Dispute

    asker = signed_in("asker", "Receivables", "Billing")
    signed_in("second", "Receivables", "Billing")
    account = Account.objects.get(ban="WV-WAITING")
    credit = {"kind": "credit", "amount": "125", "date": "2026-05-04", "reason": "Goodwill"}
    asker.post("/admin/receivables/adjustment/add/", credit | {"account": account.pk})

    books.load("disputes", "ban,reference,bill_date,opened,amount\nWV-WAITING,D2,2026-04-30,2026-05-03,300")
    page = f"/admin/receivables/dispute/{Dispute.objects.get(reference='D2').pk}/resolve/"
    outcome = {"day": "2026-05-04", "upheld": "250", "resolution": "Agreed"}
    previewed = re.search(r'name="previewed" value="(\w+)"', asker.post(page, outcome).text)[1]
    asker.post(page, outcome | {"previewed": previewed})

    page = upload(asker, "calls", maryland_calls("2026-05"), name="may.csv")
    with patch.object(intakes, "CALLS", replace(intakes.CALLS, quick_bytes=0)):  # as if the file were large
        confirm(asker, page)
    asker.post("/admin/runs/paperbatch/add/")

    Session.objects.all().delete()
    Staff.objects.update(password="!")


def dump_sqlite(home):
    with closing(sqlite3.connect(home / "tollbook.sqlite3")) as database:
        return "\n".join(database.iterdump())


def dump_postgresql(release):
    """The same books as the release keeps them on PostgreSQL, triggers and all."""
    from tests.servers import PostgreSQL

    with PostgreSQL() as server:
        url = server.new_database()
        restore = [sys.executable, release / "manage.py", "restore", BOOKS / "backup.zip"]
        subprocess.run(restore, env=os.environ | {"DATABASE_URL": url}, check=True)
        dump = subprocess.check_output([server.bin / "pg_dump", "--inserts", "--no-owner", url], text=True)
    return re.sub(r"(?m)^\\(un)?restrict .*\n", "", dump)  # these are for psql alone


def make(release, folder):
    sys.path.insert(0, str(release))
    kept = {name: os.environ[name] for name in ("PATH", "HOME", "LANG") if name in os.environ}
    os.environ.clear()
    os.environ.update(kept, TOLLBOOK_HOME=str(folder / "home"), TOLLBOOK_HOSTS="testserver,localhost")
    os.environ.update(DJANGO_SETTINGS_MODULE="tollbook.settings", LOGNAME="staff", PYTHONPATH=str(release))
    os.chdir(folder)
    django.setup()
    settings.TOLLBOOK_OUTBOX = Path("outbox")  # the log of deliveries names it
    from tests.books import Books

    books = Books(Path())
    with time_machine.travel(datetime(2026, 4, 2, 16, tzinfo=UTC)) as clock:
        march = bill_march(books)
        clock.move_to(datetime(2026, 4, 20, 16, tzinfo=UTC))
        put_march_right(books, march)
        clock.move_to(datetime(2026, 5, 2, 16, tzinfo=UTC))
        bill_april(books)
        clock.move_to(datetime(2026, 5, 5, 16, tzinfo=UTC))
        leave_work_waiting(books)
        books.run("verify")
        shutil.rmtree(BOOKS, ignore_errors=True)
        BOOKS.mkdir()
        books.run("backup", BOOKS / "backup.zip")
        (BOOKS / "bills.json").write_text(books.run("invoices", "--json"))
    # The stored files are in the backup, so they are kept once.
    (BOOKS / "sqlite.sql.xz").write_bytes(lzma.compress(dump_sqlite(folder / "home").encode()))
    (BOOKS / "postgresql.sql.xz").write_bytes(lzma.compress(dump_postgresql(release).encode()))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        make(Path(sys.argv[1]).resolve(), Path(scratch))
