"""The readers of `values` for the one spelling that most switches write. Any other stops the query.

They give the same results in far less time, and a block that stops is read again with `values`.
"""

from tollbook.usage.pipeline import values
from tollbook.usage.pipeline.query import Query, case

_STOP = "error('not plain')"


def may_be_plain(text: bytes) -> bool:
    """These readers do not look for `5.18556E+09`, `="007"` NULL or tabs. A search of the whole block is quicker."""
    return not (any(sign in text for sign in (b"+", b"=", b"\t")) or values.may_have_nulls(text))


def tidy(cell: str) -> str:
    return case((f"{cell} < '0' OR suffix({cell}, ' ')", _STOP), otherwise=cell)


def _checked(value: str, *, good: str, cell: str) -> str:
    return case((good, value), (f"{cell} IS NOT NULL", _STOP))


def add_moment(query: Query, name: str) -> None:
    cell, read = f"{name}_cell", f"{name}_read"
    clock = f"epoch_ms(try_strptime({cell}, '%Y-%m-%d %H:%M:%S'))"
    tenths = f"{clock.replace(cell, f'{cell}[:19]')} + try_cast({cell}[21] AS INT) * 100"
    query.add(**{read: case((f"strlen({cell}) = 19", clock), (f"{cell} LIKE '{'_' * 19}._'", tenths))})
    query.add(
        **{
            f"{name}_text": cell,
            f"{name}_clock": _checked(read, good=f"{read} > 0", cell=cell),
            f"{name}_offset": "NULL::BIGINT",
        }
    )


def add_number(query: Query, name: str) -> None:
    good = values.add_ten_digits(query, name)
    query.add(**{name: _checked(f"{name}_plain", good=good, cell=f"{name}_text")})
    query.add(**{f"{name}_other": "NULL::VARCHAR", f"{name}_area": f"({name} // 10000000)::INT"})


def thousandths(cell: str) -> str:
    return f"coalesce({values.scaled(cell)}, {case((f'{cell} IS NOT NULL', _STOP))})"
