"""The limits on a sheet, and the error for a file that cannot be read at all."""

MEGABYTE = 1024 * 1024
MAX_SHEET_BYTES = 50 * MEGABYTE
MAX_WORKBOOK_UNPACKED_BYTES = 500 * MEGABYTE
MAX_SHEET_ROWS = 500_000
MAX_COLUMNS = 500
MAX_CELL_CHARACTERS = 10_000
MAX_TITLE_ROWS = 50


class UnreadableError(Exception):
    """The whole file is refused. The message gives the cause; the caller adds the file's name."""

    def __init__(self, cause: str, *, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


def too_many_rows(most: int) -> UnreadableError:
    return UnreadableError(f"the sheet has more than {most:,} rows; split it")
