"""Reads a stream of bytes as text, however Windows saved it."""

import codecs
import io
from collections.abc import Iterable, Iterator
from itertools import chain

from tollbook.sheets.limits import MEGABYTE, UnreadableError
from tollbook.sheets.text import detect_encoding

EBCDIC = "cp037"
PADDING = "\0\x1a"


def texts(chunks: Iterable[bytes], *, encoding: str = "") -> Iterator[str]:
    """Every kind of line end becomes a line feed."""
    chunks = iter(chunks)
    first = next(chunks, b"")
    encoding = encoding or detect_encoding(first[:4096].rstrip(b"\0\x1a"))
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    for chunk in chain([first], chunks):
        text = decoder.decode(chunk).replace("\ufeff", "")
        # EBCDIC's own new line, and an ASCII line feed among EBCDIC
        yield (
            text.replace("\x85", "\n").replace("\n\x8e", "\n").replace("\x8e", "\n")
            if encoding == EBCDIC
            else text
        )
    yield decoder.decode(b"", final=True)


def beginning(sample: bytes, *, encoding: str = "") -> str:
    """Blank if it is not text."""
    try:
        return next(texts([sample], encoding=encoding))
    except UnreadableError:
        return ""


def lines(pieces: Iterable[str]) -> Iterator[tuple[str, bool]]:
    """Each line, and whether it had an end."""
    rest, count = "", 0
    for piece in pieces:
        *whole, rest = (rest + piece).split("\n")
        count += len(whole)
        if len(rest) > MEGABYTE and (rest := rest.rstrip(PADDING))[MEGABYTE:]:
            raise UnreadableError("a line is longer than 1 MB", line=count + 1)
        for line in whole:
            yield line, True
    if rest := rest.rstrip(PADDING):
        yield rest, False
