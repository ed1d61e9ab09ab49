import datetime
import django.core.validators
import django.db.models.deletion
import tollbook.compliance.duties.rules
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
            name='FederalCap',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('query', 'Database queries'), ('end_office', 'Originating end office'), ('tandem', 'Tandem switching and transport')], max_length=20, verbose_name='cap on')),
                ('rate', tollbook.core.fields.RateField(help_text='Dollars a query, or a minute.', validators=[django.core.validators.MinValueValidator(0)])),
                ('effective', models.DateField(help_text='A change is a new row with its own date.')),
                ('elements', models.TextField(help_text='The codes of the elements that it caps, one on each line. A composite listed under two caps may reach their sum.')),
                ('citation', models.CharField(blank=True, max_length=200)),
            ],
            options={
                'ordering': ['kind', 'effective'],
                'constraints': [models.UniqueConstraint(fields=('kind', 'effective'), name='one_cap_per_kind_and_date')],
            },
        ),
        migrations.CreateModel(
            name='Contract',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(help_text='Printed beside its prices.', max_length=60, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('kind', models.CharField(choices=[('icb', 'Contract (ICB)'), ('agreement', 'Agreement in place of the tariff'), ('bill_and_keep', 'Bill-and-keep agreement')], default='icb', help_text="Usage that it does not price takes the tariff's price under a contract, is held under an agreement, and is free under bill-and-keep.", max_length=20)),
                ('covers_interstate', models.BooleanField(default=False, help_text='That tariff prices interstate and VoIP minutes, and in some states all terminating minutes.', verbose_name='displaces the interstate tariff too')),
                ('starts', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('ends', models.DateField(blank=True, help_text='Its last day. Its prices lapse with it.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('filed', models.DateField(blank=True, help_text='When it was filed with the commission.', null=True)),
                ('notes', models.TextField(blank=True)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='contracts', to='accounts.account')),
                ('prices', models.ManyToManyField(editable=False, related_name='contracts', to='tariffs.rate')),
            ],
            options={
                'ordering': ['-starts', '-id'],
                'constraints': [models.UniqueConstraint(fields=('account', 'reference'), name='one_contract_per_reference')],
            },
        ),
        migrations.CreateModel(
            name='Duty',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=tollbook.compliance.duties.rules.kind_choices, max_length=30, verbose_name='duty')),
                ('about', models.CharField(blank=True, help_text='The bill, order or circuit.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('date', models.DateField(help_text='The day of the request. For a notice that we give, the day that the change takes effect.', validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('due', models.DateField(blank=True, help_text="Leave it blank for the tariff's deadline, or enter an agreed day.", null=True)),
                ('done', models.DateField(blank=True, null=True)),
                ('outcome', models.TextField(blank=True)),
                ('citation', models.CharField(blank=True, editable=False, max_length=200)),
                ('source_model', models.CharField(blank=True, editable=False, max_length=60)),
                ('source_id', models.PositiveBigIntegerField(blank=True, editable=False, null=True)),
                ('key', models.CharField(blank=True, editable=False, max_length=60)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='duties', to='accounts.account')),
            ],
            options={
                'verbose_name_plural': 'duties',
                'ordering': [models.OrderBy(models.F('done'), descending=True, nulls_first=True), models.OrderBy(models.F('due'), nulls_last=True), 'id'],
                'constraints': [models.UniqueConstraint(condition=models.Q(('source_id__isnull', False)), fields=('source_model', 'source_id', 'kind', 'key'), name='one_duty_per_fact')],
            },
        ),
    ]
