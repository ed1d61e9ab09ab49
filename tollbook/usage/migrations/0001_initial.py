import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('accounts', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='CallFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.TextField()),
                ('taken_in', models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name='Batch',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('first_day', models.DateField()),
                ('last_day', models.DateField()),
                ('backed_out', models.BooleanField(default=False)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='batches', to='accounts.account')),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='batches', to='usage.callfile')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='DailyTotal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('direction', models.CharField(choices=[('originating', 'Originating'), ('terminating', 'Terminating')], max_length=12)),
                ('traffic', models.CharField(choices=[('8yy', 'Toll-free (8YY)'), ('non_8yy', 'Not toll-free')], max_length=10)),
                ('far_end', models.CharField(choices=[('intrastate', 'Intrastate'), ('interstate', 'Interstate'), ('unknown', 'Unknown')], max_length=12)),
                ('calls', models.PositiveBigIntegerField()),
                ('milliseconds', models.PositiveBigIntegerField()),
                ('basic_queries', models.PositiveBigIntegerField(default=0)),
                ('pots_queries', models.PositiveBigIntegerField(default=0)),
                ('handling_queries', models.PositiveBigIntegerField(default=0)),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='daily_totals', to='accounts.account')),
                ('batch', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='totals', to='usage.batch')),
                ('end_office', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='accounts.office')),
                ('trunk_group', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='daily_totals', to='accounts.trunkgroup')),
            ],
            options={
                'default_permissions': ['view'],
                'indexes': [models.Index(fields=['account', 'day'], name='usage_daily_account_2311b0_idx')],
            },
        ),
    ]
