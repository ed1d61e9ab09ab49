"""Jobs name their operation, where they stored a Python path."""

from django.db import migrations

NAMES = {
    "tollbook.console.uploads.check": "uploads.check",
    "tollbook.console.uploads.load": "uploads.load",
    "tollbook.invoices.exports.store": "bills.export",
    "tollbook.usage.jobs.recycle": "calls.recycle",
    "tollbook.usage.jobs.back_out": "calls.back_out",
    "tollbook.runs.delivery.paper.put_together": "deliveries.put_batch_together",
    "tollbook.runs.drop_folder.take_in": "drop_folder.take_in",
    "tollbook.runs.schedule.do_chores": "schedule.do_chores",
}


def name_jobs(apps, schema_editor):
    for path, name in NAMES.items():
        apps.get_model("core", "Job").objects.filter(function=path).update(function=name)


class Migration(migrations.Migration):
    dependencies = [("core", "0001_initial")]
    operations = [migrations.RunPython(name_jobs, migrations.RunPython.noop)]
