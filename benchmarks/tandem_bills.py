"""What a tandem's longest bill costs, here and in an earlier release, on made-up books.

    python benchmarks/tandem_bills.py [--against COMMIT] [--days 8] [--carriers 20] [--rounds 3]

Every carrier has each kind of call at each of 200 end offices, every day. Times are processor time.
"""

import argparse
import compileall
import csv
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
FIRST_RELEASE = "a038128"
OFFICES = [f"E{n:03}NYXADS0" for n in range(200)]
TANDEM, OPENED, BILL_DATE = "ALBYNYXB01T", "2026-03-01", "2026-03-31"
IN_STATE, OUT_OF_STATE, TOLL_FREE = "2125550100", "6175550100", "8005550100"
KINDS = [*product("O", (IN_STATE, OUT_OF_STATE, TOLL_FREE)), *product("T", (IN_STATE, OUT_OF_STATE, ""))]
INTERSTATE = [
    "carrier_common_line",
    "local_switching",
    "multiplexing",
    "query_basic",
    "shared_port",
    "tandem_switching",
    "transport_facility",
    "transport_termination",
]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Release:
    """A copy of the code, with books of its own."""

    def __init__(self, code: Path) -> None:
        self.code, self.home, self.unbilled = code, code / "home", code / "unbilled"
        compileall.compile_dir(code / "tollbook", quiet=1)  # as an installed package is

    def run(self, *arguments: object) -> Cost:
        # Nothing in the caller's environment may name a real database, broker or bucket.
        environment = {name: os.environ[name] for name in ("PATH", "HOME", "LANG") if name in os.environ}
        environment["TOLLBOOK_HOME"] = str(self.home)
        command = [sys.executable, "manage.py", *map(str, arguments)]
        with (self.code / "out").open("w") as out, (self.code / "errors").open("w") as errors:
            process = subprocess.Popen(command, cwd=self.code, env=environment, stdout=out, stderr=errors)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit((self.code / "errors").read_text())
        peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Cost(used.ru_utime + used.ru_stime, peak / 1e6)

    def bill(self) -> Cost:
        shutil.rmtree(self.home, ignore_errors=True)
        shutil.copytree(self.unbilled, self.home)
        return self.run("bill", "--ban", "C0", "--date", BILL_DATE)

    def growth(self) -> int:
        return database_bytes(self.home) - database_bytes(self.unbilled)

    def charges(self) -> list[list[str]]:
        self.run("invoices", "--json")
        [bill] = json.loads((self.code / "out").read_text())
        names = ("end_office", "direction", "traffic", "jurisdiction", "element", "quantity", "amount")
        return sorted([line[name] for name in names] for line in bill["lines"])


def database_bytes(home: Path) -> int:
    with closing(sqlite3.connect(home / "tollbook.sqlite3")) as database:
        used = "SELECT (page_count - freelist_count) * page_size"
        pragmas = "pragma_page_count, pragma_freelist_count, pragma_page_size"
        return database.execute(f"{used} FROM {pragmas}").fetchone()[0]


def sheets(bans):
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
    yield "rates", "tariff element rate effective", [("FCC", code, "0.0009", OPENED) for code in INTERSTATE]


def calls(bans, days):
    for n, (day, ban, office, (direction, far)) in enumerate(
        product(range(days), bans, range(len(OFFICES)), KINDS)
    ):
        near = f"{518_300 + office}0100"
        ends = (near, far) if direction == "O" else (far, near)
        yield n, f"2026-03-{day + 1:02} 12:00:00", 600 + n * 7919 % 9000, direction, ban, *ends


def write(path, columns, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([columns.split(), *rows])
    return path


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", default=FIRST_RELEASE, metavar="COMMIT")
    parser.add_argument("--days", type=int, default=8, choices=range(1, 32), metavar="1-31")
    parser.add_argument("--carriers", type=int, default=20)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with TemporaryDirectory() as name:
        folder, bans = Path(name), [f"C{n}" for n in range(options.carriers)]
        for copy in ("then", "now"):
            (folder / copy).mkdir()
        archive = subprocess.check_output(["git", "archive", options.against], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder / "then"], input=archive, check=True)
        for part in ("tollbook", "templates"):
            shutil.copytree(ROOT / part, folder / "now" / part)
        shutil.copy(ROOT / "manage.py", folder / "now")
        then, now = Release(folder / "then"), Release(folder / "now")

        then.run("init")
        for kind, columns, rows in sheets(bans):
            then.run("load", kind, write(folder / "sheet.csv", columns, rows))
        columns = "call_id start seconds direction trunk_group calling called"
        then.run("ingest", write(folder / "calls.csv", columns, calls(bans, options.days)))
        shutil.copytree(then.home, now.home)
        now.run("init")
        for release in (then, now):
            release.home.rename(release.unbilled)

        rounds = [(then.bill(), now.bill()) for _ in range(options.rounds)]
        grown = [release.growth() for release in (then, now)]
        if (charges := now.charges()) != then.charges():
            sys.exit("The two bills differ.")
        print(
            f"{len(charges):,} lines, the same to the cent. Each row is {options.against}, now, and their ratio."
        )
        report("Billing with the PDF, seconds", *(median(r[side].seconds for r in rounds) for side in (0, 1)))
        report("Its peak memory, MB", *(cost.megabytes for cost in rounds[-1]))
        report("Bytes stored a line", *(size / len(charges) for size in grown))
        report("Peak memory of verify, MB", *(release.run("verify").megabytes for release in (then, now)))


def report(what, then, now):
    print(f"{what:<32}{then:>9.1f}{now:>9.1f}{now / then:>7.2f}", flush=True)


if __name__ == "__main__":
    main()
