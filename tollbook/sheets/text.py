"""Works out how a text table was saved: its encoding and its separator."""

import codecs
import csv
import re
from collections.abc import Callable, Sequence

from tollbook.sheets.limits import MAX_TITLE_ROWS, UnreadableError

WINDOWS_WHERE_NOT_UTF8 = "tollbook-cp1252"  # a handler of decoding errors
SEPARATORS = (",", ";", "\t", "|")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = (
    (b"%PDF", "a PDF"),
    (b"\xd0\xcf\x11\xe0", "an old Excel (.xls) or password-protected workbook"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"PK\x03\x04", "a zip archive"),
    (b"BZh91AY", "a bzip2 archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"7z\xbc\xaf", "a 7-Zip archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
    (b"PAR1", "a Parquet file"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n|\r|\n")


def detect_encoding(sample: bytes) -> str:
    """The codec of text that starts with `sample`. Text that is not Unicode is taken as Windows-1252."""
    for signature, description in _OTHER_FORMATS:
        if sample.startswith(signature):
            raise UnreadableError(f"this is {description}; save the table as CSV or xlsx")
    if sample[257:263] in (b"ustar\0", b"ustar "):
        raise UnreadableError("this is a tar archive; unpack it first")
    encoding = next((name for mark, name in _MARKS if sample.startswith(mark)), None) or _unmarked(sample)
    start = sample[:4096].decode(encoding, errors="replace")
    if len(_CONTROL.findall(start)) > max(2, len(start) // 20):
        raise UnreadableError("this is not a text file; save the table as CSV or xlsx")
    return encoding


def _unmarked(sample: bytes) -> str:
    start = sample[:4096]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) * 0.4 > start[low::2].count(0) * 8:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252, even in a file that is otherwise UTF-8."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(WINDOWS_WHERE_NOT_UTF8, _as_windows)


def split_lines(text: str) -> list[str]:
    """Lines as an editor counts them; `str.splitlines` also breaks at form feeds and the like."""
    return _LINE_END.split(text)


def declared_separator(line: str) -> str | None:
    """The separator named by Excel's `sep=;` line."""
    match = _SEPARATOR_LINE.fullmatch(line.strip("\r\n "))
    return match[1] if match else None


def split_each(lines: Sequence[str], separator: str) -> list[list[str]]:
    """`split_cells` of each line, several times as fast where nothing is quoted or padded."""
    text = separator.join(["", *lines])
    if any(mark in text for mark in ('"', "\r", "\n", f"{separator} ")):
        return [split_cells(line, separator) for line in lines]
    return [line.split(separator) if line else [] for line in lines]


def split_cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def detect_separator(lines: Sequence[str], score: Callable[[list[str]], int] = len) -> str:
    """The separator that the file declares, or else the one under which some early line scores best."""
    early = [line for line in lines if line.strip()][: MAX_TITLE_ROWS + 1]
    if early and (declared := declared_separator(early[0])):
        return declared
    return max(SEPARATORS, key=lambda each: max(map(score, split_each(early, each)), default=0))
