import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import tollbook.core.fields
import tollbook.tariffs.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('accounts', '0001_initial'),
        ('invoices', '0001_initial'),
        ('receivables', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Feed',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('folder', models.CharField(help_text='Its name inside the drop folder.', max_length=60, unique=True, validators=[django.core.validators.RegexValidator('^[A-Za-z0-9][\\w-]*\\Z', 'Use letters, digits, hyphens and underscores.')])),
                ('format', models.CharField(blank=True, help_text='Blank to recognise it from each file.', max_length=100)),
                ('switch', models.CharField(blank=True, max_length=60)),
                ('time_zone', models.CharField(blank=True, help_text="Of times with no offset, such as UTC. Blank for the tariff's.", max_length=60, validators=[tollbook.tariffs.models.validate_time_zone])),
                ('trunk_group', models.CharField(blank=True, help_text='For files that name none.', max_length=60)),
                ('direction', models.CharField(blank=True, choices=[('originating', 'Originating'), ('terminating', 'Terminating')], help_text='For files that give none.', max_length=12)),
                ('dates', models.CharField(blank=True, choices=[('month-first', 'Month first'), ('day-first', 'Day first')], help_text='How to read 03/04/2026, where a file leaves it open.', max_length=12)),
            ],
            options={
                'ordering': ['folder'],
            },
        ),
        migrations.CreateModel(
            name='Heartbeat',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('seen', models.DateTimeField()),
                ('chores_day', models.DateField(null=True)),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='PaperBatch',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('made', models.DateTimeField(default=django.utils.timezone.now)),
                ('made_by', models.CharField(max_length=320)),
                ('path', models.CharField(blank=True, max_length=200)),
                ('posted', models.DateField(null=True)),
            ],
            options={
                'verbose_name_plural': 'paper batches',
                'ordering': ['-id'],
                'default_permissions': ['add', 'view'],
            },
        ),
        migrations.CreateModel(
            name='Delivery',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('bill', 'Bill'), ('reminder', 'Reminder'), ('alert', 'Alert to staff')], max_length=10)),
                ('subject', models.TextField()),
                ('text', models.TextField(blank=True)),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('sent', 'Sent'), ('filed', 'Not sent: no mail server'), ('paper', 'To be posted'), ('not_needed', 'Not mailed: empty'), ('failed', 'Refused')], db_index=True, default='waiting', max_length=12)),
                ('created', models.DateTimeField(default=django.utils.timezone.now)),
                ('resends', models.PositiveIntegerField(default=0)),
                ('resend_to', models.CharField(blank=True, max_length=500)),
                ('problem', models.TextField(blank=True)),
                ('tries', models.PositiveIntegerField(default=0)),
                ('next_try', models.DateTimeField(default=django.utils.timezone.now)),
                ('sent', models.DateField(null=True, verbose_name='first sent')),
                ('days_late', models.PositiveIntegerField(default=0)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='deliveries', to='accounts.account')),
                ('invoice', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='delivery', to='invoices.invoice', verbose_name='bill')),
                ('letter', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='delivery', to='receivables.letter')),
                ('batch', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='deliveries', to='runs.paperbatch')),
            ],
            options={
                'verbose_name_plural': 'deliveries',
                'ordering': ['-id'],
                'permissions': [('send_delivery', 'Can resend, and record what was sent by hand')],
                'default_permissions': ['view'],
            },
        ),
        migrations.CreateModel(
            name='DeliveryEvent',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('when', models.DateTimeField(default=django.utils.timezone.now)),
                ('text', models.TextField()),
                ('delivery', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='events', to='runs.delivery')),
            ],
            options={
                'ordering': ['id'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Outcome',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('date', models.DateField(verbose_name='bill date')),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('review', 'Waits for approval'), ('parked', 'Parked'), ('issued', 'Issued'), ('not_needed', 'Nothing to bill')], db_index=True, default='waiting', max_length=12)),
                ('reviewed', models.BooleanField(default=True)),
                ('requested_by', models.CharField(max_length=320)),
                ('requested', models.DateTimeField(default=django.utils.timezone.now)),
                ('total', tollbook.core.fields.MoneyField(null=True, verbose_name='new charges')),
                ('cause', models.TextField(blank=True)),
                ('tries', models.PositiveIntegerField(default=0)),
                ('next_try', models.DateTimeField(null=True)),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='outcomes', to='accounts.account')),
                ('invoice', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='outcome', to='invoices.invoice')),
            ],
            options={
                'ordering': ['date', 'account__ban'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Draft',
            fields=[
            ],
            options={
                'verbose_name': 'bill to approve',
                'verbose_name_plural': 'bills to approve',
                'permissions': [('approve_draft', 'Can approve a bill')],
                'proxy': True,
                'default_permissions': ['view'],
                'indexes': [],
                'constraints': [],
            },
            bases=('runs.outcome',),
        ),
        migrations.CreateModel(
            name='ParkedAccount',
            fields=[
            ],
            options={
                'proxy': True,
                'default_permissions': ['view'],
                'indexes': [],
                'constraints': [],
            },
            bases=('runs.outcome',),
        ),
        migrations.CreateModel(
            name='Run',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('started', models.DateTimeField(default=django.utils.timezone.now)),
                ('started_by', models.CharField(max_length=320)),
                ('through', models.DateField(verbose_name='bill dates through')),
                ('outcomes', models.ManyToManyField(related_name='runs', to='runs.outcome')),
            ],
            options={
                'verbose_name': 'bill run',
                'ordering': ['-id'],
                'permissions': [('retry', 'Can try a failed job or a parked account again')],
                'default_permissions': ['add', 'view'],
            },
        ),
        migrations.AddConstraint(
            model_name='outcome',
            constraint=models.UniqueConstraint(fields=('account', 'date'), name='one_outcome_per_bill_date'),
        ),
    ]
