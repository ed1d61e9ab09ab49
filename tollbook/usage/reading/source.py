"""Opens plain, gzip, zip and xlsx files, and reads each as blocks of whole UTF-8 lines."""

import csv
import gzip
import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any, cast

from tollbook.sheets.cells import as_text
from tollbook.sheets.limits import MAX_SHEET_BYTES, MEGABYTE, UnreadableError
from tollbook.sheets.text import WINDOWS_WHERE_NOT_UTF8, detect_encoding
from tollbook.sheets.workbook import is_workbook, workbook_rows
from tollbook.usage.reading import limits

_GZIP, _ZIP = b"\x1f\x8b", b"PK"
_SAMPLE_BYTES = 256 * 1024
_LINES_IN_A_QUOTE = 20
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|Thumbs\.db$)")


@dataclass(frozen=True)
class Block:
    """Whole lines, each ending in a line feed, and the number of each in its file."""

    text: bytes
    lines: Sequence[int]
    unended_line: int = 0  # had no line feed in the file


@dataclass(frozen=True)
class Source:
    """One stream of text: a file, or a member of an archive."""

    name: str
    size: int  # unpacked; gzip records it only modulo 4 GB
    open: Callable[[], IO[bytes]]
    allowance: int = limits.MAX_UNPACKED_BYTES

    def head(self) -> list[str]:
        """The first lines, without their ends."""
        blocks = self._texts(_SAMPLE_BYTES)
        text = next((text for text in blocks if text.strip()), b"").decode()
        return text.removesuffix("\n").split("\n") if text else []

    def sample(self) -> bytes:
        """The first bytes, as they are."""
        with _unpacking(), self.open() as stream:
            return stream.read(_SAMPLE_BYTES)

    def chunks(self, advance: Callable[[int], None]) -> Iterator[bytes]:
        """Every byte, as it is, for formats that are not lines of cells."""
        unpacked = 0
        with _unpacking(), self.open() as stream:
            while chunk := stream.read(MEGABYTE):
                unpacked += len(chunk)
                _check_size(unpacked, self.allowance)
                advance(len(chunk))
                yield chunk

    def blocks(self, *, first_line: int = 1) -> Iterator[Block]:
        line = 1
        try:
            # An even number of like blocks keeps two threads busy to the end.
            pairs = self.size // (2 * limits.BLOCK_BYTES) + 1
            for text in self._texts(max(self.size // (2 * pairs) + 1, limits.BLOCK_BYTES // 2)):
                unended = 0 if text.endswith(b"\n") else line + text.count(b"\n")
                text += b"\n" if unended else b""
                if line < first_line:
                    *titles, text = text.split(b"\n", first_line - line)
                    line += len(titles)
                for piece, count in _pieces(text):
                    yield Block(piece, range(line, line + count), unended)
                    line += count
        except UnreadableError as error:
            error.line = line if line > 1 else None
            raise

    def _texts(self, size: int) -> Iterator[bytes]:
        unpacked = 0
        with _unpacking(), self.open() as stream:
            encoding = detect_encoding(stream.read(4096).rstrip(b"\0") if self.size else b"")
            stream.seek(0)
            wide = encoding.startswith(("utf-16", "utf-32"))
            # Latin-1 maps bytes to themselves. The wrapper is for files whose lines end in a bare return.
            wrap = wide or _ends_lines_with_returns(stream)
            reader = _Recoded(stream, encoding if wide else "latin-1") if wrap else stream
            while text := _whole_lines(reader, size):
                unpacked += len(text)
                _check_size(unpacked, self.allowance)
                yield _as_utf8(text)


def sources(path: Path, *, name: str, scratch: Path, score: Callable[[list[Any]], int]) -> list[Source]:
    """`score` says how much a row looks like a header, which picks a workbook's sheet."""
    if not path.is_file():  # a pipe, which can be read only once
        with path.open("rb") as pipe, NamedTemporaryFile(dir=scratch, delete=False) as copy:
            shutil.copyfileobj(pipe, copy)
        path = Path(copy.name)
    size = path.stat().st_size
    with path.open("rb") as file:
        signature = file.read(4)
        file.seek(max(size - 4, 0))
        trailer = int.from_bytes(file.read(), "little")
    allowance = min(
        max(size * limits.MAX_PACKING_RATIO, limits.ALWAYS_UNPACKED_BYTES), limits.MAX_UNPACKED_BYTES
    )
    if signature.startswith(_GZIP):
        _measure_if_dense(path, allowance, whole=trailer > allowance)
        return [Source(name, max(trailer, size), lambda: cast(IO[bytes], gzip.open(path)), allowance)]
    if is_workbook(path):
        return [_workbook(path, name, scratch, score)]
    if signature in (_ZIP + b"\x03\x04", _ZIP + b"\x05\x06"):
        return [_unpacked(member, scratch, score) for member in _members(path, name, allowance)]
    return [Source(name, size, lambda: path.open("rb"))]


def _measure_if_dense(path: Path, allowance: int, *, whole: bool) -> None:
    """Unpacking alone is quick, so a gzip file that may be past its limit is measured before it is read."""
    with _unpacking(), path.open("rb") as packed, gzip.open(packed) as stream:
        while stream.read(4 * MEGABYTE):
            _check_size(stream.tell(), allowance)
            if not whole and stream.tell() * 8 < packed.tell() * limits.MAX_PACKING_RATIO:
                return


def _members(path: Path, name: str, allowance: int) -> list[Source]:
    with _unpacking(), zipfile.ZipFile(path) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not _LITTER.search(m.filename)]
    if not members:
        raise UnreadableError("the archive holds no files")
    if len(members) > limits.MAX_ARCHIVE_MEMBERS:
        raise UnreadableError(f"the archive holds more than {limits.MAX_ARCHIVE_MEMBERS:,} files; split it")
    if any(member.flag_bits & 1 for member in members):
        raise UnreadableError("the archive has a password; unpack it first")
    _check_size(sum(member.file_size for member in members), allowance)

    def source(member: zipfile.ZipInfo) -> Source:
        def open_member() -> IO[bytes]:
            with zipfile.ZipFile(path) as archive:
                stream = archive.open(member)
            return cast(IO[bytes], gzip.open(stream)) if member.filename.endswith(".gz") else stream

        return Source(
            f"{name}/{member.filename}",
            member.file_size,
            open_member,
            allowance // len(members) + member.file_size * 2,
        )

    return [source(member) for member in members]


def _unpacked(member: Source, scratch: Path, score: Callable[[list[Any]], int]) -> Source:
    """A workbook in an archive must be a file before it can be read."""
    if not member.name.lower().endswith(".xlsx"):
        return member
    with _unpacking(), member.open() as packed, NamedTemporaryFile(dir=scratch, delete=False) as copy:
        shutil.copyfileobj(packed, copy)
    return _workbook(Path(copy.name), member.name, scratch, score)


def _workbook(path: Path, name: str, scratch: Path, score: Callable[[list[Any]], int]) -> Source:
    if path.stat().st_size > MAX_SHEET_BYTES:
        raise UnreadableError(f"the workbook is larger than {MAX_SHEET_BYTES // MEGABYTE} MB; save it as CSV")
    with NamedTemporaryFile("w", encoding="utf-8", newline="", dir=scratch, delete=False) as file:
        writer, width = csv.writer(file, lineterminator="\n"), 0
        for row in workbook_rows(path, score):
            width = max(width, len(row))  # a workbook leaves out the empty cells that end a row
            writer.writerow([" ".join(as_text(cell).split()) for cell in row] + [""] * (width - len(row)))
    copy = Path(file.name)
    return Source(name, copy.stat().st_size, lambda: copy.open("rb"))


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile):
        raise UnreadableError("the archive is damaged or cut short; fetch it again") from None
    except NotImplementedError:
        raise UnreadableError(
            "the archive is packed in a way that Tollbook cannot read; unpack it first"
        ) from None


def _check_size(unpacked: int, allowance: int) -> None:
    if unpacked > allowance:
        raise UnreadableError(
            f"it unpacks to more than {allowance // MEGABYTE:,} MB, the limit for a file of its size"
        )


def _ends_lines_with_returns(stream: IO[bytes]) -> bool:
    sample = stream.read(_SAMPLE_BYTES)
    stream.seek(0)
    return sample.count(b"\r") > 2 * sample.count(b"\n")


class _Recoded:
    """Reads wide text as UTF-8, and any text with line feeds for its line ends."""

    def __init__(self, stream: IO[bytes], encoding: str) -> None:
        self._text = io.TextIOWrapper(stream, encoding, errors="replace")
        self._output = "latin-1" if encoding == "latin-1" else "utf-8"

    def read(self, size: int) -> bytes:
        return self._text.read(size).encode(self._output)

    def readline(self, size: int) -> bytes:
        return self._text.readline(size).encode(self._output)


def _whole_lines(stream: IO[bytes] | _Recoded, size: int) -> bytes:
    pieces = [stream.read(size), stream.readline(limits.BLOCK_BYTES)]
    if len(pieces[1]) >= limits.BLOCK_BYTES:
        raise UnreadableError(f"a line is longer than {limits.BLOCK_BYTES // MEGABYTE} MB")
    # A quoted cell may hold line breaks. Do not end a block inside one.
    quotes = sum(piece.count(b'"') for piece in pieces if b'"' in piece)
    while quotes % 2 and len(pieces) < _LINES_IN_A_QUOTE:
        pieces.append(stream.readline(limits.BLOCK_BYTES))
        quotes += pieces[-1].count(b'"')
    return b"".join(pieces)


def _as_utf8(text: bytes) -> bytes:
    if not text.isascii():
        decoded = text.decode(errors=WINDOWS_WHERE_NOT_UTF8)
        text = _INVISIBLE.sub("", decoded).replace("\xa0", " ").replace("\u202f", " ").encode()
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    for padding in (b"\0", b"\x1a"):
        if padding in text:
            text = text.replace(padding, b"")
    return text


def _pieces(text: bytes) -> Iterator[tuple[bytes, int]]:
    """The text and its count of lines, cut up if they are very many: memory goes by lines as well as bytes."""
    count = text.count(b"\n")
    if count > limits.BLOCK_LINES and (
        middle := text.rfind(b"\n", 0, len(text) // 2) + 1 or text.find(b"\n") + 1
    ):
        yield from _pieces(text[:middle])
        yield from _pieces(text[middle:])
    elif count:
        yield text, count
