"""Operations on staff and roles. Nobody can hand out, or take over, a right that they lack."""

from collections.abc import Iterable
from typing import Any

from axes.utils import reset
from django.contrib.auth.models import Group, Permission
from django.contrib.auth.password_validation import validate_password
from django.db import transaction
from django.db.models import Q
from django_otp.plugins.otp_totp.models import TOTPDevice

from tollbook.console import roles
from tollbook.console.models import Staff
from tollbook.core import audit


def holds(user: Any, rights: Iterable[Permission]) -> bool:
    return user.has_perms([roles.right_name(right) for right in rights])


def may_grant(user: Any, role: Group) -> bool:
    return holds(user, role.permissions.all())


def may_manage(user: Any, staff: Staff) -> bool:
    """Whoever sets another's password can become them, so they must already have all of their rights."""
    theirs = Permission.objects.filter(Q(group__user=staff) | Q(user=staff)).select_related("content_type")
    return user.is_superuser or (not staff.is_superuser and holds(user, theirs))


def described(staff: Staff) -> dict[str, str]:
    return {
        "name": staff.get_full_name(),
        "email": staff.email,
        "may sign in": "yes" if staff.is_active else "no",
        "roles": ", ".join(sorted(role.name for role in staff.groups.all())),
    }


def set_password(*, staff: Staff, password: str) -> None:
    """This also ends their sessions and any lock-out."""
    validate_password(password, staff)
    staff.set_password(password)
    staff.save()
    reset(username=staff.username)
    audit.note(staff, "Password set.")


def unlock(*, staff: Staff) -> None:
    reset(username=staff.username)
    audit.note(staff, "Lock-out lifted.")


def remove_authenticator(*, staff: Staff) -> None:
    if TOTPDevice.objects.filter(user=staff).delete()[0]:
        audit.note(staff, "Authenticator app removed.")


@transaction.atomic
def make_administrator(*, username: str, password: str) -> Staff:
    """Add an administrator, or let one back in who has lost their password, phone or rights."""
    staff = Staff.objects.filter(username__iexact=username).first() or Staff(username=username)
    before = described(staff) if staff.pk else {}
    staff.is_staff = staff.is_active = True
    staff.full_clean(exclude=["password"])
    staff.save()
    staff.groups.add(roles.restore_administrator())
    audit.compare(staff, before, described(staff))
    set_password(staff=staff, password=password)
    remove_authenticator(staff=staff)
    return staff
