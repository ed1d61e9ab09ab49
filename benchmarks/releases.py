"""Runs an earlier release and today's code side by side, each on books of its own."""

import compileall
import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
FIRST_RELEASE = "a038128"


class Cost(NamedTuple):
    seconds: float  # of the processor
    megabytes: float
    output: str


class Release:
    """A copy of the code at `commit`, or as it is now."""

    def __init__(self, folder: Path, commit: str = "") -> None:
        self.code, self.home, self.database_url = folder, folder / "home", ""
        folder.mkdir()
        if commit:
            archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        else:
            for part in ("tollbook", "templates"):
                shutil.copytree(ROOT / part, folder / part)
            shutil.copy(ROOT / "manage.py", folder)
        compileall.compile_dir(folder / "tollbook", quiet=1)  # as an installed package is

    def run(self, *arguments: object) -> Cost:
        # Nothing in the caller's environment may name a real database, broker or bucket.
        environment = {name: os.environ[name] for name in ("PATH", "HOME", "LANG") if name in os.environ}
        environment |= {"TOLLBOOK_HOME": str(self.home), "DATABASE_URL": self.database_url}
        command = [sys.executable, "manage.py", *map(str, arguments)]
        with (self.code / "out").open("w") as out, (self.code / "errors").open("w") as errors:
            process = subprocess.Popen(command, cwd=self.code, env=environment, stdout=out, stderr=errors)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit((self.code / "errors").read_text())
        peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Cost(used.ru_utime + used.ru_stime, peak / 1e6, (self.code / "out").read_text())

    def python(self, script: str) -> str:
        return self.run("shell", "--verbosity", 0, "--command", script).output

    def load(self, kind: str, columns: str, rows) -> Cost:
        return self.run("load", kind, write(self.code / "sheet.csv", columns, rows))

    def take_books_of(self, earlier: "Release") -> None:
        shutil.copytree(earlier.home, self.home)
        self.run("migrate")


def write(path, columns, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([columns.split(), *rows])
    return path


def report(what, then, now):
    print(f"{what:<44}{then:>9.2f}{now:>9.2f}{now / then:>7.2f}", flush=True)
