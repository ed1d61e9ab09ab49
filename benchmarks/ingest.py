"""Times `tollbook ingest` against DuckDB's bare scan of the same made-up file, and prints the ratios.

The two take turns, and their medians are compared. The scan is timed inside its process; the ingest is the whole
process, start-up included. The CPU ratio compares whole processes, and suffers less from a busy machine.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

MANAGE = Path(__file__).resolve().parents[1] / "manage.py"
TRUNK_GROUPS, ACCOUNTS = 40, 8
MONTH_SECONDS = 31 * 86_400 - 6 * 3_600

# style: (start, a telephone number), as SQL over `moment` and `{}`
STYLES = {
    "plain": ("strftime(moment, '%Y-%m-%d %H:%M:%S')", "{}"),
    "iso": ("strftime(moment, '%Y-%m-%dT%H:%M:%S-05:00')", "'+1' || {}"),
    "spreadsheet": (
        "strftime(moment, '%-m/%-d/%Y %-I:%M:%S %p')",
        r"regexp_replace({}, '(...)(...)', '(\1) \2-')",
    ),
}
SCAN = """
import sys, time, duckdb
connection = duckdb.connect()
connection.execute("SET enable_progress_bar = false")
began = time.perf_counter()
connection.sql(f"SELECT trunk_group, sum(seconds) FROM read_csv('{sys.argv[1]}') GROUP BY 1").fetchall()
print(time.perf_counter() - began)
"""
WRITE = "import sys, duckdb; duckdb.execute('SET enable_progress_bar = false'); duckdb.execute(sys.argv[1])"


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float


def run(*arguments: object, home: Path | None = None) -> Run:
    """Everything runs in a process of its own, so that each peak of memory is one task's."""
    ours = ("DATABASE_URL", "CELERY_", "TOLLBOOK_")  # settings that could point at real books
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    if home:
        environment["TOLLBOOK_HOME"] = str(home)
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(
            [sys.executable, *map(str, arguments)], env=environment, stdout=output, stderr=errors
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - began, status
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(errors.read())
        peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(output.read(), seconds, usage.ru_utime + usage.ru_stime, peak)


def open_books(home: Path, accounts: int = ACCOUNTS) -> Path:
    run(MANAGE, "init", home=home)
    sheets = {
        "offices": [
            "clli,state,area,v,h",
            "ALBYNYXADS0,NY,verizon,4640,1630",
            "ALBYNYXB01T,NY,verizon,4669,1608",
        ],
        "accounts": ["ban,customer,tariff,bill_day,opened"]
        + [f"NY{n},Example Carrier {n},NY,31,2026-03-01" for n in range(accounts)],
        "trunk-groups": ["trunk_group,ban,service,end_office,tandem"]
        + [f"TG{n},NY{n % accounts},tandem,ALBYNYXADS0,ALBYNYXB01T" for n in range(TRUNK_GROUPS)],
    }
    for kind, lines in sheets.items():
        (home / "sheet.csv").write_text("\n".join(lines))
        run(MANAGE, "load", kind, home / "sheet.csv", home=home)
    return home


def write_calls(path: Path, *, first: int, count: int, style: str, flaws: bool = False) -> Path:
    """Calls in no order over one month. With `flaws`, one in 100 is a repeat and one in 1,000 has no route."""
    start, number = STYLES[style]
    areas = "[212, 315, 518, 585, 716, 914, 201, 305, 415, 617, 800, 888]"
    near = number.format("('518555' || printf('%04d', hash(n, 1) % 10000))")
    far = number.format(
        f"({areas}[(hash(n, 2) % 12 + 1)::INT] || '555' || printf('%04d', hash(n, 3) % 10000))"
    )
    query = f"""
        SELECT 'c' || n AS call_id, {start} AS start, (hash(n, 4) % 600000)::BIGINT * 0.001 AS seconds,
            CASE WHEN outgoing THEN 'O' ELSE 'T' END AS direction,
            CASE WHEN {flaws} AND n % 1000 = 7 THEN 'NEW' ELSE 'TG' || hash(n, 5) % {TRUNK_GROUPS} END AS trunk_group,
            CASE WHEN outgoing THEN {near} ELSE {far} END AS calling,
            CASE WHEN outgoing THEN {far} ELSE {near} END AS called
        FROM (
            SELECT i - ({flaws} AND i % 100 = 99)::INT AS n, hash(n, 6) % 2 = 0 AS outgoing,
                TIMESTAMP '2026-03-01 01:00:00' + to_seconds(hash(n, 7) % {MONTH_SECONDS}) AS moment
            FROM range({first}, {first + count}) calls(i)
        )"""
    run("-c", WRITE, f"COPY ({query}) TO '{path}' (HEADER)")
    return path


def measure(label: str, path: Path, books: Path, *, rounds: int, **expected: int) -> Path:
    """Returns a copy of `books` with the file taken in."""
    scans, ingests, home = [], [], books.with_name(label)
    for _ in range(rounds):
        shutil.rmtree(home, ignore_errors=True)
        shutil.copytree(books, home)
        scans.append(run("-c", SCAN, path))
        ingests.append(run(MANAGE, "ingest", path, "--json", home=home))
        counts = json.loads(ingests[-1].output)
        if not expected.items() <= counts.items():
            sys.exit(f"{label}: expected {expected}, but got {counts}")
    baseline, seconds = median(float(each.output) for each in scans), median(each.seconds for each in ingests)
    cpu_ratio = median(each.cpu_seconds for each in ingests) / median(each.cpu_seconds for each in scans)
    print(
        f"{label:<28}{counts['read']:>12,}{baseline:>10.2f}{seconds:>10.2f}{seconds / baseline:>8.1f}"
        f"{cpu_ratio:>11.1f}{seconds / counts['read'] * 1e6:>11.2f}{max(each.megabytes for each in ingests):>9.0f}",
        flush=True,
    )
    return home


def compare_bills(few: Path, many: Path) -> None:
    tenth, whole = (run(MANAGE, "bill", "--date", "2026-03-31", "--json", home=home) for home in (few, many))
    if not all(len(json.loads(each.output)) == ACCOUNTS for each in (tenth, whole)):
        sys.exit("A bill run did not bill every account.")
    print(
        f"A bill run took {whole.seconds:.1f} s, and {tenth.seconds:.1f} s for a tenth of the calls: "
        f"ratio {whole.seconds / tenth.seconds:.2f}, CPU ratio {whole.cpu_seconds / tenth.cpu_seconds:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--calls", type=int, default=5_000_000, help="in each ordinary file")
    parser.add_argument(
        "--large", type=int, default=0, help="calls in one more file; 50000000 needs 10 GB of disk"
    )
    parser.add_argument("--style", choices=STYLES, default="plain", help="how times and numbers are spelled")
    parser.add_argument("--rounds", type=int, default=5, help="times that each file is measured")
    parser.add_argument("--folder", help="where to put the data, which is deleted afterward")
    options = parser.parse_args()
    calls, style = options.calls, options.style
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {style} style")
    print(
        f"{'':<28}{'calls':>12}{'scan, s':>10}{'ingest, s':>10}"
        f"{'ratio':>8}{'CPU ratio':>11}{'µs a call':>11}{'peak MB':>9}"
    )
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder = Path(name).resolve()
        path, empty = folder / "calls.csv", open_books(folder / "empty")
        timed = partial(measure, rounds=options.rounds)
        if calls:
            write_calls(path, first=0, count=calls, style=style)
            many = timed("Into empty books", path, empty, accepted=calls)
            timed("The same file again", path, many, duplicate=calls)
            write_calls(path, first=calls, count=calls, style=style)
            timed("More into the same month", path, many, accepted=calls)
            write_calls(path, first=0, count=calls, style=style, flaws=True)
            flawed = {"duplicate": calls // 100, "suspended": (calls + 992) // 1000}
            timed("1% repeated, 0.1% unrouted", path, empty, **flawed)
        if options.large:
            write_calls(path, first=0, count=options.large, style=style)
            timed("Large, into empty books", path, empty, accepted=options.large)
        if calls:
            write_calls(path, first=0, count=calls // 10, style=style)
            few = shutil.copytree(empty, folder / "few")
            run(MANAGE, "ingest", path, home=few)
            compare_bills(few, many)


if __name__ == "__main__":
    main()
