"""Takes in the call and bank files that other systems leave in a folder. Each file is one job."""

import fcntl
import os
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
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
from tollbook.runs.models import Feed

_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", "~")
_LONGEST_STALL = 3600  # seconds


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
    relative = Path(os.fsdecode(unquote_to_bytes(name)))
    path = settings.TOLLBOOK_DROP_FOLDER / relative
    if _stamp(path) != stamp:
        return "The file has since been moved or changed."
    folder = relative.parts[0] if len(relative.parts) > 1 else ""
    result = (
        _take_bank_file(path, unquote(name))
        if folder == Feed.BANK
        else _take_calls(path, _feed(folder), unquote(name))
    )
    if _stamp(path) != stamp:
        return f"{result} The file changed meanwhile, so it will be read again."
    _put_away(path, relative)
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


def _take_calls(path: Path, feed: Feed, name: str) -> str:
    from tollbook.usage.operations import ingest  # DuckDB is slow to import, and most sweeps find no file

    done = ingest(path=path, name=name, options=feed.options)
    return "\n".join([f"{done.counts}.", *done.notes])


def _take_bank_file(path: Path, name: str) -> str:
    intake = take_bank_file(path=path, name=name)
    return "\n".join([str(intake), *intake.notes])


def _put_away(path: Path, relative: Path) -> None:
    folder = settings.TOLLBOOK_DROP_FOLDER / Feed.DONE / str(timezone.localdate()) / relative.parent
    folder.mkdir(parents=True, exist_ok=True)
    names = (f"{n}-{path.name}" if n > 1 else path.name for n in count(1))
    path.rename(next(folder / name for name in names if not (folder / name).exists()))
