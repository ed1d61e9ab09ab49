from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db.models.signals import pre_save
from django.dispatch import receiver

from tollbook.accounts.models import Customer
from tollbook.console.models import PORTAL_PREFIX, Staff
from tollbook.core.errors import Refused
from tollbook.portal.models import PortalUser
from tollbook.receivables.customers import merging


@receiver(pre_save, sender=User)
@receiver(pre_save, sender=Staff)
def _never_staff(instance: User, **_: Any) -> None:
    if instance.username.startswith(PORTAL_PREFIX) and (instance.is_staff or instance.is_superuser):
        raise Refused("A portal user cannot be staff.")


@receiver(merging)
def _keep_only_those_named(kept: Customer, merged: Customer, portal_users: Sequence[int], **_: Any) -> None:
    from tollbook.portal.users import revoke  # brings in the mail, which most commands never need

    for person in PortalUser.objects.filter(customer__in=[kept, merged], revoked=None).exclude(
        pk__in=portal_users
    ):
        revoke(person=person)
    merged.portal_users.update(customer=kept)
    merged.submissions.update(customer=kept)
