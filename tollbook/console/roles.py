"""The six ready-made roles. Each reads everything but the staff pages, and changes its own part."""

from collections.abc import Iterable
from fnmatch import fnmatch

from django.apps import apps
from django.contrib.auth.models import Permission
from django.db import transaction
from django.db.models import QuerySet

from tollbook.console.models import Role, ShippedRole
from tollbook.core import audit

ADMINISTRATOR = "Administrator"
_ADMINISTRATORS_ALONE = [
    "console.*_staff",
    "console.*_role",
    "accounts.[!v]*_company",
    "*.reopen_closing",
    "api.*",
]
_READING = ["*.view_*", "reports.*"]
_CUSTOMERS = [
    "accounts.*_customer",
    "accounts.*_contact",
    "accounts.*_account",
    "accounts.*_kindchange",
    "accounts.*_trunkgroup",
    "portal.*_portaluser",
]
_ROLES = {
    "Viewer": [],
    "Orders": ["orders.*", "compliance.*_duty", "accounts.*_office*", *_CUSTOMERS],
    "Billing": [
        "accounts.*",
        "usage.*",
        "invoices.*",
        "billing.*",
        "runs.*",
        "compliance.*_duty",
        "comparisons.*",
        "portal.*_portaluser",
    ],
    "Receivables": ["receivables.*", "console.decide_approval", "comparisons.*", "portal.*_portaluser"],
    "Tariff editor": ["tariffs.*", "compliance.*"],
}


def rights() -> QuerySet[Permission]:
    """Every permission that means something in the console."""
    ours = [app.label for app in apps.get_app_configs() if app.name.startswith("tollbook.")]
    return Permission.objects.filter(content_type__app_label__in=ours).select_related("content_type")


def right_name(right: Permission) -> str:
    return f"{right.content_type.app_label}.{right.codename}"


@transaction.atomic
def install() -> None:
    """Give each role what it has never been given. A right or a role that staff removed stays removed."""
    known = {right_name(right): right for right in rights()}
    for name in [*_ROLES, ADMINISTRATOR]:
        shipped, new = ShippedRole.objects.get_or_create(name=name)
        if new:
            shipped.role = Role.objects.get_or_create(name=name)[0]
        fresh = [right for right in known if _belongs(right, name) and right not in shipped.given]
        if shipped.role:
            shipped.role.permissions.add(*(known[right] for right in fresh))
        shipped.given += fresh
        shipped.save()


def restore_administrator() -> Role:
    """The administrator's role, with every right."""
    shipped = ShippedRole.objects.get(name=ADMINISTRATOR)
    role = Role.objects.filter(pk=shipped.role_id or 0).first()
    shipped.role = role = role or Role.objects.get_or_create(name=ADMINISTRATOR)[0]
    shipped.save()
    before = described(role)
    role.permissions.add(*rights())
    audit.compare(role, before, described(role))
    return role


def described(role: Role) -> dict[str, str]:
    held = role.permissions.select_related("content_type")
    return {"name": role.name} | {f"{right.name} ({right.content_type.app_label})": "yes" for right in held}


def _belongs(right: str, role: str) -> bool:
    if role == ADMINISTRATOR:
        return True
    notes = ["core.add_note"] if _ROLES[role] else []
    return _matches(right, [*_READING, *notes, *_ROLES[role]]) and not _matches(right, _ADMINISTRATORS_ALONE)


def _matches(right: str, patterns: Iterable[str]) -> bool:
    return any(fnmatch(right, pattern) for pattern in patterns)
