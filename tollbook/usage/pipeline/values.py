"""SQL that reads times, seconds and telephone numbers as switches and spreadsheets write them."""

import re
from collections.abc import Sequence

from tollbook.sheets.dates import ZONE_HOURS
from tollbook.usage.pipeline.query import Query, case
from tollbook.usage.pipeline.workspace import listed, literal

INTERNATIONAL = 0  # stands for the area code of a number outside North America
NULLS = ("null", "(null)", "\\n")  # as databases write a blank, in lower case
NO_PLUS = "+"  # among prefixes: long numbers are international, without their plus sign
_HOUR = 3_600_000
_UNREADABLE_ZONE = 99 * _HOUR
_CLOCKS = (
    "%I:%M:%S %p",
    "%H:%M:%S",
    "%I:%M %p",
    "%H:%M",
    "%I:%M:%S.%f %p",
    "%H:%M:%S.%f",
    "%I:%M:%S%p",
    "%I:%M%p",
    "",
)
_NUMERIC_DAYS = ("{}/%y", "{}/%Y", "%Y/%m/%d")
_NAMED_DAYS = (
    "%b %d %Y",
    "%B %d %Y",
    "%d %b %y",
    "%d %b %Y",
    "%d %B %Y",
    "%a %b %d %Y",
    "%a %d %b %Y",
    "%A %B %d %Y",
)
_COMPACT = ("%Y%m%d%H%M%S", "%Y%m%d %H%M%S", "%Y%m%dT%H%M%S", "%Y%m%d %H:%M:%S", "%Y%m%d%H%M%S.%f", "%Y%m%d")
_ZONE = rf"(?i):\d\d(?:[.,]\d+)? ?(?:[AP]M)?( *(?:Z|UTC|GMT|{'|'.join(ZONE_HOURS)}|[+-]\d\d(?::?\d\d)?))$"
_NO_ANSWER = ("NA", "N/A", "NULL", "\\N", "0", "0000-00-00 00:00:00")
_ROUNDED = r"(?i)\s*\d([.,]\d+)?E\+\d+\s*"
_PUNCTUATION = r"""[\s().,/–='"-]"""
_WHOLE = r"(?:101\d{4})?(?:\+?1)?[2-9]\d{9}|(?:\+|011)[2-9]\d{6,14}"
YEAR_LAST = r"^\s*(\d\d?)([/.-])(\d\d?)[/.-]\d{2,4}\b"


def tidy(cell: str) -> str:
    """Without spaces, or the guards ="…" and '… that keep text as text. Null if nothing is left."""
    untidy = f"{cell} < '0' OR prefix({cell}, '=') OR suffix({cell}, ' ') OR suffix({cell}, chr(9))"
    return case((untidy, f"nullif(trim({cell}, ' =\"''' || chr(9)), '')"), otherwise=cell)


def may_have_nulls(text: bytes) -> bool:
    # Looking for one byte is many times as quick as looking for a word.
    if b"\\" not in text and not all(letter in text or letter.upper() in text for letter in (b"u", b"l")):
        return False
    lower = text.lower()
    return b"null" in lower or b"\\n" in lower


def without_null(cell: str) -> str:
    word = f"lower(trim({cell}, ' =\"''' || chr(9)))"
    return case((f"{word} IN ({listed(NULLS)})", "NULL"), otherwise=cell)


def unique_id(text: str) -> str:
    """Asterisk's, or null if a spreadsheet took it for a number and rounded or regrouped it."""
    spoiled = r"\d{10,}|\d{10},\d+|\d{1,3}([., ]\d{3}){3,}([.,]\d+)?"
    return case(
        (f"{text} LIKE '__________.%'", text),
        (f"regexp_full_match({text}, '{spoiled}')", "NULL"),
        otherwise=text,
    )


def is_rounded(cell: str) -> str:
    return case(
        (f"contains({cell}, '+') AND NOT prefix({cell}, '+')", f"regexp_full_match({cell}, '{_ROUNDED}')"),
        otherwise="false",
    )


def is_rounded_count(cell: str) -> str:
    """`6.15E+01` still has its whole seconds, and `1.23E+03` does not."""
    decimals = f"strlen(regexp_extract({cell}, '[.,](\\d+)', 1))"
    return case(
        (is_rounded(cell), f"{decimals} < try_cast(split_part({cell}, '+', 2) AS INT)"), otherwise="false"
    )


def add_moment(query: Query, name: str, *, day_first: bool, time_format: str) -> None:
    """Reads `NAME_cell` into `NAME_text`, `NAME_clock` as the wall clock showed, and any stated `NAME_offset`."""
    text, zone, bare, iso = (f"{name}_{part}" for part in ("usual", "zone", "bare", "iso"))
    unanswered = f"answer_cell IN ({listed(_NO_ANSWER)})" if name == "answer" else "false"
    query.add(**{f"{name}_text": case((unanswered, "NULL"), otherwise=tidy(f"{name}_cell"))})
    query.add(**{text: f"{name}_text" if time_format else _respelled(f"{name}_text")})
    # DuckDB's cast ignores whatever follows the seconds, so zones and PM must never reach it.
    no_half = f"strlen({text}) = 19 OR NOT (contains({text}, 'M') OR contains({text}, 'm'))"
    query.add(**{iso: f"{text} LIKE '____-__-_____:__:__%' AND ({no_half})"})
    query.add(
        **{
            zone: case(
                (f"{iso} AND strlen({text}) = 19", "''"),
                (f"{iso} AND strlen({text}) = 20 AND suffix({text}, 'Z')", "'Z'"),
                (f"{iso} AND {text} LIKE '___________________-__:__'", f"{text}[20:]"),
                (iso, f"ltrim({text}[20:], '.,0123456789')"),
                (f"suffix({text}, ' AM') OR suffix({text}, ' PM')", "''"),
                otherwise=f"regexp_extract({text}, '{_ZONE}', 1)",
            )
        }
    )
    query.add(**{bare: case((f"{zone} = ''", text), otherwise=f"left({text}, -strlen({zone}))")})
    epoch = f"NOT {iso} AND regexp_full_match({text}, '\\d{{9,10}}(\\.\\d+)?|\\d{{13}}')"
    if time_format:
        stated = case(("true", f"epoch_ms(try_strptime({bare}, {literal(time_format)}))"))
        query.add(**{f"{name}_clock": stated, f"{name}_offset": offset_of(zone)})
    else:
        query.add(**{f"{name}_epoch": case((iso, "false"), otherwise=epoch)})
        offset = case((f"{name}_epoch", "0"), otherwise=offset_of(zone))
        query.add(**{f"{name}_clock": _clock(name, day_first=day_first), f"{name}_offset": offset})


def _respelled(text: str) -> str:
    """Brings rare spellings of a time to usual ones."""
    rare = [
        (
            f"contains({text}, ' at ') OR suffix({text}, '.')",
            r"(?: at)?( [\d:]+ ?)([AaPp])\.?[Mm]\.?",
            r"\1\2M",
        ),
        (f"suffix({text}, 'Z') AND strlen({text}) = 16", r"T(\d\d)(\d\d)(\d\d)Z", r" \1:\2:\3Z"),
        (f"contains({text}, 'T 2') OR contains({text}, 'UTC 2')", r"( [\d:]+ [A-Z]{3})( \d{4})$", r"\2\1"),
    ]
    return case(
        (f"strlen({text}) = 19 AND NOT suffix({text}, '.')", text),
        *((sign, f"regexp_replace({text}, '{old}', '{new}')") for sign, old, new in rare),
        otherwise=text,
    )


def is_moment(name: str) -> str:
    return f"({name}_clock IS NOT NULL AND abs(coalesce({name}_offset, 0)) <= {18 * _HOUR})"


def _clock(name: str, *, day_first: bool) -> str:
    text = f"{name}_bare"
    order = "%d/%m" if day_first else "%m/%d"
    numeric = [f"{day.format(order)} {clock}".strip() for clock in _CLOCKS for day in _NUMERIC_DAYS]
    named = ["%a %b %d %H:%M:%S %Y", *(f"{day} {clock}".strip() for clock in _CLOCKS for day in _NAMED_DAYS)]
    slashed = rf"regexp_replace(upper({text}), '^(\d+)[.-](\d+)[.-](\d+)(?:T|,)?', '\1/\2/\3 ')"
    spaced = f"translate({text}, '-,', '  ')"
    number = f"try_cast({text} AS DOUBLE)"
    cast, pointed = "epoch_ms(try_cast({} AS TIMESTAMP))", f"replace({text}, ',', '.')"
    return case(
        (f"{name}_iso", f"coalesce({cast.format(text)}, {cast.format(pointed)})"),
        (f"contains({text}, '/')", f"epoch_ms(try_strptime(replace({text}, ',', ''), [{listed(numeric)}]))"),
        (f"{name}_epoch", f"({number} * CASE WHEN {number} < 1e11 THEN 1000 ELSE 1 END)::BIGINT"),
        (
            f"regexp_matches({text}, '^[A-Za-z]|^\\d\\d?[ -][A-Za-z]')",
            f"epoch_ms(try_strptime({spaced}, [{listed(named)}]))",
        ),
        # Excel's count of days, shown when a cell loses its format
        (
            f"regexp_full_match({text}, '\\d{{5}}([.,]\\d+)?')",
            f"((replace({text}, ',', '.')::DOUBLE - 25569) * 86400)::BIGINT * 1000",
        ),
        (f"regexp_matches({text}, '^\\d{{8}}')", f"epoch_ms(try_strptime({text}, [{listed(_COMPACT)}]))"),
        otherwise=f"epoch_ms(try_strptime({slashed}, [{listed(numeric)}]))",
    )


def offset_of(zone: str) -> str:
    named = {"Z": 0, "UTC": 0, "GMT": 0} | ZONE_HOURS
    digits = f"rpad(replace(trim({zone}), ':', '')[2:], 4, '0')::INT"
    return case(
        (f"{zone} = ''", "NULL"),
        (f"{zone} IN ('Z', '+00:00')", "0"),
        *((f"{zone} = '-0{hours}:00'", str(-hours * _HOUR)) for hours in range(4, 9)),
        (
            f"regexp_full_match({zone}, ' *[+-]\\d\\d(:?[0-5]\\d)?')",
            f"({digits} // 100 * 60 + {digits} % 100) * CASE WHEN contains({zone}, '-') THEN -60000 ELSE 60000 END",
        ),
        otherwise=f"coalesce([{', '.join(map(str, named.values()))}]"
        f"[list_position([{listed(named)}], upper(trim({zone})))] * {_HOUR}, {_UNREADABLE_ZONE})",
    )


def scaled(text: str) -> str:
    return f"(try_cast({text} AS DECIMAL(14, 3)) * 1000)::BIGINT"


def thousandths(cell: str, *, mark: str | None) -> str:
    """A number times 1,000, or null. `1,234` follows the file's decimal mark; `1:30` is 90."""
    text = f"trim({cell}, ' =\"''' || chr(9))"
    grouped = f"regexp_full_match({text}, '-?[1-9]\\d{{0,2}}(,\\d{{3}})+(\\.\\d*)?')"
    plain = case(
        (f"regexp_full_match({text}, '{_ROUNDED}')", f"replace({text}, ',', '.')"),
        (f"regexp_full_match({text}, '\\(\\d.*\\)')", f"'-' || trim({text}, '()')"),
        (f"{grouped} AND ({str(mark != ',').lower()} OR contains({text}, '.'))", f"replace({text}, ',', '')"),
        (
            f"regexp_full_match({text}, '-?(\\d*|[1-9]\\d{{0,2}}([. ]\\d{{3}})+),\\d+')",
            f"translate({text}, ',. ', '.')",
        ),
        (f"regexp_full_match({text}, '[1-9]\\d{{0,2}}( \\d{{3}})+(\\.\\d*)?')", f"replace({text}, ' ', '')"),
        otherwise=text,
    )
    clock = f"CASE WHEN {text} LIKE '%:%:%' THEN {text} ELSE '0:' || {text} END"
    return "coalesce({}, {})".format(
        scaled(cell),
        case(
            (f"{cell} IS NULL", "NULL"),
            (
                f"regexp_full_match({text}, '(\\d{{1,4}}:)?\\d\\d?:[0-5]\\d(\\.\\d+)?')",
                f"(epoch(try_cast({clock} AS INTERVAL)) * 1000)::BIGINT",
            ),
            otherwise=scaled(plain),
        ),
    )


def has_doubtful_mark(cell: str, *, mark: str | None) -> str:
    """Whether it is like `1,234` or `1.234` in a file that leaves open, or contradicts, what that mark is."""
    doubtful = {".": "", ",": ".", None: ",."}[mark]
    if not doubtful:
        return "false"
    return case(
        (
            " OR ".join(f"contains({cell}, '{each}')" for each in doubtful),
            f"regexp_full_match(trim({cell}), '[1-9]\\d{{0,2}}[{doubtful}]\\d{{3}}')",
        ),
        otherwise="false",
    )


def add_ten_digits(query: Query, name: str) -> str:
    """Reads `NAME_text` into `NAME_plain`, and returns the condition that it was plainly North American."""
    text, plain = f"{name}_text", f"{name}_plain"
    number = f"try_cast({text} AS BIGINT)"
    query.add(
        **{
            plain: case(
                (f"contains({text}, '.')", "NULL"),
                (f"strlen({text}) = 10", number),
                (f"prefix({text}, '+1') OR prefix({text}, '1')", f"{number} - 10000000000"),
                (
                    f"{text} LIKE '(___) ___-____'",
                    f"try_cast({text}[2:4] || {text}[7:9] || {text}[11:] AS BIGINT)",
                ),
                (f"{text} LIKE '___-___-____'", f"try_cast(replace({text}, '-', '') AS BIGINT)"),
            )
        }
    )
    return f"{plain} BETWEEN 2000000000 AND 9999999999"


def routing_number(address: str) -> str:
    """The LRN that a SIP or tel address carries as `rn=` (RFC 4694)."""
    return case(
        (f"contains({address}, '=')", f"nullif(regexp_extract({address}, '(?i);rn=([^;@>]+)', 1), '')")
    )


def is_doubtful_number(name: str) -> str:
    """Too long to be a North American number, with nothing to show that it is foreign."""
    long = r"^\w{1,4}\d{11}|^[2-9]\d{10}|[#*].*\d{10}|\d{10}.*[#*]"
    return case((f"{name}_other IS NULL", "false"), otherwise=f"regexp_matches({name}_other, '{long}')")


def _untagged(digits: str) -> str:
    """The one whole number among the pieces of `1234#2125550111`, `*672125550111` or `2125550111#`."""
    pieces = rf"regexp_split_to_array(regexp_replace({digits}, '^\*\d\d({_WHOLE})$', '\1'), '[#*]|%23')"
    whole = f"list_filter({pieces}, lambda piece: regexp_full_match(piece, '{_WHOLE}'))"
    tagged = f"contains({digits}, '#') OR contains({digits}, '*') OR contains({digits}, '%23')"
    return case((tagged, case((f"len({whole}) = 1", f"{whole}[1]"), otherwise=digits)), otherwise=digits)


def _unprefixed(digits: str, prefixes: Sequence[str]) -> str:
    """A prefix comes off only where it leaves a whole number."""
    stated = "|".join(re.escape(each) for each in sorted(prefixes, key=len, reverse=True) if each != NO_PLUS)
    if stated:
        digits = rf"regexp_replace({digits}, {literal(f'^(?:{stated})({_WHOLE})$')}, '\1')"
    if NO_PLUS in prefixes:
        digits = rf"regexp_replace({digits}, '^([2-9]\d{{10,14}})$', '+\1')"
    return digits


def add_number(query: Query, name: str, prefixes: Sequence[tuple[str, Sequence[str]]] = ()) -> None:
    """Reads `NAME_text` into `NAME`, if it has ten digits, or else `NAME_other`, and into `NAME_area`.

    `prefixes` pairs a condition with the prefixes of the rows that meet it.
    """
    text, plain, digits = f"{name}_text", f"{name}_plain", f"{name}_digits"
    is_plain = add_ten_digits(query, name)
    # Drops a display name, a URI's scheme, host and parameters, an extension and a spreadsheet's ".0".
    core = rf"regexp_replace({text}, '(?i)^.*<|(sips?|tel):|[@;>].*| (x|ext\.?) ?\d+$|[.,]00?$', '', 'g')"
    punctuated = (
        f"replace(replace(replace(replace(replace({text}, '-', ''), ' ', ''), '(', ''), ')', ''), '.', '')"
    )
    query.add(
        **{
            f"{name}_dialed": case(
                (f"{is_plain} OR {text} IS NULL", "NULL"),
                (f"{text}[-5] IN ('-', '.', ' ') AND try_cast({punctuated} AS BIGINT) > 0", punctuated),
                (is_rounded(text), "NULL"),
                otherwise=f"regexp_replace({core}, {literal(_PUNCTUATION)}, '', 'g')",
            )
        }
    )
    stripped = [(rows, _unprefixed(f"{name}_dialed", each)) for rows, each in prefixes if each]
    query.add(**{f"{name}_tagged": case(*stripped, otherwise=f"{name}_dialed")})
    query.add(**{digits: _untagged(f"{name}_tagged")})
    national = r"^(?:101\d{4})?(?:\+1|0111|1)?([2-9]\d{9})$"
    query.add(
        **{
            name: case(
                (is_plain, plain),
                (f"regexp_matches({digits}, '{national}')", f"right({digits}, 10)::BIGINT"),
            )
        }
    )
    # A spreadsheet turns 011 into 11. Before ten digits, that could as well be a prefix.
    abroad = r"^(?:\+|011)([2-9]\d{6,14})$|^11([2-9]\d{8}|[2-9]\d{10,14})$"
    other = case(
        (f"{name} IS NOT NULL OR {text} IS NULL", "NULL"),
        (f"regexp_matches({digits}, '{abroad}')", rf"regexp_replace({digits}, '{abroad}', '+\1\2')"),
        (f"regexp_full_match({digits}, '\\+?\\d+')", f"nullif(ltrim({digits}, '+0'), '')"),
        otherwise=f"nullif(lower(trim({text}, '+ ')), '')",
    )
    query.add(**{f"{name}_other": other})
    area = case(
        (f"{name} IS NOT NULL", f"({name} // 10000000)::INT"),
        (f"prefix({name}_other, '+')", str(INTERNATIONAL)),
    )
    query.add(**{f"{name}_area": area})
