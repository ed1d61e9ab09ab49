import datetime
import django.core.validators
import django.db.models.deletion
import tollbook.core.fields
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('accounts', '0001_initial'),
        ('tariffs', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Order',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(help_text='Its service takes this name.', max_length=60, unique=True, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='order')),
                ('quantity', models.PositiveIntegerField(default=1, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100000)])),
                ('applied', models.DateField(blank=True, help_text='The day that the last of the required details came. An incomplete order has none.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))], verbose_name='application date')),
                ('requested', models.DateField(blank=True, help_text='Blank for the standard interval.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))], verbose_name='date asked for')),
                ('agreed_start', models.DateField(blank=True, help_text="An agreed first day, or a tandem connection's first use. Blank for the day after the ready notice.", null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('special_access', models.BooleanField(default=False, help_text='It may be cancelled free for 48 hours.')),
                ('purchase_order', models.CharField(blank=True, max_length=60, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='purchase order number')),
                ('premises', models.TextField(blank=True, verbose_name='premises address')),
                ('billing_address', models.TextField(blank=True, help_text="Blank for the account's.")),
                ('piu', models.PositiveSmallIntegerField(blank=True, help_text='Blank if the account has one.', null=True, validators=[django.core.validators.MaxValueValidator(100)], verbose_name='first PIU')),
                ('negotiation_contact', models.CharField(blank=True, max_length=300, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='order negotiation contact')),
                ('confirmation_contact', models.CharField(blank=True, max_length=300, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='order confirmation contact')),
                ('design_contact', models.CharField(blank=True, max_length=300, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='interactive design contact')),
                ('installation_contact', models.CharField(blank=True, max_length=300, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='installation contact')),
                ('billing_contact', models.CharField(blank=True, max_length=300, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='billing contact')),
                ('taken_as_complete', models.BooleanField(default=False, editable=False)),
                ('trunk_group_name', models.CharField(blank=True, help_text="As the switch writes it: a new group, or one to add to. A trunk's takes the order's name if blank.", max_length=60, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='trunk group')),
                ('routing', models.CharField(choices=[('direct', 'Direct to our end office'), ('tandem', 'Through our tandem to our end office'), ('tandem_only', 'Through our tandem to another carrier')], default='direct', max_length=12)),
                ('change', models.CharField(blank=True, choices=[('customer', 'A different customer of record'), ('move', 'A move to another building'), ('type', 'Another type of service'), ('interface', 'Another interface (DS1 or DS3)'), ('traffic', 'Another traffic type')], editable=False, max_length=10)),
                ('state', models.CharField(choices=[('incomplete', 'Incomplete'), ('received', 'Received'), ('confirmed', 'Confirmed'), ('tested', 'Tested'), ('ready', 'Ready'), ('in_service', 'In service'), ('cancelled', 'Cancelled')], db_index=True, default='incomplete', editable=False, max_length=12)),
                ('confirmation_due', models.DateField(blank=True, editable=False, null=True)),
                ('service_date', models.DateField(blank=True, editable=False, null=True)),
                ('lapses', models.DateField(blank=True, editable=False, null=True)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='orders', to='accounts.account')),
                ('element', models.ForeignKey(limit_choices_to={'unit__in': ('month', 'installed')}, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.element')),
                ('end_office', models.ForeignKey(blank=True, help_text='Required where prices depend on the area.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='accounts.office')),
                ('tandem', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='accounts.office')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Service',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=60, unique=True, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='service')),
                ('quantity', models.PositiveIntegerField(default=1, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100000)])),
                ('starts', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('ends', models.DateField(blank=True, help_text='Its last day.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('ending', models.CharField(blank=True, choices=[('customer', 'The customer asked'), ('cut_off', 'Cut off, or the account closed'), ('replaced', 'Replaced by a new order'), ('assigned', 'Assigned to another account'), ('released', 'The company ended it, with no termination charges'), ('unwanted', 'Not wanted, as told soon after the first bill')], editable=False, max_length=10, verbose_name='why it ends')),
                ('unwanted_since', models.DateField(blank=True, editable=False, null=True)),
                ('minimum_months', models.PositiveSmallIntegerField(blank=True, help_text="A contract's own. Blank for the tariff's.", null=True, validators=[django.core.validators.MaxValueValidator(600)])),
                ('since', models.DateField(blank=True, editable=False, null=True, verbose_name='in service since')),
                ('tsp_code', models.CharField(blank=True, help_text='Telecommunications Service Priority.', max_length=20, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='TSP authorization code')),
                ('tsp_level', models.PositiveSmallIntegerField(blank=True, help_text='1, restored first, to 5.', null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(5)], verbose_name='restoration priority')),
                ('tsp_validated', models.DateField(blank=True, help_text='Issued or revalidated.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))], verbose_name='TSP code last validated')),
                ('critical_facilities_since', models.DateField(blank=True, help_text='When the customer subscribed this TSP circuit.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='services', to='accounts.account')),
                ('element', models.ForeignKey(limit_choices_to={'unit__in': ('month', 'installed')}, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.element')),
                ('end_office', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='accounts.office')),
                ('order', models.OneToOneField(blank=True, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='service', to='orders.order')),
                ('trunk_group', models.ForeignKey(blank=True, help_text='Its PIU splits the monthly charge.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='services', to='accounts.trunkgroup')),
            ],
            options={
                'ordering': ['name'],
            },
        ),
        migrations.AddField(
            model_name='order',
            name='replaces',
            field=models.ForeignKey(blank=True, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='replacements', to='orders.service'),
        ),
        migrations.CreateModel(
            name='Assignment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('new_name', models.CharField(max_length=60, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name="assignee's name for the service")),
                ('notified', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))], verbose_name='notice received')),
                ('effective', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))], verbose_name="assignee's first day")),
                ('with_trunk_group', models.BooleanField(default=False, help_text='Its trunk group, and so its calls, pass too.')),
                ('acknowledged', models.DateField(blank=True, editable=False, null=True)),
                ('assignee', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='assignments', to='accounts.account')),
                ('service', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='assignment', to='orders.service')),
                ('successor', models.OneToOneField(blank=True, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='assigned_by', to='orders.service')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='SpecialConstruction',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('description', models.CharField(max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('cost', tollbook.core.fields.MoneyField(help_text='Cost installed, with licences, removal and restoration.', validators=[django.core.validators.MinValueValidator(0)])),
                ('salvage', tollbook.core.fields.MoneyField(default=Decimal('0'), validators=[django.core.validators.MinValueValidator(0)], verbose_name='net salvage')),
                ('life_months', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(1200)], verbose_name='service life, months')),
                ('discount_percent', tollbook.core.fields.QuantityField(default=Decimal('0'), help_text='Taken off the unexpired part, for return and contingencies.', validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('reuse', tollbook.core.fields.MoneyField(default=Decimal('0'), help_text='What the company can use elsewhere.', validators=[django.core.validators.MinValueValidator(0)], verbose_name='value reused')),
                ('service', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='construction', to='orders.service')),
            ],
            options={
                'verbose_name_plural': 'special construction',
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Tax',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(help_text='As printed. A new figure is a new row with the same name.', max_length=100, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('account_kind', models.CharField(choices=[('ixc', 'Long-distance carrier'), ('cmrs', 'Wireless carrier'), ('end_user', 'End user')], default='end_user', max_length=10, verbose_name='paid by')),
                ('effective', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('ends', models.DateField(blank=True, help_text='Its last day, if it is repealed.', null=True)),
                ('percent', tollbook.core.fields.QuantityField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)])),
                ('on_one_time', models.BooleanField(default=True, verbose_name='the percentage applies to one-time charges')),
                ('per_line', tollbook.core.fields.RateField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(0)], verbose_name='dollars a line a month')),
                ('lines', models.PositiveIntegerField(default=1, help_text='Such as 23 for a PRI.', validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100000)], verbose_name='lines in each unit')),
                ('citation', models.CharField(blank=True, max_length=200)),
                ('element', models.ForeignKey(blank=True, help_text='Blank for all. A row that names one beats a row that does not.', limit_choices_to={'unit__in': ['month', 'each']}, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.element')),
                ('tariff', models.ForeignKey(limit_choices_to=models.Q(('state', ''), _negated=True), on_delete=django.db.models.deletion.PROTECT, related_name='taxes', to='tariffs.tariff')),
            ],
            options={
                'verbose_name_plural': 'taxes',
                'ordering': ['tariff', 'name', 'effective'],
            },
        ),
        migrations.CreateModel(
            name='TaxExemption',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('tax', models.CharField(blank=True, help_text="The tax's name. Blank for every tax.", max_length=100)),
                ('starts', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('ends', models.DateField(blank=True, null=True)),
                ('certificate', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='tax_exemptions', to='accounts.account')),
            ],
            options={
                'ordering': ['account', 'starts'],
            },
        ),
        migrations.CreateModel(
            name='BnaOrder',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('basis', models.CharField(choices=[('manual', 'Manual'), ('mechanized', 'Mechanized')], help_text='The first order on each basis makes the set-up charge.', max_length=12)),
                ('date', models.DateField(help_text='Of the order, or of the revised report.', validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('interstate_percent', models.PositiveSmallIntegerField(default=0, validators=[django.core.validators.MaxValueValidator(100)])),
                ('recipient', models.TextField(help_text='Who may receive the names and addresses, and where.')),
                ('cancelled', models.DateField(blank=True, help_text='The set-up charge stands.', null=True)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='bna_orders', to='accounts.account')),
            ],
            options={
                'verbose_name': 'BNA order',
                'ordering': ['account', 'date'],
                'constraints': [models.UniqueConstraint(fields=('account', 'basis', 'date'), name='one_bna_order_a_day')],
            },
        ),
        migrations.CreateModel(
            name='OneTimeCharge',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(help_text='Yours, such as a ticket number.', max_length=100, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('date', models.DateField(help_text='It goes on the first bill dated on or after this.', validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('quantity', tollbook.core.fields.QuantityField(blank=True, help_text='Negative for a credit.', null=True, validators=[django.core.validators.MinValueValidator(-1000000000), django.core.validators.MaxValueValidator(1000000000)])),
                ('amount', tollbook.core.fields.MoneyField(blank=True, help_text='Negative for a credit.', null=True)),
                ('description', models.TextField(blank=True, help_text='Printed on the bill.', max_length=1000)),
                ('taxable', models.BooleanField(default=True, help_text='Where the account pays taxes. A credit gives them back.')),
                ('known_intrastate', models.BooleanField(default=False, help_text='For BNA look-ups that need no split, as their detail shows the state.')),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='one_time_charges', to='accounts.account')),
                ('element', models.ForeignKey(blank=True, limit_choices_to={'unit': 'each'}, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.element')),
                ('end_office', models.ForeignKey(blank=True, help_text='Required where prices depend on the area.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='accounts.office')),
            ],
            options={
                'verbose_name': 'one-time charge',
                'ordering': ['-date', '-id'],
                'constraints': [models.UniqueConstraint(fields=('account', 'reference'), name='one_charge_per_reference')],
            },
        ),
        migrations.CreateModel(
            name='OrderEvent',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('date', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('event', models.CharField(choices=[('confirm', 'Confirmed'), ('estimate', 'Engineering estimated'), ('accept_estimate', 'Estimate accepted'), ('engineering', 'Engineering done'), ('design_change', 'Design change'), ('change_date', 'Date change'), ('test', 'Plant tested'), ('ready', 'Ready'), ('cancel', 'Cancelled')], max_length=20)),
                ('new_date', models.DateField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('by', models.CharField(choices=[('customer', 'The customer'), ('company', 'The company')], default='customer', max_length=10, verbose_name='asked for by')),
                ('plant_test', models.DateField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('amount', tollbook.core.fields.MoneyField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(0)])),
                ('spoken', models.BooleanField(default=False)),
                ('note', models.TextField(blank=True)),
                ('order', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='events', to='orders.order')),
            ],
            options={
                'ordering': ['date', 'id'],
                'constraints': [models.UniqueConstraint(fields=('order', 'date', 'event'), name='one_such_event_a_day')],
            },
        ),
        migrations.CreateModel(
            name='Outage',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('outage', 'Outage'), ('surrender', 'Surrender')], default='outage', max_length=10)),
                ('start', models.DateTimeField(help_text='When it was reported or noticed.')),
                ('end', models.DateTimeField(blank=True, help_text='Blank while the service is still down.', null=True)),
                ('exclusion', models.CharField(blank=True, help_text='The clause under which it earns nothing.', max_length=4)),
                ('allowed', tollbook.core.fields.MoneyField(blank=True, help_text='Only where the tariff has no formula.', null=True, validators=[django.core.validators.MinValueValidator(0)], verbose_name='credit allowed')),
                ('ticket', models.CharField(blank=True, help_text='A trouble ticket or cause.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('service', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='outages', to='orders.service')),
            ],
            options={
                'ordering': ['-start'],
                'constraints': [models.UniqueConstraint(fields=('service', 'start'), name='one_outage_per_start')],
            },
        ),
    ]
