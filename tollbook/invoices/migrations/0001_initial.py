import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
import tollbook.core.fields
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('accounts', '0001_initial'),
        ('tariffs', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Invoice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('counter', models.PositiveIntegerField(unique=True)),
                ('number', models.CharField(max_length=20, unique=True)),
                ('date', models.DateField(verbose_name='bill date')),
                ('period_start', models.DateField()),
                ('due', models.DateField()),
                ('previous_balance', tollbook.core.fields.MoneyField()),
                ('payments', tollbook.core.fields.MoneyField()),
                ('adjustments', tollbook.core.fields.MoneyField()),
                ('total', tollbook.core.fields.MoneyField(verbose_name='new charges')),
                ('late_charges', tollbook.core.fields.MoneyField()),
                ('balance', tollbook.core.fields.MoneyField()),
                ('header', models.JSONField()),
                ('held', models.JSONField(default=list)),
                ('last_batch', models.PositiveBigIntegerField(default=0)),
                ('line_count', models.PositiveIntegerField()),
                ('activity_count', models.PositiveIntegerField()),
                ('issued', models.DateTimeField(default=django.utils.timezone.now)),
                ('issued_by', models.CharField(max_length=320)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='invoices', to='accounts.account')),
            ],
            options={
                'verbose_name': 'bill',
                'ordering': ['date', 'counter'],
                'default_permissions': ['view'],
            },
        ),
        migrations.CreateModel(
            name='Document',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('path', models.CharField(max_length=200)),
                ('sha256', models.CharField(max_length=64)),
                ('invoice', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='document', to='invoices.invoice')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='ActivityLine',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('position', models.PositiveIntegerField()),
                ('key', models.TextField()),
                ('kind', models.CharField(choices=[('payment', 'Payment'), ('adjustment', 'Adjustment')], max_length=20)),
                ('date', models.DateField()),
                ('description', models.TextField()),
                ('amount', tollbook.core.fields.MoneyField()),
                ('invoice', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='activity', to='invoices.invoice')),
            ],
            options={
                'ordering': ['invoice_id', 'position'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Line',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('position', models.PositiveIntegerField()),
                ('key', models.TextField()),
                ('usage_period', models.DateField(null=True)),
                ('kind', models.CharField(choices=[('usage', 'Usage'), ('recurring', 'Monthly charge'), ('minimum_period', 'Minimum period'), ('one_time', 'One-time charge'), ('outage_credit', 'Outage credit'), ('surrender_credit', 'Surrender credit'), ('late_charge', 'Late charge'), ('tax', 'Tax')], max_length=20)),
                ('description', models.TextField()),
                ('element', models.CharField(blank=True, max_length=40)),
                ('direction', models.CharField(blank=True, max_length=12)),
                ('jurisdiction', models.CharField(blank=True, max_length=12)),
                ('traffic', models.CharField(blank=True, max_length=10)),
                ('trunk_group', models.CharField(blank=True, max_length=60)),
                ('end_office', models.CharField(blank=True, max_length=20)),
                ('start', models.DateField(null=True, verbose_name='from')),
                ('end', models.DateField(null=True, verbose_name='to')),
                ('quantity', tollbook.core.fields.QuantityField(null=True)),
                ('rate', tollbook.core.fields.RateField(null=True)),
                ('amount', tollbook.core.fields.MoneyField()),
                ('billed_quantity', tollbook.core.fields.QuantityField(null=True)),
                ('billed_amount', tollbook.core.fields.MoneyField(null=True)),
                ('citation', models.TextField(blank=True)),
                ('arithmetic', models.TextField(blank=True)),
                ('steps', models.JSONField(default=list)),
                ('facts', models.JSONField(default=dict)),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='lines', to='accounts.account')),
                ('invoice', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='lines', to='invoices.invoice')),
                ('rate_row', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='lines', to='tariffs.rate')),
            ],
            options={
                'ordering': ['invoice_id', 'position'],
                'default_permissions': ['view'],
            },
        ),
        migrations.CreateModel(
            name='RatedPeriod',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateField()),
                ('end', models.DateField()),
                ('fingerprint', models.CharField(max_length=64)),
                ('routes', models.JSONField(default=list)),
                ('batches', models.JSONField(default=list)),
                ('first_days', models.JSONField(default=dict)),
                ('held', models.JSONField(default=list)),
                ('factors', models.JSONField(default=list)),
                ('seconds', models.JSONField(default=dict)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='rated_periods', to='accounts.account')),
                ('invoice', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='rated_periods', to='invoices.invoice')),
            ],
            options={
                'ordering': ['invoice_id', 'end'],
                'default_permissions': (),
            },
        ),
        migrations.AddConstraint(
            model_name='invoice',
            constraint=models.UniqueConstraint(fields=('account', 'date'), name='one_bill_per_account_and_date'),
        ),
        migrations.AddConstraint(
            model_name='invoice',
            constraint=models.CheckConstraint(condition=models.Q(('balance', django.db.models.expressions.CombinedExpression(django.db.models.expressions.CombinedExpression(django.db.models.expressions.CombinedExpression(models.F('previous_balance'), '-', models.F('payments')), '+', models.F('adjustments')), '+', models.F('total')))), name='bill_balance_adds_up'),
        ),
        migrations.AddConstraint(
            model_name='activityline',
            constraint=models.UniqueConstraint(fields=('invoice', 'position'), name='one_activity_per_position'),
        ),
        migrations.AddIndex(
            model_name='line',
            index=models.Index(fields=['account', 'usage_period'], name='invoices_li_account_e83800_idx'),
        ),
        migrations.AddConstraint(
            model_name='line',
            constraint=models.UniqueConstraint(fields=('invoice', 'position'), name='one_line_per_position'),
        ),
        migrations.AddConstraint(
            model_name='ratedperiod',
            constraint=models.UniqueConstraint(fields=('invoice', 'end'), name='one_rating_per_bill_and_period'),
        ),
    ]
