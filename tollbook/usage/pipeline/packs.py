"""Gathers each day's small Parquet files into one zip file. No byte of them changes, so no bill's calls can.

A pack is stored before the rows that name it. The loose files stay a while, for a backup or reader under way.
"""

from datetime import datetime
from itertools import groupby
from uuid import uuid4
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.files.storage import default_storage
from django.db import transaction

from tollbook.core.errors import Refused
from tollbook.sheets.limits import MEGABYTE
from tollbook.usage.models import Pack, Part
from tollbook.usage.pipeline.parts import FOLDER, put_file
from tollbook.usage.pipeline.workspace import Workspace, workspace

_SMALL = MEGABYTE
_FEWEST, _MOST = 2, 250


def pack_settled(*, before: datetime) -> None:
    """Suspended records have no times, and stay loose."""
    loose = Part.objects.filter(pack=None, size__lt=_SMALL, file__taken_in__lt=before).exclude(
        last_start=None
    )
    by_day = groupby(
        loose.order_by("last_start", "id"), lambda part: part.last_start and part.last_start.date()
    )
    days = [parts for _, each in by_day if len(parts := list(each)) >= _FEWEST]
    if not days:
        return
    with workspace() as space:
        for parts in days:
            for first in range(0, len(parts), _MOST):
                _pack(space, parts[first : first + _MOST])


def _pack(space: Workspace, parts: list[Part]) -> None:
    path, packed = space.new_path(".zip"), []
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for part in parts:
            try:
                content = space.fetch(part.path).read_bytes()
            except Refused:
                continue  # `verify` names it, and a restored copy must find its place
            if len(content) == part.size:
                archive.writestr(part.path, content)
                packed.append(part.pk)
    space.release()
    if len(packed) < _FEWEST:
        return
    size = path.stat().st_size
    name = put_file(path, f"{FOLDER}/packs/{uuid4().hex}.zip")
    with default_storage.open(name) as stored, ZipFile(stored) as archive:
        if archive.testzip():
            raise OSError(f"{name} did not read back as it was written.")
    with transaction.atomic():
        Part.objects.filter(pk__in=packed).update(pack=Pack.objects.create(path=name, size=size))


def is_whole(pack: Pack) -> bool:
    return default_storage.exists(pack.path) and default_storage.size(pack.path) == pack.size
