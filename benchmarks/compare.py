"""Compares two sides of one made-up account's month, and sets that against taking in one side.

The payer's clock is 3 hours and 7 seconds behind. Of each thousand calls it lacks one, has one longer, and adds one.
"""

import argparse
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.ingest import MANAGE, WRITE, open_books, run, write_calls


def write_theirs(ours: Path, path: Path) -> Path:
    query = f"""
        SELECT 'p' || n || extra AS call_id, start - INTERVAL 10807 SECONDS AS start,
            seconds::DECIMAL(9, 3) + if(n % 1000 = 1, 30, 0) AS seconds, direction, 'x' || trunk_group AS trunk_group,
            calling, called + extra * 10000 AS called
        FROM (SELECT *, call_id[2:]::BIGINT AS n FROM '{ours}'), (VALUES (0), (1)) copies(extra)
        WHERE if(extra = 1, n % 1000 = 2, n % 1000 > 0)"""
    run("-c", WRITE, f"COPY ({query}) TO '{path}' (HEADER)")
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--thousands", type=int, default=5000, help="of calls on each side")
    thousands = parser.parse_args().thousands
    with TemporaryDirectory() as name:
        folder = Path(name)
        ours = write_calls(folder / "ours.csv", first=0, count=thousands * 1000, style="plain")
        theirs, home = write_theirs(ours, folder / "theirs.csv"), open_books(folder / "home", accounts=1)
        ingest = run(MANAGE, "ingest", ours, home=home)
        [bill] = json.loads(run(MANAGE, "bill", "--date", "2026-03-31", "--json", home=home).output)
        compare = run(
            MANAGE, "compare", bill["number"], theirs, "--calls", folder / "calls.csv", "--json", home=home
        )
    found = json.loads(compare.output)
    if any(found[name] != thousands for name in ("differing", "only_ours", "only_theirs")):
        sys.exit(f"It did not find what was planted: {compare.output[:400]}")
    for label, each in (("ingest", ingest), ("compare", compare)):
        print(f"{label:<8}{each.seconds:>7.1f} s{each.cpu_seconds:>7.1f} CPU s{each.megabytes:>7.0f} MB")
    print(
        f"ratio   {compare.seconds / ingest.seconds:>7.2f}  {compare.cpu_seconds / ingest.cpu_seconds:>7.2f}"
    )


if __name__ == "__main__":
    main()
