"""Hands a message to the mail server, or to the outbox folder."""

import re
import smtplib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend
from django.core.mail.message import sanitize_address

_FINAL_ANSWER_SECONDS = 600  # RFC 5321 §4.5.3.2.6
# RFC 4954 §6. These refuse our sign-in, not the message, and end when the settings are corrected.
_SIGN_IN_CODES = {530, 534, 535, 538}


class Rejected(Exception):
    """The server will never take this message as it is."""


@dataclass
class Answers:
    """What came of each recipient. `refused` is for good and `deferred` is for now; both give a sentence."""

    accepted: list[str] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)
    deferred: dict[str, str] = field(default_factory=dict)
    unconfirmed: list[str] = field(default_factory=list)  # the server had it all, and never answered


def send(message: EmailMessage) -> tuple[list[str], str]:
    """Who it was accepted for, and a sentence about the others. `OSError` means that a later try may work."""
    answers = send_to(message, message.to)
    if answers.unconfirmed:
        raise OSError("The mail server did not say whether it took the message.")
    told = " ".join((answers.refused | answers.deferred).values())
    if not answers.accepted:
        raise (OSError if answers.deferred else Rejected)(told)
    return answers.accepted, told


def send_to(message: EmailMessage, recipients: list[str]) -> Answers:
    """Raises `Rejected` if the message is refused for good, and `OSError` if a later try may work."""
    server = EmailBackend(**settings.TOLLBOOK_MAIL_SERVER or {})
    try:
        server.open()
        assert server.connection
        return _converse(server.connection, message, recipients)
    except smtplib.SMTPResponseException as error:
        text = f"The mail server answered {error.smtp_code} {_text(error.smtp_error)}."
        raise (Rejected if _is_lasting(error.smtp_code) else OSError)(text) from error
    except OSError as error:
        raise OSError(
            f"The mail server {server.host} cannot be reached: {error.strerror or error}."
        ) from error
    finally:
        with suppress(OSError):
            server.close()


def put_in_outbox(message: EmailMessage, *, name: str) -> Path:
    path = settings.TOLLBOOK_OUTBOX / f"{name}.eml"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(message.message().as_bytes())
    return path


def _converse(smtp: smtplib.SMTP, message: EmailMessage, recipients: list[str]) -> Answers:
    """Step by step, since `sendmail` does not tell a failure before the final dot from one after it."""
    content = message.message().as_bytes(linesep="\r\n")  # type: ignore[call-arg]
    smtp.ehlo_or_helo_if_needed()
    size = [f"SIZE={len(content)}"] if smtp.has_extn("size") else []
    _require(250, smtp.mail(sanitize_address(message.from_email, "utf-8"), size))
    answers, wanted = Answers(), []
    for address in recipients:
        code, why = smtp.rcpt(sanitize_address(address, "utf-8"))
        if code in (250, 251):
            wanted.append(address)
        else:
            failed = answers.refused if _is_lasting(code) else answers.deferred
            failed[address] = f"Refused for {address}: {code} {_text(why)}."
    if not wanted:
        return answers
    _require(354, smtp.docmd("DATA"))
    assert smtp.sock
    usual = smtp.sock.gettimeout()
    smtp.sock.settimeout(_FINAL_ANSWER_SECONDS)
    smtp.send(re.sub(rb"(?m)^\.", b"..", content).removesuffix(b"\r\n") + b"\r\n.\r\n")
    try:
        final = smtp.getreply()
    except OSError:
        answers.unconfirmed = wanted
        return answers
    smtp.sock.settimeout(usual)
    _require(250, final)
    answers.accepted = wanted
    return answers


def _require(code: int, answer: tuple[int, bytes]) -> None:
    if answer[0] != code:
        raise smtplib.SMTPResponseException(*answer)


def _is_lasting(code: int) -> bool:
    return code >= 500 and code not in _SIGN_IN_CODES


def _text(answer: bytes | str) -> str:
    return (answer.decode(errors="replace") if isinstance(answer, bytes) else answer).rstrip(".")
