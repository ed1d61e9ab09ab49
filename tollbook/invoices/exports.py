"""Downloads that hold call records: a line's calls, or a bill's package. A job makes the big ones."""

from contextlib import ExitStack
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

from tollbook.core import locks
from tollbook.core.jobs import enqueue
from tollbook.core.models import Job
from tollbook.core.named import operation
from tollbook.invoices import calls
from tollbook.invoices.models import Invoice, Line
from tollbook.invoices.package import write_package

FOLDER = "exports"
# Past these a file takes more than a few seconds, which is too long for a web request.
MOST_CALLS_AT_ONCE = 200_000
MOST_LINES_AT_ONCE = 2_000


@dataclass(frozen=True)
class Export:
    invoice: Invoice
    line: Line | None = None

    @property
    def name(self) -> str:
        return f"{self.invoice}-{f'line-{self.line.position}-calls.csv' if self.line else 'verification.zip'}"

    @property
    def label(self) -> str:
        what = f"Call records for line {self.line.position}" if self.line else "Verification package"
        return f"{what} of bill {self.invoice}"

    def write(self, file: IO[bytes]) -> None:
        if self.line:
            file.writelines(calls.of_line(self.line))
        else:
            write_package(self.invoice, file)

    def open(self) -> IO[bytes] | None:
        """None if it is too big to make now and no job has made it."""
        if self._is_quick():
            return self._made()
        # Only a finished job vouches for the file: one that was killed may have left half of it.
        job = self.job()
        ready = job and job.state == Job.State.DONE and default_storage.exists(self._path)
        return default_storage.open(self._path) if ready else None

    def job(self) -> Job | None:
        """The latest that was asked to make it."""
        return Job.objects.filter(function="bills.export", label=self.label).first()

    def request(self) -> None:
        job = self.job()
        if not (job and job.state in (Job.State.WAITING, Job.State.RUNNING)):
            enqueue(store, label=self.label, invoice=self.invoice.pk, line=self.line and self.line.pk)

    def keep(self) -> None:
        with locks.exclusive(self._path), self._made() as file:
            default_storage.delete(self._path)
            default_storage.save(self._path, File(file))

    @property
    def _path(self) -> str:
        return f"{FOLDER}/{self.name}"

    def _is_quick(self) -> bool:
        if self.line:
            return calls.count_for_line(self.line) <= MOST_CALLS_AT_ONCE
        few_lines = self.invoice.line_count <= MOST_LINES_AT_ONCE
        return few_lines and calls.count_for_bill(self.invoice) <= MOST_CALLS_AT_ONCE

    def _made(self) -> IO[bytes]:
        """A file that is gone once it is closed."""
        with ExitStack() as on_failure:
            file = on_failure.enter_context(TemporaryFile())
            self.write(file)
            on_failure.pop_all()
        file.seek(0)
        return file


@operation("bills.export")
def store(*, invoice: int, line: int | None) -> str:
    export = Export(Invoice.objects.get(pk=invoice), Line.objects.get(pk=line) if line else None)
    export.keep()
    return f"{export.name} is ready to download from its {'line' if line else 'bill'}’s page."
