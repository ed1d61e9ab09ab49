from django.db import migrations

OUTCOMES = ("Read", "Accepted", "Duplicate", "Suspended", "Skipped")


def from_the_tiles(apps, schema_editor):
    """Earlier reports have their counts only as the page shows them."""
    for upload in apps.get_model("console", "Upload").objects.filter(kind="calls").iterator():
        tiles = upload.report.get("counts", [])
        upload.report["records"] = {
            label.lower(): int(figure.replace(",", "")) for label, figure in tiles if label in OUTCOMES
        }
        upload.save(update_fields=["report"])


class Migration(migrations.Migration):
    dependencies = [("console", "0002_named_operations")]
    operations = [migrations.RunPython(from_the_tiles, migrations.RunPython.noop)]
