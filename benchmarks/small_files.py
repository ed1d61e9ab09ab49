"""Takes in a made-up tandem's calls as a file every 15 minutes and as one file a day, and compares the costs."""

import argparse
import json
import random
import shutil
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.ingest import MANAGE, run

CARRIERS, OFFICES, FILES_A_DAY, CALLS_A_FILE = 20, 200, 96, 1680
FIRST_DAY = datetime.fromisoformat("2026-03-01")
HEADER = "call_id,start,seconds,direction,trunk_group,calling,called\n"


def open_books(home: Path) -> Path:
    offices = [f"E{n:03}NYXADS0" for n in range(OFFICES)]
    sheets = {
        "offices": ["clli,state,area,v,h", "ALBYNYXB01T,NY,verizon,4669,1608"]
        + [f"{clli},NY,verizon,{4500 + n},{1700 - n}" for n, clli in enumerate(offices)],
        "accounts": ["ban,customer,tariff,bill_day,opened"]
        + [f"NY{n},Example Carrier {n},NY,31,{FIRST_DAY:%Y-%m-%d}" for n in range(CARRIERS)],
        "trunk-groups": ["trunk_group,ban,service,end_office,tandem"]
        + [f"TG{n},NY{n},tandem,{offices[0]},ALBYNYXB01T" for n in range(CARRIERS)],
        "exchanges": ["npa_nxx,end_office"] + [f"518{200 + n},{clli}" for n, clli in enumerate(offices)],
    }
    run(MANAGE, "init", home=home)
    for kind, lines in sheets.items():
        (home / "sheet.csv").write_text("\n".join(lines))
        run(MANAGE, "load", kind, home / "sheet.csv", home=home)
    return home


def make_call(pick: random.Random, number: int) -> str:
    """A few carriers and offices have most of the calls."""
    carrier, office = (int(count * pick.random() ** 2) for count in (CARRIERS, OFFICES))
    near = f"518{200 + office}{pick.randrange(10_000):04}"
    far = f"{pick.choice([212, 315, 716, 201, 305, 415, 617, 800])}555{pick.randrange(10_000):04}"
    start = FIRST_DAY + timedelta(seconds=number * 86_400 // (FILES_A_DAY * CALLS_A_FILE))
    route = f"O,TG{carrier},{near},{far}" if pick.random() < 1 / 3 else f"T,TG{carrier},{far},{near}"
    return f"{pick.getrandbits(80):020x},{start},{pick.randrange(6_000) / 10},{route}\n"


def write_day(folder: Path, day: int) -> dict[str, list[Path]]:
    pick, texts = random.Random(day), []
    for file in range(day * FILES_A_DAY, (day + 1) * FILES_A_DAY):
        texts.append("".join(make_call(pick, file * CALLS_A_FILE + n) for n in range(CALLS_A_FILE)))
    paths = [folder / f"{number:02}.csv" for number in range(FILES_A_DAY + 1)]
    for path, text in zip(paths, [*texts, "".join(texts)], strict=True):
        path.write_text(HEADER + text)
    return {"small": paths[:-1], "one": paths[-1:]}


def database_size(home: Path) -> int:
    return sum(path.stat().st_size for path in home.glob("tollbook.sqlite3*"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=8)
    days = parser.parse_args().days
    seconds: dict[str, list[float]] = {"small": [], "one": []}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        empty = open_books(folder / "empty")
        homes = {name: shutil.copytree(empty, folder / name) for name in seconds}
        print(f"{'day':<5}{'96 files, CPU s':>17}{'one file':>10}{'peak MB':>9}")
        for day in range(days):
            peak = 0.0
            for name, paths in write_day(folder, day).items():
                done = run(MANAGE, "ingest", *paths, "--json", home=homes[name])
                if json.loads(done.output)["accepted"] != FILES_A_DAY * CALLS_A_FILE:
                    sys.exit(f"{name}: not every call was accepted: {done.output}")
                seconds[name].append(done.cpu_seconds)
                peak = max(peak, done.megabytes)
            print(
                f"{day + 1:<5}{seconds['small'][-1]:>17.1f}{seconds['one'][-1]:>10.1f}{peak:>9.0f}",
                flush=True,
            )
        growth = {name: database_size(home) - database_size(empty) for name, home in homes.items()}
        run(MANAGE, "verify", home=homes["small"])
    print(f"Processor time, small files over one a day: {sum(seconds['small']) / sum(seconds['one']):.2f}")
    print(f"Database growth, small files over one a day: {growth['small'] / growth['one']:.2f}")
    print(f"The last day's small files over the first's: {seconds['small'][-1] / seconds['small'][0]:.2f}")


if __name__ == "__main__":
    main()
