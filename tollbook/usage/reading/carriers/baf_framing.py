"""Finds BAF records among block headers, padding and damage."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

from tollbook.sheets.limits import MEGABYTE

AMADNS_BYTES = 28
# What follows a record's length. Packed decimal never holds AA or AB, so this is found nowhere else.
_MARK = re.compile(rb"\x00\x00[\xaa\xab][\x00-\x99]{2}")
_FILL = b"\xaa\x00\xff\x1a"
_BLOCK_HEADERS = re.compile(rb"(?s)(?:\x04\x00\x00[\xaa\x00]*+)*+(?:.?.\x00\x00)?")  # empty blocks come first
_SHORTEST, _LONGEST = 8, 65_535


def has_amadns_header(sample: bytes) -> bool:
    return sample[:1] == b"\x1c" and len(sample) >= AMADNS_BYTES and not _MARK.search(sample, 0, AMADNS_BYTES)


def recognizes(sample: bytes) -> bool:
    """A record near the start, with the sign nibbles of its structure, call type and sensor."""
    return any(
        re.match("0000a[ab][046][0-9]{4}c[0-9]{3}c...[cf].{7}[cf]", sample[mark.start() :][:14].hex())
        for mark in _MARK.finditer(sample, 2, 4096)
    )


def frames(chunks: Iterable[bytes], *, offset: int) -> Iterator[tuple[int, str, str]]:
    """Each record's offset, its hexadecimal, and why it is not a whole record, if it is not.

    A record is found by its mark and checked by its length, so one wrong length never hides the next record.
    """
    data = b""
    for chunk in chain(filter(None, chunks), [b""]):
        data += chunk
        starts = [mark.start() - 2 for mark in _MARK.finditer(data, 2)]
        # The last record may go on in the next chunk. A long stretch with none is let go, to bound memory.
        if chunk and len(data) - (starts[-1] if starts else 0) > MEGABYTE + _LONGEST:
            starts.append(len(data) - 16)
        elif not chunk:
            starts.append(len(data))
        if not starts:
            continue
        if not _is_padding(data[: starts[0]]):
            yield offset, data[: min(starts[0], 200)].hex(), "bytes that are no record"
        for start, following in pairwise(starts):
            end = start + (data[start] << 8 | data[start + 1])
            if end == following:
                yield offset + start, data[start:end].hex(), ""
            elif end > following or end < start + _SHORTEST:
                yield (
                    offset + start,
                    data[start:following][:400].hex(),
                    "the record is cut short or has a wrong length",
                )
            else:
                yield offset + start, data[start:end].hex(), ""
                if not _is_padding(data[end:following]):
                    yield offset + end, data[end:following][:200].hex(), "bytes that are no record"
        data, offset = data[starts[-1] :], offset + starts[-1]


def _is_padding(gap: bytes) -> bool:
    """Fill, and then perhaps the length of the next block."""
    return not gap.strip(_FILL) or bool(_BLOCK_HEADERS.fullmatch(gap.lstrip(_FILL)))
