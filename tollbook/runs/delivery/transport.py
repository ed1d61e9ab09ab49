"""Hands a message to the mail server, or to the outbox folder."""

import smtplib
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend
from django.core.mail.message import sanitize_address

_Answers = dict[str, tuple[int, bytes]]
_PERMANENT = 500


class Rejected(Exception):
    """The server will never take this message as it is."""


def send(message: EmailMessage) -> tuple[list[str], str]:
    """Who it was accepted for, and a sentence about the others. `OSError` means that a later try may work."""
    server = EmailBackend(**settings.TOLLBOOK_MAIL_SERVER or {})
    sender, *recipients = (sanitize_address(a, "utf-8") for a in [message.from_email, *message.to])
    content = message.message().as_bytes(linesep="\r\n")  # type: ignore[call-arg]
    try:
        server.open()
        assert server.connection
        # Django's own sending would hide the recipients that were refused.
        refused = server.connection.sendmail(sender, recipients, content)
    except smtplib.SMTPRecipientsRefused as error:
        lasting = all(code >= _PERMANENT for code, _ in error.recipients.values())
        raise (Rejected if lasting else OSError)(_told(error.recipients)) from error
    except smtplib.SMTPResponseException as error:
        lasting = isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= _PERMANENT
        text = f"The mail server answered {error.smtp_code} {_text(error.smtp_error)}."
        raise (Rejected if lasting else OSError)(text) from error
    except OSError as error:
        raise OSError(
            f"The mail server {server.host} cannot be reached: {error.strerror or error}."
        ) from error
    finally:
        with suppress(OSError):
            server.close()
    return [address for address in recipients if address not in refused], _told(refused)


def put_in_outbox(message: EmailMessage, *, name: str) -> Path:
    path = settings.TOLLBOOK_OUTBOX / f"{name}.eml"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(message.message().as_bytes())
    return path


def _told(refused: _Answers) -> str:
    return " ".join(f"Refused for {to}: {code} {_text(why)}." for to, (code, why) in refused.items())


def _text(answer: bytes | str) -> str:
    return (answer.decode(errors="replace") if isinstance(answer, bytes) else answer).rstrip(".")
