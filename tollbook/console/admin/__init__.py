from django.contrib import admin
from django.contrib.auth import admin as _  # noqa: F401
from django.contrib.auth.models import Group, User
from django_otp.plugins.otp_totp import admin as _totp  # noqa: F401
from django_otp.plugins.otp_totp.models import TOTPDevice

from tollbook.console.admin import (  # noqa: F401
    accounts,
    approvals,
    bills,
    closing,
    customers,
    network,
    roles,
    staff,
    uploads,
)

# The libraries' own pages would skip the audit log, hand out any right and show authenticator keys.
admin.site.unregister([User, Group, TOTPDevice])
