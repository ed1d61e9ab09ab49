"""What BAI2's type codes mean for receivables."""

import re
from dataclasses import dataclass

METHODS = {115: "check", 116: "check", 175: "check", 301: "check", 195: "wire", 208: "wire"}
METHODS |= dict.fromkeys((142, 143, 145, 165, 169), "ach")
# The code of an item in a deposit, and the codes of the deposit that holds it.
DEPOSITS = {"116": ("115",), "136": ("135",), "143": ("142", "166"), "156": ("155",), "345": ("342",)}

_TOTALS = {100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200, 210, 230, 250, 260, 270, 280, 390}
# The specification's other summary codes, which a bank may use for detail. 169 is known to be so used.
_LESSER_TOTALS = {
    *(101, 102, 105, 106, 107, 109, 131, 146, 159, 162, 163, 167, 168, 178, 182, 185, 186, 188, 205, 207),
    *(215, 231, 239, 245, 251, 256, 271, 285, 294, 302, 303, 304, 305, 307, 309, 310, 315, 316, 318, 319),
    *(320, 321, 324, 325, 326, 327, 328, 329, 330, 332, 336, 338, 340, 341, 343, 350, 352, 355, 356, 360),
    *(361, 370, 385, 389),
}
_UNDOING_CREDITS = {118, 123, 172, 189, 196, 252, 254, 255, 257, 258, 261, 266, 268, 357, 372, 395}
_RETURNS = {552, 554, 555, 557, 558, 566, 694}
_ADJUSTING_DEBITS = {415, 423, 468, 489, 496, 551, 556, 561, 568, 631, 672, 695}
_FEES = {564, 567, 661, 698}
_SAYS_RETURN = re.compile(r"\b(?:return(?:ed)?|revers(?:al|ed)|rtn|nsf|charge ?back)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Meaning:
    is_return: bool = False
    doubt: str = ""
    may_repeat: bool = False
    left_out: str = ""


def meaning_of(code: int, text: str) -> Meaning | None:
    """None for what is neither a credit nor the return of one."""
    if code in _TOTALS:
        return Meaning(left_out=f"Code {code} is a total of other credits.")
    if code in _LESSER_TOTALS:
        return Meaning(doubt=f"Code {code} is meant for a total of other credits.", may_repeat=True)
    if code in _UNDOING_CREDITS:
        return Meaning(doubt=f"Code {code} undoes or adjusts an earlier entry, so it may be no new payment.")
    if 100 <= code < 400:
        return Meaning()
    if 920 <= code < 960:
        return Meaning(doubt=f"Code {code} is the bank's own, so the credit may be no payment.")
    if code in _RETURNS:
        return Meaning(is_return=True)
    if code in _ADJUSTING_DEBITS:
        return Meaning(True, f"Code {code} is a debit that may take back all or part of a payment.")
    if 960 <= code < 1000:
        return Meaning(True, f"Code {code} is the bank's own, so the debit may take back a payment.")
    if 400 <= code < 700 and code not in _FEES and _SAYS_RETURN.search(text):
        return Meaning(True, f"Code {code} is an ordinary debit, but its text speaks of a return.")
    return None
