"""Writes small bank files with true control totals."""


def bai2(*details, day="260410", status="1", stamp="0800", modifier="2"):
    """Each detail is a record 16 without its code and end mark, such as "165,60000,0,REF1,,BAN A1"."""
    total = sum(int(detail.split(",")[1]) for detail in details)
    records = [
        f"01,111111111,222222222,{day},{stamp},1,,,2",
        f"02,222222222,111111111,{status},{day},,USD,{modifier}",
        "03,1234567,USD",
        *(f"16,{detail}" for detail in details),
        f"49,{total},{len(details) + 2}",
        f"98,{total},1,{len(details) + 4}",
        f"99,{total},1,{len(details) + 6}",
    ]
    return "".join(f"{record}/\n" for record in records)


def nacha(*entries, day="260410", sec="CCD", description="PAYMENT", code="22", settled=""):
    """Each entry is (cents, remittance)."""
    records = [
        "101 111111111 2222222222604090800A094101",
        f"5200{'EXAMPLE LD':16}{'':20}1234567890{sec}{description:10}{'':6}{day:6}{settled:3}1111111110000001",
    ]
    for trace, (cents, text) in enumerate(entries, 111111110000001):
        records.append(f"6{code}222222222{'1234567':17}{cents:010}{'':15}{'EXAMPLE TEL':22}  1{trace}")
        records += [f"705{text[at : at + 80]:80}{at // 80 + 1:04}0000001" for at in range(0, len(text), 80)]
    total = sum(cents for cents, _ in entries)
    totals = f"{0:012}{total:012}" if code == "22" else f"{total:012}{0:012}"
    records += [f"8200{len(records) - 2:06}{0:010}{totals}", f"9000001000001{0:08}{0:010}{totals}", "9" * 94]
    return "".join(f"{record:94}\n" for record in records)
