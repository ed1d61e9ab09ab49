import asyncio
import csv
import ssl
import subprocess
from datetime import date
from email import message_from_bytes, policy
from io import BytesIO

import pytest
from aiosmtpd.smtp import AuthResult
from django.core.exceptions import ImproperlyConfigured
from django.core.mail import EmailMessage
from pypdf import PdfReader

from tollbook.accounts.models import Company
from tollbook.invoices.documents import read_pdf
from tollbook.invoices.models import Invoice
from tollbook.receivables.models import Letter
from tollbook.receivables.queries import due_date
from tollbook.runs.delivery import lateness, transport
from tollbook.runs.models import Delivery, PaperBatch
from tollbook.settings.services import _mail_server

BILL_TIME = "2026-04-02 09:00"


def billed(office, ban="A", *, when=BILL_TIME, **account):
    office.open(ban, **account)
    office.charge(ban, "250.00")
    office.at(when)
    if when != BILL_TIME:  # by command, which keeps the tariff's due date
        office.books.run("bill")
    office.cron()
    return Delivery.objects.get(account__ban=ban, invoice__date="2026-03-31")


def act(client, delivery, action, **answers):
    client.post(f"/admin/runs/delivery/{delivery.pk}/{action}/", answers)
    delivery.refresh_from_db()


def log_of(delivery):
    return [event.text for event in delivery.events.all()]


def test_the_mail_carries_the_issued_pdf_and_the_lines(office, mail):
    delivery = billed(office, email="one@example.com; two@example.com", customer="Café & <Sons>")
    office.cron("2026-04-02 10:00")
    (message,) = mail.messages
    assert message.recipients == ["one@example.com", "two@example.com"]
    assert message["From"] == "Example Telephone <billing@example.com>"
    assert message["Subject"] == "Example Telephone: Bill 2026-000001 for account A"
    text = message.get_body().get_content()
    assert "Café & <Sons>," in text and "Amount due:   $250.00" in text and "Apr 30, 2026" in text
    files = {part.get_filename(): part.get_payload(decode=True) for part in message.iter_attachments()}
    assert files["2026-000001.pdf"] == read_pdf(delivery.invoice)
    assert [
        row["amount"] for row in csv.DictReader(files["2026-000001.csv"].decode("utf-8-sig").splitlines())
    ] == ["250.00"]
    assert (delivery.state, delivery.sent) == ("sent", date(2026, 4, 2))
    assert log_of(delivery) == ["Sent to one@example.com, two@example.com."]


def test_with_no_mail_server_the_message_is_filed_and_not_shown_as_sent(office, settings):
    delivery = billed(office)
    (path,) = settings.TOLLBOOK_OUTBOX.iterdir()
    assert message_from_bytes(path.read_bytes(), policy=policy.default)["To"] == "payables@example.com"
    assert (delivery.state, delivery.sent) == ("filed", None)


def test_demo_books_send_no_mail_even_with_a_server(office, mail):
    Company.objects.update(is_demo=True)
    assert billed(office).state == "filed"
    assert mail.messages == []


def test_an_empty_bill_is_mailed_only_if_it_has_a_balance(office, mail):
    office.open("EMPTY", tariff="MD")
    office.open("OWING", tariff="MD")
    office.charge("OWING", 50)
    office.cron("2026-05-02 09:00")
    assert [message["Subject"].split()[-1] for message in mail.messages] == ["OWING", "OWING"]


def test_an_outage_is_retried_and_logged_once(office, mail):
    mail.stop()
    delivery = billed(office)
    office.cron("2026-04-02 09:01")
    assert (delivery.state, delivery.sent) == ("waiting", None)
    mail.start()
    office.cron("2026-04-02 09:02")
    assert len(mail.messages) == 1
    assert log_of(delivery) == [
        "Will try again. The mail server 127.0.0.1 cannot be reached: Connection refused.",
        "Sent to payables@example.com.",
    ]


@pytest.mark.parametrize(("answer", "state"), [("451 Try later", "waiting"), ("550 No such box", "failed")])
def test_only_a_lasting_refusal_ends_the_tries(office, mail, answer, state):
    mail.answers["payables@example.com"] = answer
    delivery = billed(office)
    assert (delivery.state, delivery.problem) == (state, f"Refused for payables@example.com: {answer}.")


def test_one_bad_address_among_several_is_shown(office, mail):
    mail.answers["gone@example.com"] = "550 No such box"
    delivery = billed(office, email="gone@example.com,here@example.com")
    assert mail.messages[0].recipients == ["here@example.com"]
    assert (delivery.state, delivery.problem) == ("sent", "Refused for gone@example.com: 550 No such box.")


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
def test_it_signs_in_to_the_mail_server_and_outlasts_a_wrong_password(office, mail, settings):
    mail.stop()
    mail.start(
        auth_required=True,
        auth_require_tls=False,
        authenticator=lambda *asked: AuthResult(success=asked[-1] == (b"a@b", b"p/w"), handled=False),
    )
    settings.TOLLBOOK_MAIL_SERVER = _mail_server(f"smtp://a%40b:wrong@127.0.0.1:{mail.port}")
    assert "535" in billed(office).problem
    settings.TOLLBOOK_MAIL_SERVER = _mail_server(f"smtp://a%40b:p%2Fw@127.0.0.1:{mail.port}")
    office.cron("2026-04-02 09:01")
    assert len(mail.messages) == 1


@pytest.mark.parametrize(("scheme", "option"), [("smtp+tls", "tls_context"), ("smtp+ssl", "ssl_context")])
def test_mail_goes_over_tls_only_to_a_trusted_server(
    office, mail, settings, monkeypatch, tmp_path, scheme, option
):
    make = "openssl req -x509 -newkey ed25519 -nodes -keyout key -out certificate -subj /CN=mail"
    subprocess.run(
        [*make.split(), "-addext", "subjectAltName=IP:127.0.0.1"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "certificate", tmp_path / "key")
    mail.stop()
    mail.start(**{option: context})
    settings.TOLLBOOK_MAIL_SERVER = _mail_server(f"{scheme}://127.0.0.1:{mail.port}")
    assert "certificate verify failed" in billed(office).problem and not mail.messages
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate"))
    office.cron("2026-04-02 09:01")
    assert len(mail.messages) == 1


@pytest.mark.parametrize(
    "url", ["mail.example.com", "smtp://", "smtp://example.com:many", "imap://example.com"]
)
def test_a_bad_mail_address_setting_is_named(url):
    with pytest.raises(ImproperlyConfigured, match="EMAIL_URL must look like"):
        _mail_server(url)


def test_resending_to_another_address(office, mail, sign_in):
    delivery = billed(office)
    act(sign_in("view_delivery"), delivery, "resend", to="")
    act(sign_in(), delivery, "resend", to="not an address")
    assert delivery.resends == 0
    act(sign_in(), delivery, "resend", to="auditor@example.com")
    office.cron("2026-04-25 09:00")
    first, second = mail.messages
    assert second.recipients == ["auditor@example.com"]
    assert first["Message-ID"] != second["Message-ID"]
    delivery.refresh_from_db()
    assert (delivery.sent, delivery.days_late) == (date(2026, 4, 2), 0)


@pytest.mark.parametrize(
    ("tariff", "day", "late"), [("NY", 10, 0), ("NY", 11, 1), ("NY", 29, 19), ("MD", 29, 0)]
)
def test_fewer_than_twenty_days_before_april_30_is_late(office, mail, tariff, day, late):
    assert billed(office, tariff=tariff, when=f"2026-04-{day} 09:00").days_late == late


def test_staff_extend_a_late_bill_in_one_step(office, mail, sign_in):
    delivery = billed(office, when="2026-04-15 09:00")
    client = sign_in()
    assert "Extend the due date" in client.get(f"/admin/invoices/invoice/{delivery.invoice_id}/change/").text
    assert ">Sent<" in client.get(f"/admin/runs/delivery/{delivery.pk}/change/").text
    act(client, delivery, "extend-due-date")
    assert due_date(delivery.invoice) == date(2026, 5, 5)
    assert not lateness.flagged()
    office.at("2026-05-02 09:00")
    office.books.run("bill")
    assert Invoice.objects.get(date="2026-04-30").late_charges == 0


def test_staff_can_keep_the_due_date_instead(office, mail, sign_in):
    delivery = billed(office, when="2026-04-15 09:00")
    act(sign_in(), delivery, "keep-due-date", reason="They had a copy in time.")
    assert due_date(delivery.invoice) == date(2026, 4, 30)
    assert not lateness.flagged()


def test_paper_accounts_come_out_as_one_batch(office_with_pdfs, mail, sign_in):
    office = office_with_pdfs
    second, first = billed(office, "P2", delivery="paper"), billed(office, "P1", email="")
    client = sign_in()
    client.post("/admin/runs/paperbatch/add/")
    assert "Nothing waits" in client.post("/admin/runs/paperbatch/add/").text
    office.cron("2026-04-13 09:00")
    url = f"/admin/runs/paperbatch/{PaperBatch.objects.get().pk}"
    pages = [page.extract_text() for page in PdfReader(BytesIO(client.get(f"{url}/pdf/").getvalue())).pages]
    one, two = (
        [p.extract_text() for p in PdfReader(BytesIO(read_pdf(d.invoice))).pages] for d in (first, second)
    )
    assert pages == one + [""] * (len(one) % 2) + two
    assert mail.messages == [] and not Delivery.objects.filter(state="sent")
    assert "has not come yet" in client.post(f"{url}/record-posted/", {"on": "2026-04-14"}).text
    client.post(f"{url}/record-posted/", {"on": "2026-04-12"})
    assert list(Delivery.objects.values_list("state", "days_late")) == [("sent", 2)] * 2
    assert sign_in("view_job").get(f"{url}/pdf/").status_code == 403


def test_a_reminder_is_mailed_with_its_letter(office, mail):
    billed(office)
    office.cron("2026-05-25 09:00")
    office.cron("2026-05-25 10:00")
    letter = Letter.objects.get(kind="reminder")
    (message,) = [message for message in mail.messages if letter.title in message["Subject"]]
    assert letter.summary in message.get_body().get_content()
    assert [part.get_filename() for part in message.iter_attachments()] == [letter.file_name]
    assert letter.sent


def test_each_address_is_retried_or_refused_on_its_own(office, mail, sign_in):
    mail.answers = {"later@example.com": "451 Try later", "gone@example.com": "550 No such box"}
    delivery = billed(office, email="now@example.com later@example.com gone@example.com")
    assert (delivery.state, delivery.sent) == ("waiting", date(2026, 4, 2))
    mail.answers = {}
    office.cron("2026-04-03 09:00")
    assert [message.recipients for message in mail.messages] == [["now@example.com"], ["later@example.com"]]
    delivery.refresh_from_db()
    assert (delivery.state, delivery.sent) == ("sent", date(2026, 4, 2))
    assert delivery.problem == "Refused for gone@example.com: 550 No such box."
    act(sign_in(), delivery, "resend", to="")
    office.cron("2026-04-04 09:00")
    assert len(mail.messages[-1].recipients) == 3


@pytest.mark.parametrize("step", ["MAIL", "DATA"])
@pytest.mark.parametrize(("answer", "state"), [("452 No room", "waiting"), ("552 Too big", "failed")])
def test_a_lasting_refusal_at_any_step_ends_the_tries(office, mail, step, answer, state):
    async def refuse(*_):
        return answer

    mail.stop()
    setattr(mail, f"handle_{step}", refuse)
    mail.start()
    delivery = billed(office)
    assert (delivery.state, delivery.problem) == (state, f"The mail server answered {answer}.")


@pytest.mark.parametrize(("patience", "state"), [(600, "sent"), (0.1, "unconfirmed")])
def test_a_slow_answer_to_the_final_dot_sends_no_second_copy(
    office, mail, settings, monkeypatch, patience, state
):
    take = mail.handle_DATA

    async def slowly(*arguments):
        answer = await take(*arguments)
        await asyncio.sleep(1.5)
        return answer

    mail.stop()
    mail.handle_DATA = slowly
    mail.start()
    settings.TOLLBOOK_MAIL_SERVER["timeout"] = 1
    monkeypatch.setattr("tollbook.runs.delivery.transport._FINAL_ANSWER_SECONDS", patience)
    delivery = billed(office)
    office.cron("2026-04-02 10:00")
    assert (delivery.state, len(mail.messages)) == (state, 1)


@pytest.mark.parametrize(
    ("setting", "name"),
    [
        ("Example Telephone, LLC <bills@example.com>", "Example Telephone, LLC"),
        ('"Example Telephone, LLC" <bills@example.com>', "Example Telephone, LLC"),
        ("Téléphone (NY), Inc. <bills@example.com>", "Téléphone (NY), Inc."),
        ("bills@example.com", ""),
        ("", "Café Telephone, Inc."),
    ],
)
def test_the_senders_name_may_hold_a_comma(office, mail, settings, setting, name):
    Company.objects.update(name="Café Telephone, Inc.", email="bills@example.com")
    settings.TOLLBOOK_MAIL_FROM = setting
    billed(office)
    (sender,) = mail.messages[0]["From"].addresses
    assert (sender.display_name, sender.addr_spec) == (name, "bills@example.com")


def test_a_line_that_is_only_a_dot_does_not_end_the_message(mail):
    message = EmailMessage("Dots", "one\n.\n..two\n", "a@example.com", ["b@example.com"])
    assert transport.send(message) == (["b@example.com"], "")
    assert mail.messages[0].get_content().split() == ["one", ".", "..two"]
