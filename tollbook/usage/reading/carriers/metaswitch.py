"""The XML billing files of a Metaswitch Call Feature Server."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import NoReturn
from xml.parsers import expat

from tollbook.sheets.limits import MEGABYTE, UnreadableError
from tollbook.usage.reading.carriers import text
from tollbook.usage.reading.carriers.rows import (
    ANSWERED,
    SKIP,
    TWO_TRUNKS,
    UNANSWERED,
    Decoder,
    Fields,
    Label,
    Reading,
    row,
    seconds,
    toll_free_among,
)  # fmt: skip

_NAMESPACE = "http://www.metaswitch.com/cfs/billing/"
_TIMES = ("IcSeizeTime", "OgSeizeTime", "ConnectTime", "ReleaseTime")
_MILLISECONDS, _COUNT = re.compile("[0-9]{1,13}"), re.compile("[0-9]{1,15}")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TRUE, _FALSE = ("true", "1", "yes"), ("false", "0", "no")
_DEEPEST, _MOST_FIELDS, _LONGEST_TEXT = 30, 500, 1_000
_BETWEEN_FIELDS = " ¦ "


def _recognizes(sample: bytes) -> bool:
    start = text.beginning(sample).lstrip()
    return start.startswith(("<", '"<')) and _NAMESPACE in start


def _rows(chunks: Iterable[bytes], reading: Reading) -> Iterator[str]:
    document = _Document()
    for piece in text.texts(chunks):
        yield from document.feed(piece)
    yield from document.feed("", last=True)
    header, footer = document.header, document.footer
    label = Label(switch=header.get("EquipmentId", ""), number=_count(header.get("@seqnum", "")))
    if _MILLISECONDS.fullmatch(created := header.get("CreateTime", "")):
        label.written = _EPOCH + timedelta(milliseconds=int(created))
    stated, lost = _count(footer.get("NumCDRs", "")), _count(footer.get("WriteErroredCDRs", ""))
    if stated is None:
        label.shortfall = "It has no footer that counts its records."
    elif stated not in (document.records, document.calls):
        label.shortfall = f"Its footer counts {stated:,} records, but it holds {document.records:,}."
    elif lost:
        label.shortfall = f"Its footer counts {lost:,} records that the switch failed to write."
    reading.labels.append(label)


def _count(digits: str) -> int | None:
    return int(digits) if _COUNT.fullmatch(digits) else None


class _Document:
    """Flattens the header, the footer and each record into values by path, and keeps no tree."""

    def __init__(self) -> None:
        self.header: dict[str, str] = {}
        self.footer: dict[str, str] = {}
        self.records = self.calls = self._unheard = 0
        self._values: dict[str, str] = {}
        self._path: list[str] = []
        self._rows: list[str] = []
        self._text, self._party, self._begun = "", "", False
        parser = self._parser = expat.ParserCreate(namespace_separator=" ", intern=None)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        # Entities are declared only in a document type, so refusing that leaves none to expand or fetch.
        parser.StartDoctypeDeclHandler = lambda *_: self._refuse(
            "it declares a document type, as no switch does"
        )

    def feed(self, piece: str, *, last: bool = False) -> list[str]:
        if not self._begun:
            piece = piece.lstrip()
        if not self._path:
            piece = piece.lstrip(text.PADDING)
        self._begun, piece = self._begun or bool(piece), piece.rstrip(text.PADDING)
        if self._unheard > 2 * MEGABYTE:
            self._refuse("it has more than 2 MB with no element")
        self._unheard += len(piece)
        try:
            self._parser.Parse(piece, last)
        except expat.ExpatError as error:
            cause = "is cut short" if last else f"is damaged ({expat.ErrorString(error.code)})"
            raise UnreadableError(f"its XML {cause}; fetch it again", line=error.lineno) from None
        rows, self._rows = self._rows, []
        return rows

    def _refuse(self, cause: str) -> NoReturn:
        raise UnreadableError(cause, line=self._parser.CurrentLineNumber)

    def _within(self) -> list[str]:
        """The path under the header, footer or record."""
        return self._path[3 if self._path[1:2] == ["CDRs"] else 2 :]

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name, path = name.rpartition(" ")[2], self._path
        if not path and name != "File":
            self._refuse("its outermost element is not File")
        if len(path) > _DEEPEST:
            self._refuse("its elements nest too deeply")
        path.append(name)
        self._text, self._unheard = "", 0
        if name == "NPInfo":
            self._party = ""
        self._party = attributes.get("partyidentifier", self._party)
        if not self._within():
            self._values = {f"@{key}": value.strip() for key, value in attributes.items()}

    def _characters(self, data: str) -> None:
        self._text = (self._text + data).lstrip()[:_LONGEST_TEXT]

    def _end(self, _: str) -> None:
        within, name, value, self._text = self._within(), self._path.pop(), self._text.strip(), ""
        if within:
            if value and len(self._values) < _MOST_FIELDS:
                party = f" ({self._party})" if name == "NPRoutingNumber" else ""
                self._values.setdefault("/".join(within) + party, value)
            elif value:
                self._refuse(f"a record has more than {_MOST_FIELDS} fields")
        elif name == "FileHeader":
            self.header = self._values
        elif name == "FileFooter":
            self.footer = self._values
        elif len(self._path) == 2 or name == "Call":
            self.records, self.calls = self.records + 1, self.calls + (name == "Call")
            cells = _call(self._values) if name == "Call" else {"misfit": SKIP}
            pairs = (f"{key}={each}" for key, each in ({"element": name} | self._values).items())
            switch = self.header.get("EquipmentId", "")
            self._rows.append(row(TWO_TRUNKS, record=_BETWEEN_FIELDS.join(pairs), switch=switch, **cells))


def _call(values: dict[str, str]) -> dict[str, str]:
    def get(path: str) -> str:
        return values.get(path, "")

    ingress, egress = (get(f"{party}/TrunkGroup/TrunkGroupId") for party in ("OrigParty", "TermParty"))
    is_long, status = get("@longcall").lower() in _TRUE, get("LongDurationInfo/Status")
    errored = get("@error").lower() not in ("", *_FALSE)
    if get("@testcall").lower() in _TRUE or not (ingress or egress or errored):
        return {"misfit": SKIP}
    if is_long and status not in ("", "LastLDR"):  # the last record covers the whole call
        return {"misfit": SKIP}
    dialed = get("RoutingInfo/RequestedAddr")
    cells = {
        "ingress": ingress,
        "egress": egress,
        "calling": get("OrigParty/CallingPartyAddr"),
        "called": toll_free_among(dialed) or get("RoutingInfo/DestAddr") or dialed,
        "call_id": get("@correlator"),
        "cic": get("CarrierSelectInfo/CarrierId").lstrip("0"),
        "lrn": get("NPInfo/NPRoutingNumber (term)"),
        "jip": get("NPInfo/NPRoutingNumber (orig)"),
    }
    if unread := [name for name in _TIMES if get(name) and not _MILLISECONDS.fullmatch(get(name))]:
        return cells | {"misfit": f"{unread[0]} cannot be read"}
    came, went, answer, release = (int(get(name) or 0) for name in _TIMES)
    start = came if ingress else went or came
    if start:
        cells["start"] = f"{_EPOCH + timedelta(milliseconds=start):%Y-%m-%d %H:%M:%S}.{start % 1000:03}Z"
    if start and release:
        cells |= {
            "duration": seconds(release - start),
            "egress_duration": seconds(release - went if went else 0),
            "talk_seconds": seconds(release - answer if answer else 0),
            "disposition": ANSWERED if answer else UNANSWERED,
        }
    connected = get("@connected").lower()
    misfits = (
        (errored, "the switch marked the record as in error"),
        (is_long and not status, "a long call has no status"),
        (not start or (egress and answer and not went), "a seizure time is empty"),
        (not release, "ReleaseTime is empty"),
        (connected in (_FALSE if answer else _TRUE), "connected and ConnectTime disagree"),
        (answer and answer < came, "the call is answered before it starts"),
        (get("NPInfo/NPRoutingNumber ()"), "an LRN names no party"),
    )
    return cells | {"misfit": next((why for found, why in misfits if found), "")}


def _fields(record: str) -> Fields:
    return [
        (name, value) for name, _, value in (pair.partition("=") for pair in record.split(_BETWEEN_FIELDS))
    ]


DECODER = Decoder(name="metaswitch", columns=TWO_TRUNKS, recognizes=_recognizes, rows=_rows, fields=_fields)
