"""A made-up tandem's calls, as a file every 15 minutes and as one file, from intake to the largest bill.

Twenty carriers share 200 end offices, unevenly. Times are the whole process's processor time.
It fails unless every set of books gives the same bill, line for line.
"""

import argparse
import json
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import duckdb

from benchmarks.releases import FIRST_RELEASE, Release, report
from tests.servers import PostgreSQL

CARRIERS, FILES_A_DAY, CALLS_A_FILE = 20, 96, 1680
OFFICES = [f"E{n:03}NYXADS0" for n in range(200)]
TANDEM, OPENED, BILL_DATE = "ALBYNYXB01T", "2026-03-01", "2026-03-31"
INTERSTATE = (
    "carrier_common_line local_switching multiplexing query_basic shared_port tandem_switching "
    "transport_facility transport_termination"
)
DATABASE_BYTES = """
from django.db import connection
cursor = connection.cursor()
if connection.vendor == "sqlite":
    used = "(page_count - freelist_count) * page_size"
    cursor.execute(f"SELECT {used} FROM pragma_page_count, pragma_freelist_count, pragma_page_size")
else:
    cursor.execute("SELECT pg_database_size(current_database())")
print(cursor.fetchone()[0])
"""


def sheets():
    bans = [f"C{n}" for n in range(CARRIERS)]
    places = [
        (clli, "NY", "verizon", 4500 + n * 37 % 290, 1490 + n * 53 % 280) for n, clli in enumerate(OFFICES)
    ]
    yield "offices", "clli state area v h", [(TANDEM, "NY", "verizon", 4640, 1630), *places]
    yield "accounts", "ban customer tariff bill_day opened", [(b, b, "NY", 31, OPENED) for b in bans]
    routes = [(b, b, "tandem", OFFICES[0], TANDEM) for b in bans]
    yield "trunk-groups", "trunk_group ban service end_office tandem", routes
    yield "exchanges", "npa_nxx end_office", [(518_300 + n, clli) for n, clli in enumerate(OFFICES)]
    factors = [(*factor, b, OPENED) for b in bans for factor in (("piu", 35), ("pvu_a", 15))]
    yield "factors", "kind percent ban effective", factors
    prices = [("FCC", code, "0.0009", OPENED) for code in INTERSTATE.split()]
    yield "rates", "tariff element rate effective", prices


def write_calls(path, files: range, size: int) -> Path:
    """The calls of those quarter hours. A few carriers and offices have most of them."""

    def die(number, faces):
        return f"(hash(hash(n) // 7 + {number}) % {faces})::BIGINT"

    def uneven(number, count):
        return f"({die(number, 1000)} ** 2 * {count} / 1e6 - 0.4999)::INT"

    query = f"""
        SELECT printf('%020d', hash(n)) AS call_id, TIMESTAMP '{OPENED}' + to_seconds(n * 900 // {size}) AS start,
            {die(1, 6000)} / 10 AS seconds, if(leaves, 'O', 'T') AS direction, 'C' || carrier AS trunk_group,
            CASE WHEN leaves THEN near WHEN {die(2, 10)} > 0 THEN area * 10000000 + far END AS calling,
            if(leaves, if({die(2, 6)} = 0, 800, area) * 10000000 + far, near) AS called
        FROM (
            SELECT n, {die(3, 3)} = 0 AS leaves, {uneven(4, CARRIERS)} AS carrier, 5550000 + {die(5, 9999)} AS far,
                (518300::BIGINT + {uneven(6, len(OFFICES))}) * 10000 + {die(7, 9999)} AS near,
                [212, 315, 716, 201, 305, 415, 617][1 + {die(8, 7)}]::BIGINT AS area
            FROM range({files.start * size}, {files.stop * size}) AS calls(n)
        )"""
    duckdb.sql(query).write_csv(str(path), header=True)
    return path


class Books:
    """One copy of the code with the tandem's sheets loaded."""

    def __init__(self, release: Release, server: PostgreSQL | None) -> None:
        self.release, self.server = release, server
        release.database_url = server.new_database() if server else ""
        release.run("init")
        for sheet in sheets():
            release.load(*sheet)
        self.empty = self.size()

    def size(self) -> int:
        return int(self.release.python(DATABASE_BYTES))

    def ingest(self, paths, calls):
        done = self.release.run("ingest", *paths, "--json")
        if json.loads(done.output)["accepted"] != calls:
            sys.exit(f"Not every call was accepted: {done.output}")
        return done

    def keep(self) -> None:
        self.unbilled, self.url = self.size(), self.release.database_url
        self.release.home.rename(self.release.code / "unbilled")

    def bill(self):
        release = self.release
        shutil.rmtree(release.home, ignore_errors=True)
        shutil.copytree(release.code / "unbilled", release.home)
        release.database_url = self.server.new_database(like=self.url) if self.server else ""
        return release.run("bill", "--ban", "C0", "--date", BILL_DATE)

    def charges(self):
        [bill] = json.loads(self.release.run("invoices", "--json").output)
        names = ("end_office", "direction", "traffic", "jurisdiction", "element", "quantity", "amount")
        return sorted([line[name] for name in names] for line in bill["lines"])


def take_in(folder: Path, books: dict[str, Books], days: int, size: int) -> None:
    whole = write_calls(folder / "all.csv", range(days * FILES_A_DAY), size)
    one = {name: books[name].ingest([whole], days * FILES_A_DAY * size) for name in books.keys() - {"small"}}[
        "one"
    ]
    small = []
    for day in range(days):
        files = range(day * FILES_A_DAY, (day + 1) * FILES_A_DAY)
        paths = [write_calls(folder / f"{n % FILES_A_DAY:02}.csv", range(n, n + 1), size) for n in files]
        small.append(books["small"].ingest(paths, FILES_A_DAY * size))
    for each in books.values():
        each.keep()
    print("One file, small files, and their ratio")
    report("Taking in, seconds", one.seconds, sum(day.seconds for day in small))
    report("Its peak memory, MB", one.megabytes, max(day.megabytes for day in small))
    report("Database growth, MB", *((books[n].unbilled - books[n].empty) / 1e6 for n in ("one", "small")))
    report("The first day's small files, and the last's", small[0].seconds, small[-1].seconds)


def bill(books: dict[str, Books], rounds: int) -> None:
    turns = [{name: each.bill() for name, each in books.items()} for _ in range(rounds)]
    charges = books["one"].charges()
    if any(each.charges() != charges for each in books.values()):
        sys.exit("The bills differ.")
    figures = {
        name: {
            "Billing with the PDF, seconds": median(turn[name].seconds for turn in turns),
            "Its peak memory, MB": turns[-1][name].megabytes,
            "Bytes stored a line": (each.size() - each.unbilled) / len(charges),
            "Peak memory of verify, MB": each.release.run("verify").megabytes,
        }
        for name, each in books.items()
    }
    for what, figure in figures["one"].items():
        report(what, figure, figures["small"][what])
    print(f"The bill has {len(charges):,} lines, the same to the cent in all the books.")
    if "then" in books:
        print("With one file: the earlier release, now, and their ratio")
        for what, figure in figures["then"].items():
            report(what, figure, figures["one"][what])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", default=FIRST_RELEASE, metavar="COMMIT", help="blank for none")
    parser.add_argument("--days", type=int, default=8, choices=range(1, 32), metavar="1-31")
    parser.add_argument("--times", type=int, default=1, help="so many times the calls")
    parser.add_argument("--rounds", type=int, default=3, help="of billing")
    parser.add_argument("--postgresql", action="store_true", help="on a throwaway server")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        server = stack.enter_context(PostgreSQL()) if options.postgresql else None
        commits = {"one": "", "small": ""} | ({"then": options.against} if options.against else {})
        books = {name: Books(Release(folder / name, commit), server) for name, commit in commits.items()}
        take_in(folder, books, options.days, CALLS_A_FILE * options.times)
        bill(books, options.rounds)


if __name__ == "__main__":
    main()
