import pytest
from django.contrib.auth.models import Permission

from tests.console.staff import PASSWORD, ROLES, member, signed_in
from tollbook.console import roles
from tollbook.console.models import Role, ShippedRole, Staff
from tollbook.core.models import Change

pytestmark = pytest.mark.django_db
MANAGING = ["add_staff", "change_staff", "view_staff", "add_role", "change_role", "view_role"]


def role(name):
    return Role.objects.get(name=name)


def right(codename):
    return Permission.objects.get(codename=codename)


def add(client, name, *role_names, **extra):
    form = {"username": name, "password1": PASSWORD, "password2": PASSWORD, **extra}
    return client.post("/admin/console/staff/add/", form | {"groups": [role(n).pk for n in role_names]})


def test_init_keeps_edits_and_gives_only_rights_that_are_new():
    assert sorted(Role.objects.values_list("name", flat=True)) == sorted(ROLES)
    role("Orders").delete()
    Role.objects.filter(name="Viewer").update(name="Auditor")
    role("Auditor").permissions.remove(right("view_rate"), right("view_office"))
    shipped = ShippedRole.objects.get(name="Viewer")
    shipped.given.remove("accounts.view_office")  # as if a new release had brought it
    shipped.save()
    roles.install()
    assert not Role.objects.filter(name__in=["Orders", "Viewer"]).exists()
    held = set(role("Auditor").permissions.all())
    assert right("view_office") in held and right("view_rate") not in held


def test_adding_and_changing_staff_is_audited_without_the_password():
    chief = signed_in("chief", "Administrator")
    add(chief, "desk", "Viewer", is_superuser="on")
    desk = Staff.objects.get(username="desk")
    assert desk.is_staff and not desk.is_superuser and desk.check_password(PASSWORD)
    chief.post(f"/admin/console/staff/{desk.pk}/change/", {"groups": [role("Billing").pk]})
    changed, added = Change.objects.filter(model="console.staff")
    assert (added.who, added.fields) == ("chief", {"may sign in": ["", "yes"], "roles": ["", "Viewer"]})
    assert changed.fields == {"may sign in": ["yes", "no"], "roles": ["Viewer", "Billing"]}


def test_a_change_of_rights_is_audited():
    chief = signed_in("chief", "Administrator")
    chief.post("/admin/console/role/add/", {"name": "Rates", "permissions": [right("add_rate").pk]})
    chief.post(f"/admin/console/role/{role('Rates').pk}/change/", {"name": "Rates"})
    assert Change.objects.first().fields == {"Can add rate (tariffs)": ["yes", ""]}


def test_nobody_hands_out_a_right_that_they_lack():
    manager = signed_in("manager", "Viewer", rights=MANAGING)
    assert add(manager, "friend", "Billing").status_code == 200
    assert add(manager, "reader", "Viewer").status_code == 302
    assert not Staff.objects.filter(username="friend").exists()
    wider = {"name": "Viewer", "permissions": [right("add_rate").pk]}
    manager.post(f"/admin/console/role/{role('Viewer').pk}/change/", wider)
    assert right("add_rate") not in role("Viewer").permissions.all()
    assert manager.post(f"/admin/console/role/{role('Billing').pk}/change/", {"name": "x"}).status_code == 403


@pytest.mark.parametrize("page", ["change", "set-password", "unlock", "remove-authenticator"])
def test_nobody_takes_over_someone_with_more_rights(page):
    manager, chief = signed_in("manager", "Viewer", rights=MANAGING), signed_in("chief", "Administrator")
    root = Staff.objects.create_superuser("root")
    form = {"password": "my own long password", "again": "my own long password"}
    assert manager.post(f"/admin/console/staff/{chief.staff.pk}/{page}/", form).status_code == 403
    assert chief.post(f"/admin/console/staff/{root.pk}/{page}/", form).status_code == 403


def test_setting_a_password_ends_that_persons_sessions():
    chief, desk = signed_in("chief", "Administrator"), signed_in("desk", "Viewer")
    page = f"/admin/console/staff/{desk.staff.pk}/set-password/"
    assert "too common" in chief.post(page, {"password": "password", "again": "password"}).text
    chief.post(page, {"password": "another long password", "again": "another long password"})
    assert desk.get("/admin/").status_code == 302


def test_an_administrator_cannot_lock_themselves_out():
    chief = signed_in("chief", "Administrator")
    chief.post(f"/admin/console/staff/{chief.staff.pk}/change/", {"first_name": "Chief"})
    page = f"/admin/console/role/{role('Administrator').pk}"
    assert "your own right" in chief.post(f"{page}/change/", {"name": "Administrator"}).text
    assert chief.post(f"{page}/delete/", {"post": "yes"}).status_code == 403
    after = Staff.objects.get(username="chief")
    assert after.first_name == "Chief" and after.has_perm("console.change_role")


def test_each_role_changes_only_its_own_part():
    owners = {
        "tariffs.add_rate": ["Tariff editor"],
        "accounts.add_customer": ["Orders", "Billing"],
        "accounts.add_factor": ["Billing"],
        "console.decide_approval": ["Receivables"],
        "accounts.change_company": [],
        "console.view_staff": [],
        "invoices.view_invoice": ROLES[:-1],
    }
    staff = {name: member(f"desk{n}", name) for n, name in enumerate(ROLES)}
    for permission, names in owners.items():
        assert [name for name in ROLES if staff[name].has_perm(permission)] == [*names, "Administrator"]
