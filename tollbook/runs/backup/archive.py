"""Writes a backup, and reads one back."""

import json
import os
import shutil
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.exceptions import SuspiciousOperation
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone

from tollbook import __version__
from tollbook.accounts.models import Account
from tollbook.core.errors import Refused
from tollbook.runs.backup import tables
from tollbook.runs.backup.named import named_files, waiting_files

_FORMAT = 1
_FILES = "files/"


@dataclass(frozen=True)
class Contents:
    rows: int
    files: int
    missing: tuple[str, ...] = ()  # files that it should hold and does not

    def __str__(self) -> str:
        return f"{self.rows:,} rows and {self.files:,} files"


def write(path: Path) -> Contents:
    """The file appears whole or not at all, and only its owner can read it. See `missing` in the result."""
    if not (migrations := tables.applied_migrations()):
        raise Refused(f"There are no books in {settings.TOLLBOOK_HOME} to back up.")
    if path.exists():
        raise Refused(f"{path} is there already. A backup never replaces a file.")
    if not path.parent.is_dir():
        raise Refused(f"There is no folder {path.parent}.")
    if path.resolve().is_relative_to(settings.MEDIA_ROOT):
        raise Refused("A backup cannot be kept among the files that it backs up.")
    with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as draft:
        try:
            with ZipFile(draft, "w", ZIP_DEFLATED) as archive:
                contents = _fill(archive, migrations)
            draft.flush()
            os.fsync(draft.fileno())
            Path(draft.name).rename(path)
        finally:
            Path(draft.name).unlink(missing_ok=True)
    return contents


def restore(path: Path) -> Contents:
    """Into books that are not in use. `init` must follow, to seal the tables and bring them up to date."""
    try:
        with ZipFile(path) as archive:
            manifest = _manifest(archive)
            if damaged := archive.testzip():
                raise BadZipFile(f"{damaged} fails its checksum")
            return _unpack(archive, manifest)
    except (BadZipFile, zlib.error, EOFError, KeyError, ValueError, SuspiciousOperation) as error:
        raise Refused(f"{path} is not a Tollbook backup, or is damaged: {error}.") from error


def _fill(archive: ZipFile, migrations: list[tables.Migration]) -> Contents:
    listed: dict[str, Any] = {}
    known = tables.tables_after(migrations)
    with tables.snapshot():
        named, waiting = named_files(known), waiting_files(known)
        for name, table in known.items():
            with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as output:
                listed[name] = {"columns": tables.columns_of(table), "rows": tables.dump(table, output)}
    # A file is stored before the row that names it, so copying the files second misses none.
    copied, unreadable = _copy_files(archive)
    # An upload that was loaded meanwhile has rightly lost its file.
    missing = tuple(sorted(((named | (waiting & waiting_files(known))) - copied) | unreadable))
    made = {"format": _FORMAT, "release": __version__, "made": timezone.now().isoformat()}
    state = {"incomplete": bool(missing), "missing": missing}
    archive.writestr("manifest.json", json.dumps(made | state | {"migrations": migrations, "tables": listed}))
    return Contents(sum(table["rows"] for table in listed.values()), len(copied), missing)


def _copy_files(archive: ZipFile) -> tuple[set[str], set[str]]:
    """The names of the files that were copied, and of those that could not be read."""
    copied, unreadable = set(), set()
    for name in _stored_files():
        try:
            stored = default_storage.open(name)
        except FileNotFoundError:
            continue  # tidied away meanwhile; the caller knows whether a row names it
        except OSError:
            unreadable.add(name)
            continue
        # Not deflated: PDF and Parquet are packed already.
        entry = ZipInfo(_FILES + name, timezone.localtime().timetuple()[:6])
        with stored, archive.open(entry, "w", force_zip64=True) as output:
            shutil.copyfileobj(stored, output)
        copied.add(name)
    return copied, unreadable


def _stored_files(folder: str = "") -> Iterator[str]:
    try:
        folders, names = default_storage.listdir(folder)
    except OSError:
        return  # the tables are still worth having, and the files that they name are listed as missing
    yield from (f"{folder}{name}" for name in names)
    for inner in folders:
        yield from _stored_files(f"{folder}{inner}/")


def _manifest(archive: ZipFile) -> Any:
    manifest = json.loads(archive.read("manifest.json"))
    if not isinstance(manifest, dict) or manifest["format"] != _FORMAT:
        raise ValueError("this release does not know its format")
    return manifest


def _unpack(archive: ZipFile, manifest: Any) -> Contents:
    migrations = [(app, name) for app, name in manifest["migrations"]]
    known = tables.tables_after(migrations)
    _require_unused()
    tables.migrate_to(migrations)
    files = [name for name in archive.namelist() if name.startswith(_FILES) and not name.endswith("/")]
    for name in files:
        _copy_in(name, archive)
    with tables.replacing(known.values()):
        for name, table in known.items():
            stated = manifest["tables"][name]
            with archive.open(f"tables/{name}.jsonl") as lines:
                if tables.load(table, stated["columns"], lines) != stated["rows"]:
                    raise ValueError(f"table {name} does not have the {stated['rows']} rows it should")
    missing = tuple(name for name in manifest.get("missing", []) if not default_storage.exists(name))
    return Contents(sum(table["rows"] for table in manifest["tables"].values()), len(files), missing)


def _require_unused() -> None:
    present = connection.introspection.table_names()
    for model in (Account, get_user_model()):
        if model._meta.db_table in present and model._base_manager.exists():
            raise Refused(
                "These books are in use, and a restore never replaces books. "
                "Point TOLLBOOK_HOME or DATABASE_URL at empty ones."
            )


def _copy_in(entry: str, archive: ZipFile) -> None:
    """Files that are there already are kept, as when only the database moves."""
    name = entry.removeprefix(_FILES)
    if default_storage.exists(name):
        with default_storage.open(name) as stored, archive.open(entry) as packed:
            if any(chunk != packed.read(len(chunk)) for chunk in stored.chunks()):
                raise Refused(f"Storage holds another file as {name}. Restore to an empty folder or bucket.")
            if not packed.read(1):
                return
        default_storage.delete(name)  # only its beginning, from a restore that was cut short
    with TemporaryFile() as copy, archive.open(entry) as packed:
        shutil.copyfileobj(packed, copy)
        default_storage.save(name, File(copy))
