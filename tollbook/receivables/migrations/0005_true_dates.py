"""No month was closed before, so every entry's date is its true one."""

from django.db import migrations, models


def copy_dates(apps, schema_editor):
    apps.get_model("receivables", "Entry").objects.update(true_date=models.F("date"))


class Migration(migrations.Migration):
    dependencies = [("receivables", "0004_month_end")]
    operations = [migrations.RunPython(copy_dates, migrations.RunPython.noop)]
