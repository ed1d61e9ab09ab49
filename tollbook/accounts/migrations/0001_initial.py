import datetime
import django.core.validators
import django.db.models.deletion
import tollbook.accounts.validators
import tollbook.core.fields
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('tariffs', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Company',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('ocn', models.CharField(blank=True, help_text='Operating company number.', max_length=4, verbose_name='OCN')),
                ('address', models.TextField(blank=True)),
                ('remit_to', models.TextField(blank=True, help_text='Where checks go, if not to the address above.')),
                ('payment_instructions', models.TextField(blank=True, help_text='ACH and wire details, as printed on bills.')),
                ('phone', models.CharField(blank=True, max_length=40)),
                ('email', models.EmailField(blank=True, help_text='For billing questions and disputes.', max_length=254)),
                ('second_person_above', tollbook.core.fields.MoneyField(blank=True, default=Decimal('1000'), help_text='Credits, write-offs and refunds above this amount need a second person. Blank for no limit.', null=True, validators=[django.core.validators.MinValueValidator(0)])),
                ('is_demo', models.BooleanField(default=False, editable=False)),
            ],
            options={
                'verbose_name_plural': 'company',
            },
        ),
        migrations.CreateModel(
            name='Customer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200, unique=True, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('acna', models.CharField(blank=True, help_text='Access customer name abbreviation.', max_length=10, verbose_name='ACNA')),
                ('cic', models.CharField(blank=True, help_text='Carrier identification code.', max_length=4, validators=[django.core.validators.RegexValidator('^[0-9]{4}\\Z', 'A CIC has four digits.')], verbose_name='CIC')),
            ],
            options={
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='Office',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('clli', models.CharField(max_length=20, unique=True, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='CLLI')),
                ('state', models.CharField(max_length=2, validators=[django.core.validators.RegexValidator('^[A-Za-z]{2}\\Z', "Give the state's two letters.")])),
                ('v', models.PositiveIntegerField(validators=[django.core.validators.MaxValueValidator(99999)], verbose_name='V')),
                ('h', models.PositiveIntegerField(validators=[django.core.validators.MaxValueValidator(99999)], verbose_name='H')),
                ('area', models.CharField(blank=True, help_text='Picks the rates: verizon, frontier, qwest, centurytel, affil_pcl.', max_length=40)),
            ],
            options={
                'ordering': ['clli'],
            },
        ),
        migrations.CreateModel(
            name='Account',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('ban', models.CharField(help_text='Billing account number.', max_length=40, unique=True, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='BAN')),
                ('kind', models.CharField(choices=[('ixc', 'Long-distance carrier'), ('cmrs', 'Wireless carrier'), ('end_user', 'End user')], default='ixc', max_length=10)),
                ('bill_day', models.PositiveSmallIntegerField(help_text='1 to 31. A shorter month uses its last day.', validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(31)])),
                ('opened', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('closed', models.DateField(blank=True, help_text='The last day of service. Its period gets the final bill.', null=True)),
                ('acna', models.CharField(blank=True, help_text="Only if it is not the customer's.", max_length=10, verbose_name='ACNA')),
                ('cic', models.CharField(blank=True, help_text="Only if it is not the customer's.", max_length=4, validators=[django.core.validators.RegexValidator('^[0-9]{4}\\Z', 'A CIC has four digits.')], verbose_name='CIC')),
                ('address', models.TextField(blank=True, verbose_name='billing address')),
                ('email', models.CharField(blank=True, help_text='Separate several with commas.', max_length=500, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True), tollbook.accounts.validators.validate_addresses])),
                ('delivery', models.CharField(choices=[('email', 'Email'), ('paper', 'Paper')], default='email', help_text='With no email address, bills go on paper.', max_length=10)),
                ('requires_approval', models.BooleanField(default=False, help_text='Scheduled bills wait for staff.')),
                ('tariff', models.ForeignKey(limit_choices_to=models.Q(('state', ''), _negated=True), on_delete=django.db.models.deletion.PROTECT, related_name='accounts', to='tariffs.tariff')),
                ('customer', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='accounts', to='accounts.customer')),
            ],
            options={
                'ordering': ['ban'],
            },
        ),
        migrations.CreateModel(
            name='Contact',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('role', models.CharField(choices=[('negotiation', 'Order negotiation'), ('confirmation', 'Order confirmation'), ('design', 'Interactive design'), ('installation', 'Installation'), ('billing', 'Billing'), ('other', 'Other')], max_length=20)),
                ('name', models.CharField(max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('phone', models.CharField(blank=True, max_length=40)),
                ('email', models.EmailField(blank=True, max_length=254)),
                ('customer', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='contacts', to='accounts.customer')),
            ],
            options={
                'ordering': ['customer', 'id'],
            },
        ),
        migrations.CreateModel(
            name='CallFeature',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('element', models.CharField(choices=[('recording', 'Recording'), ('ani', 'Automatic number identification (ANI)')], max_length=10, verbose_name='feature')),
                ('starts', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('ends', models.DateField(blank=True, help_text='Its last day.', null=True)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='call_features', to='accounts.account')),
                ('end_office', models.ForeignKey(blank=True, help_text='Blank for all.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='accounts.office')),
            ],
            options={
                'verbose_name': 'recording or ANI order',
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='SignallingFinding',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('found', models.DateField(help_text='Bills from this date on re-rate all traffic, earlier periods too.')),
                ('ends', models.DateField(blank=True, help_text='The last day of traffic that it covers. Blank until it is put right.', null=True)),
                ('evidence', models.TextField()),
                ('customer', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='findings', to='accounts.customer')),
                ('tariff', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.tariff')),
            ],
            options={
                'verbose_name': 'finding of altered signalling',
                'verbose_name_plural': 'findings of altered signalling',
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='TrunkGroup',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(db_index=True, help_text='As the switch writes it.', max_length=60, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('shared', models.BooleanField(default=False, help_text='It has no account: each call finds one by its CIC.')),
                ('service', models.CharField(choices=[('direct', 'Direct to our end office'), ('tandem', 'Through our tandem to our end office'), ('tandem_only', 'Through our tandem to another carrier')], max_length=12)),
                ('billing_percent', tollbook.core.fields.QuantityField(default=Decimal('100'), help_text='Our share of the transport facility.', validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('terminations', models.PositiveSmallIntegerField(default=1, validators=[django.core.validators.MaxValueValidator(99)])),
                ('starts', models.DateField(blank=True, null=True)),
                ('ends', models.DateField(blank=True, help_text='Its last day.', null=True)),
                ('asr', models.CharField(blank=True, help_text='The order behind it, if that is not in Tollbook. With none, it is constructively ordered.', max_length=60, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='earlier ASR')),
                ('account', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='trunk_groups', to='accounts.account')),
                ('end_office', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='accounts.office')),
                ('tandem', models.ForeignKey(blank=True, help_text='The place that miles are measured to.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='accounts.office')),
            ],
            options={
                'ordering': ['name', 'id'],
            },
        ),
        migrations.CreateModel(
            name='Factor',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('piu', 'PIU'), ('piu_8yy', 'Toll-free PIU'), ('pvu_a', "Customer's PVU"), ('pvu_b', "Company's PVU"), ('intra_mta', 'IntraMTA share')], max_length=10)),
                ('percent', tollbook.core.fields.QuantityField(validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('reported', models.DateField(blank=True, help_text='When the report came. It starts with a later period.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('effective', models.DateField(blank=True, help_text='For the PIU given with an order, and for agreed corrections.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('account', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='factors', to='accounts.account')),
                ('tariff', models.ForeignKey(blank=True, help_text="Only for the company's PVU.", null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.tariff')),
                ('trunk_group', models.ForeignKey(blank=True, help_text='Blank for the whole account.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='factors', to='accounts.trunkgroup')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
    ]
