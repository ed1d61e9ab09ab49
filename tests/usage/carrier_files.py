"""Writes made-up calls in the carriers' formats, from their layouts and without Tollbook's own tables."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta


@dataclass(frozen=True)
class Call:
    number: int = 1
    start: datetime = datetime(2026, 3, 2, 15, tzinfo=UTC)  # of the seizure; files are written in UTC
    ringing: int = 70  # tenths of a second
    talk: int = 600  # none if nobody answered
    originating: bool = True
    trunk: str = "1001"
    calling: str = "5185550100"
    called: str = "2125550101"
    lrn: str = ""

    @property
    def answer(self):
        return self.start + timedelta(milliseconds=self.ringing * 100)

    @property
    def end(self):
        return self.answer + timedelta(milliseconds=self.talk * 100)

    @property
    def billable(self):
        return self.ringing + self.talk if self.originating else self.talk


def as_csv(calls):
    lines = (
        f"{c.start:%Y-%m-%d %H:%M:%S},{c.billable / 10},{'TO'[c.originating]},{c.trunk},{c.calling},{c.called},{c.lrn}"
        for c in calls
    )
    return "\n".join(["start,seconds,direction,trunk_group,calling,called,lrn", *lines, ""]).encode()


def _day(moment):
    return f"{moment:%y%m%d}"[1:]


def _time(moment):
    return f"{moment:%H%M%S}{moment.microsecond // 100_000}"


def _elapsed(tenths, width):
    return f"{tenths // 600:0{width - 3}}{tenths % 600:03}"


def baf_record(structure, kind, fields, *, modules="", sensor="0123456", office="0654321", mark="aa"):
    """`fields` and `modules` are digits, with a space between fields."""
    text = f"{4 if modules else 0}{structure} {kind} 036 {sensor} 036 {office} {fields} {modules and modules + ' 000'}"
    body = bytes.fromhex(f"0000{mark}" + "".join(f"{field}c" for field in text.split()))
    return (len(body) + 2).to_bytes(2, "big") + body


def baf_call(c, *, structure="0625", kind="", timing="00000", study="0000000", to="", modules="", **head):
    dated, origin = f"{_day(c.answer)} {timing} {study}", f"{c.calling[:3]} {c.calling[3:]}"
    call, dialed = f"{dated} {int(not c.talk)} 0 0 000", f"{c.called[:3]} {c.called[3:]}"
    to, talk = to or f"0 00{dialed}", f"{_time(c.answer)} {_elapsed(c.talk, 9)}"
    carrier = f"02880 {_day(c.start)} {_time(c.start)} {_elapsed(c.ringing + c.talk, 9)} 010 3{c.trunk} 0"
    fields = {
        "0625": f"{call} {origin} {to} {talk} {carrier} 0 3",
        "0653": f"{call} {to} {talk} {carrier}",
        "0360": f"{call} {origin} {dialed} {to} {talk} {carrier} 0 3 001 134",
        "0364": f"{call} {origin} {dialed} {to} {talk} 001 134",
        "0001": f"{call} {origin} {to} {talk}",
        "0220": f"{dated} 001 0 000 {origin} {to} {talk} 000000001",
        "0221": f"{dated} 001 000 {to[2:]} {talk} 000000001",
    }[structure]
    modules = modules.format(carrier=f"021 {carrier} 0 3")
    if c.lrn:
        modules += f" 720 002 0{c.lrn} {'0' * 9} {'0' * 15} 1010000"
    return baf_record(structure, kind or ("110" if c.originating else "119"), fields, modules=modules, **head)


def traced(records, *, number=1, day="60302", count=None, blocks_first=False):
    tracer, total = f"{day} 2300000 00001 {{}} {number:03}", f"{count or len(records) + 2:07}"
    counts = f"00001 {total}" if blocks_first else f"{total} 00001"
    last = baf_record("9014", "092", f"{tracer.format('008')} {counts}")
    return [baf_record("9013", "092", tracer.format("007")), *records, last]


def as_baf(calls):
    return b"".join(map(baf_call, calls))


def emi_record(c, kind="110101"):
    placed = {
        1: f"{kind}{c.start:%y%m%d}10{c.calling}00010{c.called}{2 - c.originating}{c.trunk}0028810110",
        55: f"{c.start:%H%M%S}{_elapsed(c.billable, 7)}02",
        146: f"D  Z{_elapsed(c.talk, 7)}",
        172: c.lrn,
        187: " " * 24,
    }
    line = "0" * 210
    for position, text in placed.items():
        line = line[: position - 1] + text + line[position - 1 + len(text) :]
    return line


def as_emi(calls):
    return "".join(f"{emi_record(call)}\n" for call in calls).encode()


def metaswitch_call(c, attributes="", inside=""):
    trunk = f"<TrunkGroup><TrunkGroupId>{c.trunk}</TrunkGroupId></TrunkGroup>"
    came, answer, end = (round(moment.timestamp() * 1000) for moment in (c.start, c.answer, c.end))
    lrn = c.lrn and f'<NPInfo partyidentifier="term"><NPRoutingNumber>{c.lrn}</NPRoutingNumber></NPInfo>'
    return f"""<Call correlator="{c.number}" connected="{str(bool(c.talk)).lower()}" {attributes}>
        <OrigParty>{trunk * (not c.originating)}<CallingPartyAddr>+1{c.calling}</CallingPartyAddr></OrigParty>
        <TermParty>{trunk * c.originating}</TermParty>{lrn}{inside}
        <RoutingInfo><DestAddr>+1{c.called}</DestAddr></RoutingInfo>
        <IcSeizeTime>{came - 300 * c.originating}</IcSeizeTime>
        <OgSeizeTime>{came + 300 * (not c.originating)}</OgSeizeTime>
        <ConnectTime>{answer if c.talk else ""}</ConnectTime><ReleaseTime>{end}</ReleaseTime></Call>"""


def metaswitch_file(records, *, count=None):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<File xmlns="http://www.metaswitch.com/cfs/billing/V1.0"><FileHeader seqnum="1"/>
<CDRs>{"".join(records)}</CDRs><FileFooter><NumCDRs>{count or len(records)}</NumCDRs></FileFooter></File>""".encode()


def as_metaswitch(calls):
    return metaswitch_file([metaswitch_call(call) for call in calls])


def ribbon_record(c):
    def clock(moment):
        return f"{moment:%H:%M:%S}.{moment.microsecond // 100_000}"

    ingress, egress = ("", c.trunk) if c.originating else (c.trunk, "")
    called, ported, ended = c.lrn or c.called, c.lrn and c.called, f"{c.end:%m/%d/%Y}"
    cells = {
        2: "GSX1",
        3: f"0x{c.number:016X}",
        5: "GMT",
        6: f"{c.start:%m/%d/%Y}",
        7: clock(c.start),
        52: '"SIP,a"',
    }
    if c.talk:
        cells |= {1: "STOP", 10: c.ringing * 10, 11: ended, 12: clock(c.end), 14: c.talk * 10, 20: c.calling}
        cells |= {21: called, 34: ingress, 63: ported, 68: egress}
    else:
        cells |= {1: "ATTEMPT", 10: clock(c.end), 17: c.calling, 18: called, 31: ingress, 56: ported}
        cells |= {58: egress, 105: ended, 146: 1}
    return ",".join(str(cells.get(number, "")) for number in range(1, 160))


def as_ribbon(calls):
    return "".join(f"{ribbon_record(call)}\n" for call in calls).encode()


WRITERS = {"baf": as_baf, "emi": as_emi, "metaswitch": as_metaswitch, "ribbon": as_ribbon}
