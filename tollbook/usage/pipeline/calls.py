"""The query that turns a block's rows into calls: read, routed, measured and classed, or given a cause.

It has a row for each call. That is one for each record, but two for a transit call billed on both sides.
"""

import json
from functools import partial

from tollbook.accounts.validators import split_prefixes
from tollbook.tariffs.models import Direction
from tollbook.usage.causes import Cause
from tollbook.usage.options import DAY_FIRST, Options
from tollbook.usage.pipeline import clocks, legs, plain, remarks, values
from tollbook.usage.pipeline.query import Query, case
from tollbook.usage.pipeline.tables import Tables
from tollbook.usage.pipeline.workspace import listed, literal
from tollbook.usage.reading.layout import DEFAULT, Layout
from tollbook.usage.reading.limits import MAX_CALL_SECONDS

SKIPPED = "skipped"  # in place of a cause
_NO_TEXT = "NULL::VARCHAR"
_HOUR, _DAY = 3_600_000, 86_400_000
_LEEWAY = 2_000  # between a length and the times that measure it
_NUMBERS = ("calling", "called", "lrn")
_NAMES = ("start", "answer", "end", "trunk_group", "ingress", "egress", "call_id", "switch", "end_office")
_OTHERS = (
    "seconds",
    "duration",
    "talk_seconds",
    "egress_duration",
    "misfit",
    "disposition",
    "minutes_west",
    "direction",
    "cic",
    "jip",
    "query",
    "leg",
    "other_leg",
    "channel",
)


def calls_query(
    rows: str,
    *,
    width: int,
    layout: Layout,
    options: Options,
    tables: Tables,
    only_plain: bool,
    nulls: bool = True,
    cut: tuple[int, dict[str, list[str]]] | None = None,
) -> str:
    """`rows` selects `line` and the cells `c0`, `c1`… With `only_plain`, an unusual spelling stops the query.

    `cut` is a line that may be cut short, and its cells that are in doubt.
    """
    return _Builder(rows, width, layout, options, tables, only_plain, nulls).build(cut)


class _Builder:
    def __init__(
        self,
        rows: str,
        width: int,
        layout: Layout,
        options: Options,
        tables: Tables,
        only_plain: bool,
        nulls: bool,
    ) -> None:
        self.nulls = nulls
        self.query, self.width = Query(rows, "line", *(f"c{index}" for index in range(width))), width
        self.layout, self.options, self.tables, self.only_plain = layout, options, tables, only_plain
        self.readers = plain if only_plain else values
        self.zone = options.timezone or layout.timezone
        self.moments = [name for name in ("start", "answer", "end") if name in layout.cells]
        self.numbers = [name for name in _NUMBERS if name in layout.cells]
        if "called" in self.numbers and "lrn" not in self.numbers and not only_plain:
            self.numbers.append("lrn")  # a SIP address may give it

    def build(self, cut: tuple[int, dict[str, list[str]]] | None) -> str:
        self._pick_cells()
        self._read_times()
        self._read_codes()
        if self.layout.is_transit:
            self._split_sides()
        else:
            self._read_direction()
        self._route()
        self._place_in_time()
        self._read_numbers()
        self._measure()
        self._compare_times()
        self._classify()
        self._find_end_office()
        self._judge()
        remark = self._remark()
        # A row is known as a cut copy by its start, so that must be whole.
        if cut and {"start", "start_time", "minutes_west"} & {*cut[1]["last"], *cut[1]["lost"]}:
            remark = case((f"line = {cut[0]}", str(remarks.START_MAY_BE_CUT)), otherwise=remark)
        # Even an empty column takes time to write, and every reader of these can do without them.
        rare = {
            "leg": f"coalesce({self._leg('leg')}, {self._channel()})",
            "other_leg": self._leg("other_leg"),
            "cut": case((f"line = {cut[0]}", literal(json.dumps(cut[1])))) if cut else _NO_TEXT,
            "unknown_trunk": "unknown_side" if self.layout.is_transit else _NO_TEXT,
            "trunk_label": "trunk_label" if self.tables.payer else _NO_TEXT,
        }
        empty = (_NO_TEXT, f"coalesce({_NO_TEXT}, {_NO_TEXT})")
        return self.query.select(
            "line", "account", "trunk_group", "end_office", "originating", "toll_free", "far_end", "query",
            "calling", "calling_other", "called", "called_other", "lrn", "jip", "cic", "cause", "subject",
            "from_seizure",
            start="make_timestamp(instant * 1000)",
            day=f"CASE WHEN plausible THEN DATE '1970-01-01' + (local_clock // {_DAY})::INT END",
            milliseconds=_if_believable("length"),
            other_milliseconds=_if_believable("other_length"),
            call_id="call_id_text",
            switch=f"coalesce(switch_text, {_or_null(self.options.switch)})",
            counted="true",
            merit=f"({self._merit()})::TINYINT",
            remark=f"({remark})::TINYINT",
            **{name: sql for name, sql in rare.items() if sql not in empty},
        )  # fmt: skip

    def _merit(self) -> str:
        if self.layout.shape.format == DEFAULT:
            return str(legs.NO_MERIT)
        return case(("answered", str(legs.ANSWERED)), otherwise=str(legs.UNANSWERED))

    def _leg(self, name: str) -> str:
        """Both halves of a Local channel have one name, but for the ;1 or ;2."""
        if name not in self.layout.cells:
            return "NULL::VARCHAR"
        return f"nullif(regexp_replace(trim({name}_text, ' =\"'''), ';[12]$', ''), '')"

    def _channel(self) -> str:
        """Names a row that lacks its id. The rows of a ring group still share their channel."""
        # A decoded record was checked whole, so it cannot have lost its id.
        if self.layout.shape.format == DEFAULT or "misfit" in self.layout.cells:
            return "NULL::VARCHAR"
        name = "concat_ws(' ', coalesce(channel_text, length::VARCHAR), instant, calling_text, called_text)"
        return case((self._has("call_id", "call_id_text IS NULL"), name), otherwise="NULL::VARCHAR")

    def _remark(self) -> str:
        if self.layout.shape.format == DEFAULT or "call_id" not in self.layout.cells:
            return case(("seconds_differ", str(remarks.SECONDS_DIFFER)))
        # Asterisk's uniqueid holds the Unix time at which the channel was made.
        made = r"try_cast(regexp_extract(call_id_text, '(?:^|-)(\d{10})\.\d+$', 1) AS BIGINT) * 1000"
        bare = "try_cast(left(call_id_text, 10) AS BIGINT) * 1000"
        self.query.add(
            made=case(("call_id_text LIKE '1_________.%'", bare), ("contains(call_id_text, '.')", made))
        )
        zones_apart = (
            f"abs(instant - made) BETWEEN {_HOUR - 60_000} AND {14 * _HOUR} "
            f"AND (abs(instant - made) + 60000) % {_HOUR} < 120000"
        )
        clock = case(
            ("abs(start_clock - made) < 60000", str(remarks.CLOCK_IN_GMT)),
            otherwise=str(remarks.CLOCK_ELSEWHERE),
        )
        return case((zones_apart, clock), ("seconds_differ", str(remarks.SECONDS_DIFFER)))

    def _has(self, name: str, condition: str) -> str:
        """A condition that costs nothing in a file without that cell."""
        return condition if name in self.layout.cells else "false"

    def _tidy(self, name: str, part: str = "text") -> str:
        return self.readers.tidy(f"{name}_{part}") if name in self.layout.cells else "NULL::VARCHAR"

    def _at(self, index: int) -> str:
        if index >= self.width:
            return "NULL::VARCHAR"
        return values.without_null(f"c{index}") if self.nulls else f"c{index}"

    def _cell(self, name: str) -> str:
        cell = self.layout.cells.get(name)
        if cell is None:
            return "NULL::VARCHAR"
        text = self._at(cell.index)
        if f"{name}_time" in self.layout.cells:
            text = f"trim({text}) || ' ' || trim({self._cell(f'{name}_time')})"
        if cell.prefix:
            text = case((f"prefix({text}, {literal(cell.prefix)})", text))
        if cell.pattern:
            group = int("(" in cell.pattern.replace(r"\(", "").replace("(?", ""))
            text = f"nullif(regexp_extract({text}, {literal(cell.pattern)}, {group}), '')"
        return text

    def _pick_cells(self) -> None:
        marks = [
            f"coalesce(lower(trim({self._at(index)})), '') IN ({listed(words)})"
            for index, words in self.layout.skip
        ]
        last = self.layout.last_cell
        self.query.add(
            skipped=" OR ".join(marks) or "false",
            cut_short="false" if last is None else f"{self._at(last)} IS NULL",
            **{f"{name}_cell": self._cell(name) for name in _NAMES},
            **{f"{name}_text": self._cell(name) for name in ("calling", "called", *_OTHERS)},
            lrn_text=self._cell("lrn")
            if self.only_plain
            else f"coalesce(nullif(trim({self._cell('lrn')}), ''), {values.routing_number(self._cell('called'))})",
        )
        names = {f"{name}_text": self._tidy(name, "cell") for name in _NAMES if name not in self.moments}
        if "channel" in self.layout.cells:
            names["call_id_text"] = values.unique_id(names["call_id_text"])
        self.query.add(**names)

    def _read_times(self) -> None:
        query = self.query
        day_first = self.options.dates == DAY_FIRST
        for name in self.moments:
            if self.only_plain:
                plain.add_moment(query, name, month_first=not (day_first or self.layout.shape.dates_in_doubt))
            else:
                values.add_moment(query, name, day_first=day_first, time_format=self.layout.time_format)
        years = range(clocks.FIRST_YEAR, self.tables.last_year + 1)
        query.add(
            start_year=case(
                ("start_clock BETWEEN 0 AND 1e13::BIGINT", "year(make_timestamp(start_clock * 1000))")
            )
        )
        query.add(
            plausible=f"coalesce({values.is_moment('start')} AND start_year BETWEEN {years[0]} AND {years[-1]}, false)",
            stated_offset="try_cast(minutes_west_text AS SMALLINT)::BIGINT * -60000",
        )
        # With no offset, a time is in the file's zone; with no such zone, it waits for its account's.
        in_zone = (
            clocks.join(zone=str(self.tables.zones.index(self.zone)), absolute="false") if self.zone else ""
        )
        query.add(
            in_zone,
            **{
                f"{name}_known": f"coalesce({name}_offset, stated_offset, "
                + ("" if name == "start" else "start_offset, ")
                + (clocks.offset(f"{name}_clock") if self.zone else "NULL")
                + ")"
                for name in self.moments
            },
            file_repeats=self._in_repeated_hour() if self.zone else "false",
        )
        query.add(
            absolute="start_known IS NOT NULL",
            moment="CASE WHEN plausible THEN start_clock - coalesce(start_known, 0) ELSE 0 END",
        )

    def _in_repeated_hour(self) -> str:
        """Whether the call's end could be an hour later than its clock time says."""
        if "end" not in self.moments:
            return "false"
        later = clocks.offset(f"end_clock + {_HOUR}")
        return f"start_offset IS NULL AND stated_offset IS NULL AND {later} < {clocks.offset('end_clock')}"

    def _read_numbers(self) -> None:
        for name in _NUMBERS:
            if name in self.numbers and self.only_plain:
                plain.add_number(self.query, name)
            elif name in self.numbers:
                values.add_number(self.query, name, [] if name == "lrn" else self._prefixes())
            else:
                self.query.add(
                    **{name: "NULL::BIGINT", f"{name}_other": "NULL::VARCHAR", f"{name}_area": "NULL::INT"}
                )

    def _prefixes(self) -> list[tuple[str, list[str]]]:
        """A trunk group's, together with the file's."""
        given, groups = split_prefixes(self.options.prefixes), dict[str, list[int]]()
        for group, stated in self.tables.prefixes.items():
            groups.setdefault(stated, []).append(group)
        own = [
            (f"trunk_group IN ({listed(ids)})", split_prefixes(text) + given) for text, ids in groups.items()
        ]
        return [*own, ("true", given)]

    def _read_codes(self) -> None:
        jip = (
            r"regexp_extract(translate(jip_text, ' -().,=''"
            + '"'
            + r"', ''), '^(?:\+?1)?([2-9]\d{5})(\d{4}|0)?$', 1)"
        )
        self.query.add(
            jip=case(
                ("jip_text IS NULL", "NULL"),
                ("strlen(jip_text) = 6", "try_cast(jip_text AS INT)"),
                otherwise=f"try_cast({jip} AS INT)",
            ),
            cic=f"try_cast({self._tidy('cic')} AS SMALLINT)",
        )

    def _read_direction(self) -> None:
        layout, given = self.layout, self.options.direction
        word = f"lower({self._tidy('direction')})"
        self.query.add(
            trunk_name=f"coalesce(trunk_group_text, {_or_null(self.options.trunk_group)})",
            originating=case(
                ("direction_text = 'O'" if "o" in layout.originating else "false", "true"),
                ("direction_text = 'T'" if "t" in layout.terminating else "false", "false"),
                (f"lower(direction_text) IN ({listed(layout.originating)})", "true"),
                (f"lower(direction_text) IN ({listed(layout.terminating)})", "false"),
                (f"{word} IN ({listed(layout.originating)})", "true"),
                (f"{word} IN ({listed(layout.terminating)})", "false"),
                (f"{word} IS NULL" if given else "false", str(given == Direction.ORIGINATING)),
                otherwise="NULL::BOOLEAN",
            ),
        )

    def _split_sides(self) -> None:
        """A call that comes in on a carrier's trunk is terminating access; one that goes out on it, originating.

        A side whose trunk is no trunk group is not billed, and is flagged unless it is the company's own.
        """
        given = self.options.direction
        known = "LEFT JOIN (SELECT DISTINCT name FROM trunk_groups) k ON k.name = lower({}_text)"
        for side, direction in (("ingress", Direction.TERMINATING), ("egress", Direction.ORIGINATING)):
            billed = "k.name IS NOT NULL" if given in ("", direction) else "false"
            unknown = f"CASE WHEN k.name IS NULL THEN left(lower({side}_text), 60) END"
            self.query.add(
                known.format(side),
                **{
                    f"{side}_billed": billed,
                    f"{side}_unknown": unknown if given in ("", direction) else "NULL::VARCHAR",
                },
            )
        sides = case(
            ("skipped", "[false]"),
            ("ingress_billed AND egress_billed", "[false, true]"),
            ("ingress_billed OR egress_billed", "[egress_billed]"),
            otherwise=f"[{given == Direction.ORIGINATING}]",
        )
        self.query.add(originating=f"unnest({sides})")
        self.query.add(unknown_side="CASE WHEN originating THEN ingress_unknown ELSE egress_unknown END")
        own = "CASE WHEN originating THEN egress_text ELSE ingress_text END"
        neither = own if given else "nullif(concat_ws(' → ', ingress_text, egress_text), '')"
        fallback = _or_null(self.options.trunk_group if given else "")
        self.query.add(
            trunk_name=case(
                ("ingress_billed OR egress_billed", own), otherwise=f"coalesce({fallback}, {neither})"
            )
        )

    def _route(self) -> None:
        if not self.tables.payer:
            self._find_account()
            return
        self.query.add(trunk_label="lower(coalesce(trunk_name, ''))")
        self.query.add(
            trunk_group="(hash(trunk_label) >> 33)::INT",
            tandem="false",
            trunk_cause=_NO_TEXT,
            account_cause=_NO_TEXT,
            **self.tables.payer,
        )

    def _find_account(self) -> None:
        within = "{0}.absolute = r.absolute AND r.moment >= {0}.since AND r.moment < {0}.until"
        self.query.add(
            f"LEFT JOIN trunk_groups t ON t.name = lower(r.trunk_name) AND {within.format('t')}",
            trunk_group="t.id",
            trunk_cause="t.cause",
            tandem="t.tandem",
            holder="CASE WHEN t.holder > 0 THEN t.holder WHEN r.cic BETWEEN 0 AND 9999 THEN t.holder - r.cic END",
        )
        self.query.add(
            f"LEFT JOIN holders h ON h.key = r.holder AND {within.format('h')}",
            account_cause="h.cause",
            **{name: f"h.{name}" for name in ("account", "ban", "zone", "place", "codes", "from_seizure")},
        )

    def _place_in_time(self) -> None:
        others = {
            f"{name}_instant": f"{name}_clock - coalesce({name}_known, {clocks.offset(f'{name}_clock')}, 0)"
            for name in self.moments[1:]
        }
        self.query.add(
            clocks.join(zone="r.zone", absolute="r.absolute"),
            local_offset=f"coalesce({clocks.offset('moment')}, 0)",
            repeats=f"CASE WHEN absolute THEN file_repeats ELSE {self._in_repeated_hour()} END",
            near_change=f"least(abs(moment - c.first), abs(moment - c.second)) < {_DAY}",
            **others,
        )
        self.query.add(
            instant="CASE WHEN absolute THEN moment ELSE moment - local_offset END",
            local_clock="CASE WHEN absolute AND account IS NOT NULL THEN moment + local_offset ELSE start_clock END",
        )

    def _measure(self) -> None:
        """Originating calls run from seizure, answered or not; terminating calls from answer (NY §5.VII)."""
        cells, mark = self.layout.cells, self.layout.shape.decimal_mark
        read = plain.thousandths if self.only_plain else partial(values.thousandths, mark=mark)
        counts = {
            name: read(f"{name}_text") if name in cells else "NULL::BIGINT"
            for name in ("seconds", "duration", "talk_seconds")
        }
        if "egress_duration" in cells:
            outgoing = case(("originating", read("egress_duration_text")))
            counts["duration"] = f"coalesce({outgoing}, {counts['duration']})"
        if (unit := self.layout.unit_milliseconds) != 1000:
            counts = {
                name: f"(({count}::HUGEINT * {unit} + 500) // 1000)::BIGINT" for name, count in counts.items()
            }
        answered = "answer_text IS NOT NULL" if "answer" in cells else "true"
        if "disposition" in cells:
            answered = "upper(trim(disposition_text)) = 'ANSWERED'"
        self.query.add(
            **counts,
            has_seconds="CASE WHEN seconds_text < '0' THEN trim(seconds_text) <> '' ELSE seconds_text IS NOT NULL END",
            whole_call="coalesce(originating OR from_seizure, originating, true)",
            answered=f"coalesce({answered}, false)",
        )
        self._add_length("length", "whole_call")
        # Kept for terminating calls, so that a change of the tariff's term can measure them again.
        if {"end", "duration", "talk_seconds"} & cells.keys():
            self._add_length("either", "NOT whole_call")
            # A payer's direction may be the reverse of ours.
            wanted = "true" if self.tables.payer else "NOT originating"
            self.query.add(other_length=case((f"{wanted} AND either <> length", "either")))
        else:
            self.query.add(other_length="NULL::BIGINT")

    def _compare_times(self) -> None:
        """Sets the switch's counts, and billable seconds, against the times that measure the same thing."""
        if "end" not in self.moments:
            self.query.add(counts_differ="false", seconds_differ="false")
            return
        # A spreadsheet saves times to the minute. A clock time can be an hour out when the clocks change.
        rough = r"end_clock % 60000 = 0 AND start_clock % 60000 = 0 AND NOT regexp_matches(end_text, ':\d\d:\d\d')"

        def apart(count: str, began: str) -> str:
            gap, leeway = (
                f"abs(end_instant - {began} - {count})",
                case((rough, "60000"), otherwise=str(_LEEWAY)),
            )
            changed = f"abs({gap} - {_HOUR}) <= {leeway} AND coalesce(near_change OR repeats, false)"
            explained = f"{gap} <= {leeway} OR ({changed})"
            unknown = f"{count} IS NULL OR NOT plausible OR abs(end_clock) > 1e14"
            return case((unknown, "false"), (f"{gap} > {_LEEWAY}", f"NOT ({explained})"), otherwise="false")

        answer = (
            "CASE WHEN answered AND abs(answer_clock) < 1e14 THEN answer_instant END"
            if "answer" in self.moments
            else "NULL"
        )
        self.query.add(
            counts_differ=f"{self._has('duration', apart('duration', 'instant'))} "
            f"OR {self._has('talk_seconds', apart('talk_seconds', answer))}",
            seconds_differ=self._has(
                "seconds", apart("seconds", case(("whole_call", "instant"), otherwise=answer))
            ),
        )

    def _add_length(self, name: str, whole_call: str) -> None:
        timed, elapsed = "NULL", f"{name}_elapsed"
        if "end" in self.moments:
            answer = "answer_instant" if "answer" in self.moments else "NULL"
            began = case((whole_call, "instant"), otherwise=answer)
            self.query.add(
                **{elapsed: case(("plausible AND abs(end_clock) < 1e14", f"end_instant - {began}"))}
            )
            timed = f"CASE WHEN {elapsed} < 0 AND repeats THEN {elapsed} + {_HOUR} ELSE {elapsed} END"
        # The switch's own counts come before its times, which lose fractions and jump with the clocks.
        length = case(
            ("has_seconds", "seconds"),
            (self._has("end", f"NOT ({whole_call}) AND NOT answered AND end_text IS NOT NULL"), "0"),
            otherwise=f"coalesce(CASE WHEN {whole_call} THEN duration ELSE talk_seconds END, {timed})",
        )
        self.query.add(**{name: length})

    def _classify(self) -> None:
        """The far end places a call (NY §2.III.H). Toll-free calls have no place, and each has a query."""
        in_codes = [
            (f"codes = {number}", f"called_area IN ({', '.join(codes)})")
            for number, codes in enumerate(self.tables.toll_free_codes)
            if codes
        ]
        self.query.add(
            toll_free=f"coalesce(originating AND {case(*in_codes, otherwise='false')}, false)",
            called_to=case(
                (
                    "lrn IS NOT NULL OR lrn_other IS NOT NULL" if "lrn" in self.numbers else "false",
                    "lrn_area",
                ),
                otherwise="called_area",
            ),
        )
        places, jip = self.tables.places, "jip" if "jip" in self.layout.cells else ""
        calling, called = place_of("calling_area", places, jip=jip), place_of("called_to", places)
        if self.layout.is_transit:
            self.query.add(calling_place=calling, called_place=called)
            calling, called = "calling_place", "called_place"
        self.query.add(far_place=case(("originating", called), otherwise=calling))
        kind = f"coalesce(lower({self._tidy('query')}), 'basic')"
        crosses = (
            "ingress_text IS NOT NULL AND egress_text IS NOT NULL" if self.layout.is_transit else "false"
        )
        far_end = case(
            ("toll_free", "3"),
            (crosses, transit_end("calling_place", "called_place", "place")),
            ("far_place IS NULL", "3"),
            ("far_place = place", "1"),
            otherwise="2",
        )
        query = case(
            ("NOT toll_free", "1"),
            ("query_text IS NULL", "2"),
            otherwise=f"list_position(['none', 'basic', 'pots', 'handling'], {kind})",
        )
        self.query.add(far_end=f"({far_end})::TINYINT", query=f"({query})::TINYINT")

    def _find_end_office(self) -> None:
        """The record's own, or on a tandem trunk the one that serves our end of the call."""
        named = "end_office" in self.layout.cells
        join = "LEFT JOIN offices o ON o.clli = upper(r.end_office_text)" if named else ""
        self.query.add(join, named_office="o.id" if named else "NULL::INT")
        if not self.tables.has_exchanges:
            self.query.add(end_office="named_office")
            return
        near = "CASE WHEN originating THEN coalesce(jip, calling // 10000) ELSE coalesce(lrn, called) // 10000 END"
        self.query.add(near=f"CASE WHEN tandem THEN ({near})::INT END")
        self.query.add(
            "LEFT JOIN exchanges e ON e.code = r.near", end_office="coalesce(named_office, e.office)"
        )

    def _judge(self) -> None:
        rounded = [
            case((f"{name} IS NULL", values.is_rounded(f"{name}_text")), otherwise="false")
            for name in self.numbers
        ] + [self._has(name, values.is_rounded(f"{name}_text")) for name in ("call_id", "jip")]
        # Where there are times, they show a misread count.
        counts = ["seconds"] if "end" in self.moments else ["seconds", "duration", "talk_seconds"]
        rounded += [self._has(name, values.is_rounded_count(f"{name}_text")) for name in counts]
        mark = self.layout.shape.decimal_mark
        doubtful = " OR ".join(
            self._has(name, values.has_doubtful_mark(f"{name}_text", mark=mark)) for name in counts
        )
        bad_times = [f"{name}_text IS NOT NULL AND NOT {values.is_moment(name)}" for name in self.moments[1:]]
        faults = [
            ("skipped", SKIPPED, "NULL"),
            (self._has("misfit", "misfit_text IS NOT NULL"), Cause.MISFIT, "misfit_text"),
            ("start_text IS NULL", Cause.NO_START, "NULL"),
            ("cut_short", Cause.MALFORMED, "NULL"),
            *self._date_faults(),
            (f"NOT {values.is_moment('start')}", Cause.BAD_START, "NULL"),
            ("stated_offset IS NULL AND trim(minutes_west_text) <> ''", Cause.BAD_START, "NULL"),
            ("NOT plausible", Cause.IMPLAUSIBLE_DATE, "NULL"),
            ("originating IS NULL", Cause.BAD_DIRECTION, "direction_text"),
            ("false" if self.only_plain else " OR ".join(rounded), Cause.ROUNDED, "NULL"),
            (doubtful, Cause.SECONDS_IN_DOUBT, "NULL"),
            ("has_seconds AND seconds IS NULL", Cause.BAD_SECONDS, "NULL"),
            (
                f"NOT has_seconds AND duration IS NULL AND ({' OR '.join(bad_times) or 'false'})",
                Cause.BAD_TIMES,
                "NULL",
            ),
            ("length IS NULL", Cause.NO_SECONDS, "NULL"),
            ("length < 0", Cause.NEGATIVE, "NULL"),
            (f"length > {MAX_CALL_SECONDS * 1000}", Cause.LONG_CALL, "NULL"),
            ("counts_differ", Cause.TIMES_DIFFER, "NULL"),
            ("trunk_name IS NULL", Cause.NO_TRUNK, "NULL"),
            ("trunk_cause IS NOT NULL", Cause.TRUNK_NOT_IN_SERVICE, "trunk_name"),
            ("trunk_group IS NULL", Cause.UNKNOWN_TRUNK, "trunk_name"),
            ("account IS NULL AND coalesce(trim(cic_text), '') = ''", Cause.NO_CIC, "trunk_name"),
            ("account IS NULL", Cause.UNKNOWN_CIC, "coalesce(printf('%04d', cic), cic_text)"),
            (f"account_cause = '{Cause.SHARED_CIC}'", Cause.SHARED_CIC, "printf('%04d', cic)"),
            (f"account_cause = '{Cause.BEFORE_OPENING}'", Cause.BEFORE_OPENING, "ban"),
            (f"account_cause = '{Cause.AFTER_CLOSING}'", Cause.AFTER_CLOSING, "ban"),
            (
                "end_office_text IS NOT NULL AND named_office IS NULL",
                Cause.UNKNOWN_OFFICE,
                "upper(end_office_text)",
            ),
            ("query IS NULL", Cause.BAD_QUERY, "query_text"),
            (self._has_doubtful_number(), Cause.NUMBER_IN_DOUBT, "trunk_name"),
        ]
        if self.tables.payer:
            faults = [fault for fault in faults if fault[1] not in (Cause.NO_TRUNK, Cause.UNKNOWN_OFFICE)]
        self.query.add(fault=case(*((condition, literal(cause)) for condition, cause, _ in faults)))
        subjects = [(f"fault = '{cause}'", subject) for _, cause, subject in faults if subject != "NULL"]
        self.query.add(about=case(("fault IS NULL", "NULL"), otherwise=f"left({case(*subjects)}, 100)"))
        if self.layout.is_transit:  # A record is taken whole or not at all.
            first = "arg_min_null({}, fault) OVER (PARTITION BY line)"
            self.query.add(cause=first.format("fault"), subject=first.format("about"))
        else:
            self.query.add(cause="fault", subject="about")

    def _has_doubtful_number(self) -> str:
        """Only a number that places the call counts."""
        if self.only_plain:
            return "false"
        calling = f"jip IS NULL AND {values.is_doubtful_number('calling')}"
        called = (
            f"{values.is_doubtful_number('called')} OR (NOT toll_free AND {values.is_doubtful_number('lrn')})"
        )
        if self.layout.is_transit:
            return f"({calling}) OR {called}"
        return case(("originating", called), otherwise=calling)

    def _date_faults(self) -> list[tuple[str, str, str]]:
        if self.options.dates or self.layout.time_format or self.only_plain:
            return []
        first, mark, second = (
            f"regexp_extract(start_text, '{values.YEAR_LAST}', {group})" for group in (1, 2, 3)
        )
        first, second = f"try_cast({first} AS INT)", f"try_cast({second} AS INT)"
        day_first = case(
            ("start_clock IS NULL", f"{first} BETWEEN 13 AND 31 AND {second} BETWEEN 1 AND 12"),
            otherwise="false",
        )
        suspect = (
            "NOT start_iso"
            if self.layout.shape.dates_in_doubt
            else "NOT start_iso AND NOT contains(start_text, '/')"
        )
        in_doubt = f"{second} <= 12 AND {first} <> {second}" + (
            "" if self.layout.shape.dates_in_doubt else f" AND {mark} = '.'"
        )
        return [
            (day_first, Cause.DAY_FIRST, "NULL"),
            (case((suspect, in_doubt), otherwise="false"), Cause.DATE_IN_DOUBT, "NULL"),
        ]


def place_of(area: str, places: list[int | None], *, jip: str = "") -> str:
    """The number of an area code's place: 0 abroad, and NULL if it has none. `jip` stands in for it."""
    table = f"({literal(json.dumps(places).upper())}::SMALLINT[])"
    place = case((f"{area} = {values.INTERNATIONAL}", "0"), otherwise=f"{table}[{area}]")
    return f"coalesce({place}, CASE WHEN {jip} > 0 THEN {table}[{jip} // 1000] END)" if jip else place


def stored_area(name: str) -> str:
    """The area code of a stored call's `calling` or `called`."""
    abroad = f"{name}_other LIKE '+%'"
    return f"({case((abroad, str(values.INTERNATIONAL)), otherwise=f'({name} // 10000000)::INT')})"


def stored_places(places: list[int | None]) -> tuple[str, str]:
    """Those of a stored call's two ends."""
    called = case(("lrn IS NOT NULL", "(lrn // 10000000)::INT"), otherwise=stored_area("called"))
    return place_of(stored_area("calling"), places, jip="jip"), place_of(called, places)


def transit_end(calling: str, called: str, home: str) -> str:
    """A transit call has no near end, so both numbers place it (NY §2.III.H.3)."""
    outside, inside = f"{calling} <> {home} OR {called} <> {home}", f"{calling} = {called}"
    return case((outside, "2"), (inside, "1"), otherwise="3")


def _if_believable(length: str) -> str:
    return f"CASE WHEN {length} BETWEEN 0 AND {MAX_CALL_SECONDS * 1000} THEN {length} END"


def _or_null(text: str) -> str:
    return literal(text) if text else "NULL"
