"""The readers of `values` for the few spellings that most switches and spreadsheets write. Any other stops the query.

They give the same results in far less time, and a block that stops is read again with `values`.
"""

from tollbook.usage.pipeline import values
from tollbook.usage.pipeline.query import Query, case
from tollbook.usage.pipeline.workspace import listed

_STOP = "error('not plain')"
_AMERICAN = ("%m/%d/%Y %I:%M:%S %p", "%m/%d/%Y %H:%M:%S", "%m/%d/%Y %H:%M")
_TO_SECONDS = "____-__-__T__:__:__"


def may_be_plain(text: bytes) -> bool:
    """These readers do not look for `5.18556E+09`, `="007"` NULL or tabs. A search of the whole block is quicker."""
    rounded = b"+" in text and any(letter in text and letter + b"+" in text for letter in (b"E", b"e"))
    return not (rounded or b"=" in text or b"\t" in text or values.may_have_nulls(text))


def tidy(cell: str) -> str:
    return case((f"{cell} < '0' OR suffix({cell}, ' ')", _STOP), otherwise=cell)


def _checked(value: str, *, good: str, cell: str) -> str:
    return case((good, value), (f"{cell} IS NOT NULL", _STOP))


def add_moment(query: Query, name: str, *, month_first: bool = False) -> None:
    """`month_first` says that 3/4/2026 is surely in March."""
    cell, read, zone = f"{name}_cell", f"{name}_read", f"{name}_zone"
    clock = f"epoch_ms(try_strptime({cell}, '%Y-%m-%d %H:%M:%S'))"
    tenths = f"{clock.replace(cell, f'{cell}[:19]')} + try_cast({cell}[21] AS INT) * 100"
    zoned = " OR ".join(f"{cell} LIKE '{_TO_SECONDS}{end}'" for end in ("-__:__", "Z", "+__:__"))
    query.add(**{zone: case((f"strlen({cell}) IN (20, 25)", case((zoned, f"{cell}[20:]"))))})
    spellings = [
        (f"{zone} IS NOT NULL", f"epoch_ms(try_strptime({cell}[:19], '%Y-%m-%dT%H:%M:%S'))"),
        (
            f"NOT prefix({cell}, '20')" if month_first else "false",
            f"epoch_ms(try_strptime({cell}, [{listed(_AMERICAN)}]))",
        ),
        (f"strlen({cell}) = 19", clock),
        (f"{cell} LIKE '{'_' * 19}._'", tenths),
    ]
    query.add(**{read: case(*spellings)})
    query.add(
        **{
            f"{name}_text": cell,
            f"{name}_clock": _checked(read, good=f"{read} > 0", cell=cell),
            f"{name}_offset": case((f"{zone} IS NULL", "NULL::BIGINT"), otherwise=values.offset_of(zone)),
        }
    )


def add_number(query: Query, name: str) -> None:
    good = values.add_ten_digits(query, name)
    query.add(**{name: _checked(f"{name}_plain", good=good, cell=f"{name}_text")})
    query.add(**{f"{name}_other": "NULL::VARCHAR", f"{name}_area": f"({name} // 10000000)::INT"})


def thousandths(cell: str) -> str:
    return f"coalesce({values.scaled(cell)}, {case((f'{cell} IS NOT NULL', _STOP))})"
