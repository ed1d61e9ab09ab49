import django.db.models.deletion
import tollbook.core.fields
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('accounts', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='OldUsageDecision',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('period_end', models.DateField()),
                ('outcome', models.CharField(choices=[('release', 'Bill it'), ('write_off', 'Write it off')], max_length=10)),
                ('reason', models.TextField()),
                ('last_batch', models.PositiveBigIntegerField(editable=False)),
                ('last_bill', models.DateField(editable=False)),
                ('increase', tollbook.core.fields.MoneyField(editable=False)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='old_usage_decisions', to='accounts.account')),
            ],
            options={
                'verbose_name': 'decision on old usage',
                'verbose_name_plural': 'decisions on old usage',
                'ordering': ['id'],
                'default_permissions': ['add', 'view'],
            },
        ),
    ]
