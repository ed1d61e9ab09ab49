"""A DuckDB connection and a scratch folder, for one piece of work."""

import glob
import json
import os
import shutil
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.core.files.storage import default_storage

from tollbook.core.errors import Refused
from tollbook.usage.models import Part

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# Each thread holds a block of the file besides, so this keeps the process under 1 GB.
THREADS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 4)
_MEMORY = "400MB"
_PACKS_AT_HAND = 4
# Delta encoding alone is smaller than compressed dictionaries here, and twice as fast to write.
_PARQUET = (
    "FORMAT parquet, PARQUET_VERSION V2, DICTIONARY_SIZE_LIMIT 0, COMPRESSION uncompressed, "
    "ROW_GROUP_SIZE 30720, WRITE_BLOOM_FILTER false"
)


def literal(value: object) -> str:
    """The only way that text from outside gets into SQL."""
    return "'" + str(value).replace("\0", "").replace("'", "''") + "'"


def listed(values: Iterable[object]) -> str:
    return ", ".join(map(literal, values))


def exactly(path: Path) -> str:
    """A path to read, which DuckDB would otherwise take for a pattern."""
    return literal(glob.escape(str(path)))


def parquet(paths: Iterable[Path]) -> str:
    """Files from different releases can be read together, for the columns that all of them have."""
    return f"read_parquet([{', '.join(map(exactly, paths))}], hive_partitioning = false)"


class Workspace:
    def __init__(self, connection: "DuckDBPyConnection", folder: Path) -> None:
        self.connection, self.folder = connection, folder
        self._names = count()
        self._fetched: dict[str, Path] = {}
        self._packs: dict[str, Path] = {}

    def new_path(self, suffix: str = ".parquet") -> Path:
        return self.folder / f"{next(self._names)}{suffix}"

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        """Safe to call from any thread."""
        with closing(self.connection.cursor()) as cursor:
            return cursor.execute(query).fetchall()

    @contextmanager
    def one_thread_each(self) -> Iterator[None]:
        """For queries run side by side. A caller spins while DuckDB's own threads do its work, so use none."""
        self.rows("SET threads = 1")
        try:
            yield
        finally:
            self.rows(f"SET threads = {THREADS}")

    def write(self, query: str) -> tuple[Path, int]:
        """A new Parquet file of the query's rows, and their count."""
        path = self.new_path()
        return path, self.rows(f"COPY ({query}) TO {literal(path)} ({_PARQUET})")[0][0]

    def table(self, name: str, columns: dict[str, str], rows: Iterable[Sequence[object]]) -> None:
        """Rows go in as JSON, which is a hundred times faster than as parameters."""
        document = json.dumps([dict(zip(columns, row, strict=True)) for row in rows], default=str)
        self.rows(
            f"CREATE OR REPLACE TABLE {name} AS SELECT "
            f"unnest(from_json_strict({literal(document)}, {literal(json.dumps([columns]))}), recursive := true)"
        )

    def fetch(self, name: str) -> Path:
        """A stored file as a local one. It is copied out of a pack, and from storage that has no paths, such as S3."""
        if name not in self._fetched:
            # A loose file is deleted only long after it is packed, so it is safe to read while it has no pack.
            pack = Part.objects.filter(path=name).values_list("pack__path", flat=True).first()
            self._fetched[name] = self._unpacked(name, pack) if pack else self._local(name)
        return self._fetched[name]

    def release(self) -> None:
        """Deletes the copies that `fetch` made."""
        for path in self._fetched.values():
            self._discard(path)
        self._fetched.clear()

    def _local(self, name: str) -> Path:
        if not default_storage.exists(name):
            raise Refused(f"The stored call file {name} is missing. Restore it from a backup.")
        try:
            return Path(default_storage.path(name))
        except NotImplementedError:
            with default_storage.open(name) as stored, (path := self.new_path()).open("wb") as copy:
                shutil.copyfileobj(stored, copy)
            return path

    def _unpacked(self, name: str, pack: str) -> Path:
        """The last few packs are kept at hand, since their parts are mostly read in turn."""
        if pack not in self._packs:
            if len(self._packs) == _PACKS_AT_HAND:
                self._discard(self._packs.pop(next(iter(self._packs))))
            self._packs[pack] = self._local(pack)
        try:
            with ZipFile(self._packs[pack]) as archive:
                (path := self.new_path()).write_bytes(archive.read(name))
        except (BadZipFile, KeyError, zlib.error):
            raise Refused(f"The stored call file {pack} is damaged. Restore it from a backup.") from None
        return path

    def _discard(self, path: Path) -> None:
        if path.parent == self.folder:
            path.unlink()


def scratch_root() -> Path:
    """In the home, because the system's temporary folder is often small or held in memory."""
    root: Path = settings.TOLLBOOK_HOME / "scratch"
    root.mkdir(exist_ok=True)
    return root


@contextmanager
def workspace() -> Iterator[Workspace]:
    import duckdb  # Slow to import, and most commands never need it.

    with TemporaryDirectory(prefix="calls-", dir=scratch_root()) as folder:
        config: dict[str, Any] = {
            "threads": THREADS,
            "memory_limit": _MEMORY,
            "temp_directory": str(Path(folder, "spill")),
            "autoinstall_known_extensions": False,
            "enable_external_file_cache": False,
        }
        with closing(duckdb.connect(config=config)) as connection:
            try:
                yield Workspace(connection, Path(folder))
            except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
                raise Refused(f"The calls could not be processed: {str(error).splitlines()[0]}") from error
