"""Times `tollbook ingest` on the same made-up calls as CSV, BAF and EMI, and prints the ratios to CSV."""

import argparse
import json
import random
import shutil
import sys
import tempfile
from datetime import timedelta
from pathlib import Path
from statistics import median

from benchmarks.ingest import ACCOUNTS, MANAGE, MONTH_SECONDS, TRUNK_GROUPS, Run, open_books, run
from tests.usage import carrier_files
from tests.usage.carrier_files import Call

WRITERS = {"csv": carrier_files.as_csv, "baf": carrier_files.as_baf, "emi": carrier_files.as_emi}
AT_A_TIME = 10_000


def make_call(pick: random.Random, number: int) -> Call:
    far, outgoing = f"{pick.choice([212, 716, 201, 415])}{2_000_000 + number % 8_000_000}", number % 2 == 0
    return Call(
        start=Call.start + timedelta(seconds=pick.randrange(MONTH_SECONDS - 2 * 86_400)),
        talk=pick.randrange(6_000),
        originating=outgoing,
        trunk=str(1000 + pick.randrange(TRUNK_GROUPS)),
        calling="5185550100" if outgoing else far,
        called=far if outgoing else "5185550100",
    )


def write_files(folder: Path, count: int) -> None:
    """Encoding is slow, so one lot of calls is written again and again, each time from another line of ours."""
    pick = random.Random(1)
    calls = [make_call(pick, number) for number in range(AT_A_TIME)]
    for name, write in WRITERS.items():
        header, data = b"", write(calls)
        if name == "csv":
            header, data = data.splitlines(keepends=True)[0], data.partition(b"\n")[2]
        spell = (lambda digits: bytes.fromhex(f"{digits}c")) if name == "baf" else str.encode
        with (folder / name).open("wb") as file:
            file.write(header)
            for lot in range(count // AT_A_TIME):
                file.write(data.replace(spell("5550100"), spell(f"555{lot:04}")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=1_000_000, help="a multiple of 10,000")
    parser.add_argument("--rounds", type=int, default=3, help="times that each file is measured")
    options = parser.parse_args()
    runs: dict[str, list[Run]] = {name: [] for name in WRITERS}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        empty, sheet, home = open_books(folder / "empty"), folder / "sheet.csv", folder / "home"
        groups = (f"{1000 + n},NY{n % ACCOUNTS},direct,ALBYNYXADS0" for n in range(TRUNK_GROUPS))
        sheet.write_text("\n".join(["trunk_group,ban,service,end_office", *groups]))
        run(MANAGE, "load", "trunk-groups", sheet, home=empty)
        write_files(folder, options.calls)
        for name in [*WRITERS] * options.rounds:
            shutil.rmtree(home, ignore_errors=True)
            shutil.copytree(empty, home)
            runs[name].append(done := run(MANAGE, "ingest", folder / name, "--json", home=home))
            if json.loads(done.output)["accepted"] != options.calls:
                sys.exit(f"{name}: not every call was accepted: {done.output}")
    seconds = {name: median(each.seconds for each in runs[name]) for name in runs}
    cpu = {name: median(each.cpu_seconds for each in runs[name]) for name in runs}
    print(f"{'':<6}{'ingest, s':>10}{'ratio':>8}{'CPU ratio':>11}{'peak MB':>9}")
    for name, each in runs.items():
        print(
            f"{name:<6}{seconds[name]:>10.1f}{seconds[name] / seconds['csv']:>8.1f}{cpu[name] / cpu['csv']:>11.1f}"
            f"{max(one.megabytes for one in each):>9.0f}"
        )


if __name__ == "__main__":
    main()
