"""Runs a file's blocks through DuckDB, several at once, into Parquet files in the scratch folder."""

import hashlib
import json
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from pathlib import Path

from tollbook.usage.causes import Cause
from tollbook.usage.options import Options
from tollbook.usage.pipeline.calls import SKIPPED, calls_query
from tollbook.usage.pipeline.copies import cells_in_doubt
from tollbook.usage.pipeline.plain import may_be_plain
from tollbook.usage.pipeline.tables import Tables
from tollbook.usage.pipeline.values import may_have_nulls
from tollbook.usage.pipeline.workspace import THREADS, Workspace, exactly, literal, parquet
from tollbook.usage.reading.layout import Layout
from tollbook.usage.reading.limits import MAX_LINE_BYTES
from tollbook.usage.reading.mending import Rows, is_record, mend
from tollbook.usage.reading.source import Block

# A line with one of these causes may be no record at all, but a blank row, a title or a header.
_NO_CALL = {Cause.NO_START, Cause.BAD_START, Cause.MALFORMED}


@dataclass(frozen=True)
class Calls:
    """A Parquet file of calls. Rows that have a cause are not calls, and every reader passes over them."""

    path: Path
    count: int
    first_start: datetime
    last_start: datetime
    accounts: list[int]


@dataclass(frozen=True, kw_only=True)
class Staged:
    """One block, before duplicates are looked for."""

    rows: Path
    calls: Calls | None
    records: int  # that became those calls
    skipped: int
    suspended: Path | None  # with each record's text
    unended_line: int = 0


# A block's Parquet and its figures, by the digest of its text and its first line.
Ready = dict[tuple[bytes, int], tuple[Path, tuple]]


def _name(block: Block) -> tuple[bytes, int]:
    return hashlib.sha256(block.text).digest(), block.lines[0]


def describe(space: Workspace, path: Path) -> Calls | None:
    calls = f"{parquet([path])} WHERE cause IS NULL"
    query = f"SELECT count(*), min(start), max(start), list(DISTINCT account) FROM {calls}"
    [(count, first, last, accounts)] = space.rows(query)
    return Calls(path, count, first, last, accounts) if count else None


class Stager:
    def __init__(
        self,
        space: Workspace,
        *,
        layout: Layout,
        options: Options,
        tables: Tables,
        ready: Ready | None = None,
    ) -> None:
        """`ready` has blocks that were read ahead with this layout and these options."""
        self._ready = {} if ready is None else ready
        self._space, self._layout, self._options, self._tables = space, layout, options, tables
        self._untidy = False  # once a block needs mending, the next is likely to
        self._plain = not layout.time_format  # until a block is not

    def stage(self, blocks: Iterable[Block], *, advance: Callable[[int], None]) -> Iterator[Staged]:
        running: deque[tuple[Future[Staged], int]] = deque()

        def finish() -> Staged:
            future, size = running.popleft()
            staged = future.result()
            advance(size)
            return staged

        with self._space.one_thread_each(), ThreadPoolExecutor(THREADS) as pool:
            for block in blocks:
                running.append((pool.submit(self._stage, block), len(block.text)))
                if len(running) > THREADS:
                    yield finish()
            while running:
                yield finish()

    def read_ahead(self, blocks: Sequence[Block]) -> None:
        """Reads small files' blocks as one, since DuckDB takes longer to plan the query than to run it on each."""
        space, blocks = self._space, [block for block in blocks if not self._cut(block)]
        if len(blocks) < 2 or self._layout.spans:
            return
        starts = [0, *accumulate(len(block.lines) for block in blocks)]
        whole = Block(b"".join(block.text for block in blocks), range(starts[-1]))
        with space.one_thread_each():
            if not (done := self._read_as_written(whole, Rows(whole.text, self._layout.shape.width))):
                return
            space.rows(f"CREATE OR REPLACE TABLE ahead AS FROM {parquet([done[0]])}")
            figures = space.rows(
                f"""SELECT {self._figures()} FROM (SELECT *, cause IS NULL AS good FROM ahead)
                ASOF JOIN (SELECT unnest({starts[:-1]}) AS first_line) ON line >= first_line
                GROUP BY first_line ORDER BY first_line"""
            )
            for block, start, (count, *rest) in zip(blocks, starts[:-1], figures, strict=True):
                path, _ = space.write(
                    f"""SELECT * REPLACE (line + {block.lines[0] - start} AS line) FROM ahead
                    WHERE line BETWEEN {start} AND {start + count - 1}"""
                )
                self._ready[_name(block)] = path, tuple(rest)
            space.rows("DROP TABLE ahead")

    def _stage(self, block: Block) -> Staged:
        rows, layout = Rows(block.text, self._layout.shape.width), self._layout
        done = self._ready.pop(_name(block), None) if self._ready and not self._cut(block) else None
        if done is None and not (self._untidy or layout.spans):
            done = self._read_as_written(block, rows)
        if done is None:
            rows = mend(block, layout)
            self._untidy = rows.text != block.text
            done = self._read(block, rows, mended=True)
        assert done
        path, (count, first, last, accounts, records, skipped, suspended) = done
        return Staged(
            rows=path,
            calls=Calls(path, count, first, last, accounts) if count else None,
            records=records,
            skipped=skipped,
            suspended=self._keep_text(block, rows, path) if suspended else None,
            unended_line=block.unended_line,
        )

    def _read_as_written(self, block: Block, rows: Rows) -> tuple[Path, tuple] | None:
        if self._plain and may_be_plain(block.text):
            if done := self._read(block, rows, only_plain=True):
                return done
            self._plain = False
        return self._read(block, rows)

    def _read(
        self, block: Block, rows: Rows, *, mended: bool = False, only_plain: bool = False
    ) -> tuple[Path, tuple] | None:
        """The block's Parquet and its figures. None unless DuckDB read exactly one row from each line."""
        import duckdb

        space = self._space
        text = space.new_path(".csv")
        text.write_bytes(rows.text)
        query = calls_query(
            self._numbered(block, text, rows.width, line_limit=MAX_LINE_BYTES * (4 if mended else 1)),
            width=rows.width,
            layout=self._layout,
            options=self._options,
            tables=self._tables,
            only_plain=only_plain,
            nulls=not only_plain and may_have_nulls(rows.text),
            cut=self._cut(block),
        )
        try:
            path, _ = space.write(query)
        except (duckdb.InvalidInputException, duckdb.ConversionException):
            if mended:
                raise
            return None
        finally:
            text.unlink()
        [(lines, *figures)] = space.rows(
            f"SELECT {self._figures()} FROM (SELECT *, cause IS NULL AS good FROM {parquet([path])})"
        )
        if lines == len(block.lines):
            return path, tuple(figures)
        path.unlink()
        if mended:
            raise RuntimeError(f"Read {lines} rows from {len(block.lines)} mended lines.")
        return None

    def _figures(self) -> str:
        records = "count(DISTINCT line)" if self._layout.is_transit else "count(*)"
        return f"""{records}, count(*) FILTER (good), min(start) FILTER (good), max(start) FILTER (good),
            list(DISTINCT account) FILTER (good), {records} FILTER (good),
            count(*) FILTER (cause = '{SKIPPED}'), count(*) FILTER (cause <> '{SKIPPED}')"""

    def _cut(self, block: Block) -> tuple[int, dict[str, list[str]]] | None:
        if not block.unended_line or block.unended_line != block.lines[-1]:
            return None
        line = block.text[block.text.rfind(b"\n", 0, -1) + 1 : -1][:MAX_LINE_BYTES]
        doubt = cells_in_doubt(line.decode(errors="ignore"), self._layout)
        return (block.unended_line, doubt) if any(doubt.values()) else None

    def _numbered(self, block: Block, text: Path, width: int, *, line_limit: int) -> str:
        if isinstance(block.lines, range):
            line = f"ordinality + {block.lines.start - 1}"
        else:
            line = f"({literal(list(block.lines))}::BIGINT[])[ordinality]"
        columns = ", ".join(f"c{index}: 'VARCHAR'" for index in range(width))
        return f"""SELECT *, {line} AS line FROM read_csv(
            {exactly(text)}, columns = {{{columns}}}, delim = {literal(self._layout.shape.separator)},
            quote = '"', escape = '"', new_line = '\\n', header = false, auto_detect = false, parallel = false,
            hive_partitioning = false, max_line_size = {line_limit}, buffer_size = 2097152) WITH ORDINALITY"""

    def _keep_text(self, block: Block, rows: Rows, path: Path) -> Path | None:
        space, source = self._space, parquet([path])
        causes = dict(space.rows(f"SELECT line, cause FROM {source} WHERE cause <> '{SKIPPED}'"))
        lines, texts = block.text.split(b"\n"), space.new_path(".json")
        places = [bisect_left(block.lines, line) for line in sorted(causes)]
        continued = {place + n for place, count in rows.spanning.items() for n in range(1, count)}
        with texts.open("w", encoding="ascii") as file:
            for place in places:
                line = block.lines[place]
                whole = b"\n".join(lines[place : place + rows.spanning.get(place, 1)])
                text, cause = whole[: MAX_LINE_BYTES + 4].decode(errors="ignore"), causes[line]
                if place in continued or (cause in _NO_CALL and not is_record(text, self._layout, line=line)):
                    continue
                if place in rows.broken:
                    cause = Cause.TOO_LONG if len(whole) > MAX_LINE_BYTES else Cause.MALFORMED
                file.write(f'{{"line": {line}, "cause": "{cause}", "text": {json.dumps(text)}}}\n')
        kept, count = space.write(
            f"""SELECT line, t.cause, coalesce(subject, '') AS subject, day, calls, milliseconds, text
            FROM read_ndjson({exactly(texts)}, columns = {{line: 'BIGINT', cause: 'VARCHAR', text: 'VARCHAR'}},
                hive_partitioning = false, maximum_object_size = 1048576) t
            JOIN (
                SELECT line, any_value(subject) AS subject, min(day) AS day, count(*) AS calls,
                    coalesce(sum(milliseconds), 0)::BIGINT AS milliseconds
                FROM {source} WHERE cause <> '{SKIPPED}' GROUP BY line
            ) USING (line)"""
        )
        texts.unlink()
        return kept if count else None
