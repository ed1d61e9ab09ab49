from django.db import migrations


def from_the_audit_log(apps, schema_editor):
    """The names that customers had before former names were kept."""
    customers = set(apps.get_model("accounts", "Customer").objects.values_list("pk", flat=True))
    for change in apps.get_model("core", "Change").objects.filter(model="accounts.customer", action="changed"):
        if "name" in change.fields and int(change.record_id) in customers:
            apps.get_model("accounts", "FormerName").objects.create(
                customer_id=int(change.record_id), name=change.fields["name"][0], until=change.when
            )


class Migration(migrations.Migration):
    dependencies = [("accounts", "0005_customers_and_logo"), ("core", "0001_initial")]
    operations = [migrations.RunPython(from_the_audit_log, migrations.RunPython.noop)]
