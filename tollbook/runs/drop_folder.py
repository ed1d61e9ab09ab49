"""Takes in the call and bank files that other systems leave in a folder. Each file is one job."""

import fcntl
import os
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, count
from pathlib import Path
from stat import S_ISREG
from urllib.parse import quote, unquote, unquote_to_bytes

from django.conf import settings
from django.utils import timezone

from tollbook.core.errors import Refused
from tollbook.core.jobs import enqueue
from tollbook.core.models import Job
from tollbook.core.named import operation
from tollbook.receivables.bank.intake import take_bank_file
from tollbook.runs import jobs
from tollbook.runs.models import Feed

_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", "~")
_LONGEST_STALL = 3600  # seconds
_MOST_BEHIND = 200


def queue_files() -> None:
    """A file is queued once as it stands. One that was refused stays, and is queued again if it changes."""
    root: Path = settings.TOLLBOOK_DROP_FOLDER
    for folder in [Feed.BANK, *Feed.objects.values_list("folder", flat=True)]:
        (root / folder).mkdir(parents=True, exist_ok=True)
    finished = sorted((stamp, path) for path in _files(root) if (stamp := _stamp_if_finished(path)))
    for stamp, path in finished:
        # A name that is not UTF-8 cannot be stored as it is.
        name = quote(os.fsencode(path.relative_to(root)), safe="/ ")
        same = Job.objects.filter(
            function="drop_folder.take_in", arguments__name=name, arguments__stamp=stamp
        )
        if not same.exists():
            enqueue(take_in, label=f"Take in {unquote(name)} from the drop folder", name=name, stamp=stamp)


@operation("drop_folder.take_in")
def take_in(*, name: str, stamp: str) -> str:
    path = _path(name)
    if _stamp(path) != stamp:
        return "The file has since been moved or changed."
    if _folder(name) == Feed.BANK:
        return _finish(name, stamp, _take_bank_file(path, unquote(name)))
    return _finish(name, stamp, _take_calls(name, stamp))


def _relative(name: str) -> Path:
    return Path(os.fsdecode(unquote_to_bytes(name)))


def _path(name: str) -> Path:
    root: Path = settings.TOLLBOOK_DROP_FOLDER
    return root / _relative(name)


def _folder(name: str) -> str:
    parts = _relative(name).parts
    return parts[0] if len(parts) > 1 else ""


def _finish(name: str, stamp: str, result: str) -> str:
    if _stamp(_path(name)) != stamp:
        return f"{result} The file changed meanwhile, so it will be read again."
    _put_away(_path(name), _relative(name))
    return result


def _files(root: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(root):
        at_top = Path(folder) == root
        folders[:] = [f for f in folders if not f.startswith(".") and not (at_top and f == Feed.DONE)]
        for name in names:
            if not name.startswith((".", "~$")) and not name.lower().endswith(_UNFINISHED):
                yield Path(folder, name)


def _stamp(path: Path) -> str:
    """Changes when the file does, and sorts by age. Blank if there is no such file."""
    with suppress(FileNotFoundError):
        status = path.stat()
        return f"{status.st_mtime_ns:020}:{status.st_ctime_ns}:{status.st_size}"
    return ""


def _stamp_if_finished(path: Path) -> str:
    with suppress(FileNotFoundError):
        status = path.lstat()
        # A copy may bear its original's modification time from the start, but never its change time.
        quiet = max(0, time.time() - status.st_ctime) >= settings.TOLLBOOK_DROP_QUIET_SECONDS
        if S_ISREG(status.st_mode) and status.st_size and quiet and not _open_for_writing(path):
            return _stamp(path)
    return ""


def _open_for_writing(path: Path) -> bool:
    """Linux grants no read lease on such a file. Where leases are not to be had, the quiet time must do."""
    try:
        with path.open("rb") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease's usual signal would kill us
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        # NFS refuses every lease in this way, so the refusal counts only for a time.
        return time.time() - path.stat().st_ctime < _LONGEST_STALL
    except (OSError, AttributeError):
        pass
    return False


def _feed(folder: str) -> Feed:
    feed = Feed.objects.filter(folder=folder).first() if folder else Feed()
    if feed is None:
        raise Refused(f"No feed has the folder “{folder}”. Add one, then try this job again.")
    return feed


def _take_calls(name: str, stamp: str) -> str:
    """The small files that wait behind this one come in with it, and their jobs end as they would have."""
    from tollbook.usage import operations  # DuckDB is slow to import, and most sweeps find no file

    def waiting(name: str) -> operations.Waiting:
        return operations.Waiting(path=_path(name), name=unquote(name), options=_feed(_folder(name)).options)

    def report(done: operations.Ingested | Refused) -> str:
        if isinstance(done, Refused):
            raise done
        return "\n".join([f"{done.counts}.", *done.notes])

    def follow(done: operations.Ingested | Refused, *, name: str, stamp: str) -> str:
        return _finish(name, stamp, report(done))

    own, behind = waiting(name), _call_files_behind(name, stamp)
    files = next(operations.passes(chain([own], (waiting(job.arguments["name"]) for job in behind))))
    with jobs.taking_over(behind[: len(files) - 1]) as others:
        if others and (together := operations.ingest_together(files[: len(others) + 1])):
            for job, done in zip(others, together[1:], strict=True):
                jobs.finish(job, partial(follow, done))
            return report(together[0])
    return report(operations.ingest(path=own.path, name=own.name, options=own.options))


def _call_files_behind(name: str, stamp: str) -> list[Job]:
    """None after a first try, so that a file that kills its process takes no other job with it."""
    queued = Job.objects.filter(function="drop_folder.take_in", state__in=jobs.OPEN).order_by("id")
    own = queued.filter(arguments__name=name, arguments__stamp=stamp, attempts=1).first()
    if not own:
        return []
    folders = {"", *Feed.objects.values_list("folder", flat=True)} - {Feed.BANK}
    return [
        job
        for job in queued.filter(pk__gt=own.pk, attempts=0, requested_by=own.requested_by)[:_MOST_BEHIND]
        if _folder(job.arguments["name"]) in folders
        and _stamp(_path(job.arguments["name"])) == job.arguments["stamp"]
    ]


def _take_bank_file(path: Path, name: str) -> str:
    intake = take_bank_file(path=path, name=name)
    return "\n".join([str(intake), *intake.notes])


def _put_away(path: Path, relative: Path) -> None:
    folder = settings.TOLLBOOK_DROP_FOLDER / Feed.DONE / str(timezone.localdate()) / relative.parent
    folder.mkdir(parents=True, exist_ok=True)
    names = (f"{n}-{path.name}" if n > 1 else path.name for n in count(1))
    path.rename(next(folder / name for name in names if not (folder / name).exists()))
