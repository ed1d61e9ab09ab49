"""Signed-in staff for the console's tests."""

from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tollbook.console.models import Role, Staff

ROLES = ["Viewer", "Orders", "Billing", "Receivables", "Tariff editor", "Administrator"]
PASSWORD = "a long made-up password"


def member(name, *roles, rights=()):
    staff = Staff.objects.create_user(name, password=PASSWORD, is_staff=True)
    staff.groups.set([Role.objects.get(name=role) for role in roles])
    staff.user_permissions.set([Permission.objects.get(codename=right) for right in rights])
    return staff


def signed_in(name, *roles, rights=()):
    client = Client()
    client.staff = member(name, *roles, rights=rights)
    client.force_login(client.staff)
    return client


def upload(client, kind, text, name="sheet.csv", **options):
    """The address of the upload's page."""
    file = SimpleUploadedFile(name, text if isinstance(text, bytes) else text.encode())
    return client.post(f"/admin/console/upload/new/{kind}/", {"file": file, **options}).url


def confirm(client, page, **data):
    return client.post(page.replace("change/", "decide/"), data, follow=True)


def bank_file(remittance):
    """BAI2, with one credit of $125.00 on 2026-06-12."""
    records = [
        "01,BANK,US,260612,0800,1,,,2/", "02,US,BANK,1,260612,,USD,2/", "03,12345,USD/",
        f"16,165,12500,0,R1,,{remittance}", "49,12500,3/", "98,12500,1,5/", "99,12500,1,7/",
    ]  # fmt: skip
    return "\n".join(records)
