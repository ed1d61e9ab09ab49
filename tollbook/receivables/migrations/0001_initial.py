import datetime
import django.core.serializers.json
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import tollbook.core.fields
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('accounts', '0001_initial'),
        ('invoices', '0001_initial'),
        ('tariffs', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='BankFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=255)),
                ('sha256', models.CharField(max_length=64, unique=True)),
                ('format', models.CharField(max_length=10)),
                ('taken', models.DateTimeField(default=django.utils.timezone.now, verbose_name='taken in')),
                ('taken_by', models.CharField(max_length=320)),
            ],
            options={
                'ordering': ['-id'],
                'default_permissions': ['add', 'view'],
            },
        ),
        migrations.CreateModel(
            name='Receivable',
            fields=[
            ],
            options={
                'verbose_name': 'account balance',
                'permissions': [('close_account', 'Can close an account')],
                'proxy': True,
                'default_permissions': ['view'],
                'indexes': [],
                'constraints': [],
            },
            bases=('accounts.account',),
        ),
        migrations.CreateModel(
            name='Adjustment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('credit', 'Credit'), ('debit', 'Debit'), ('write_off', 'Write-off'), ('refund', 'Refund')], default='credit', max_length=10)),
                ('date', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('amount', tollbook.core.fields.MoneyField(help_text='Always above zero: the kind gives the direction.', validators=[django.core.validators.MinValueValidator(Decimal('0.01'))])),
                ('bill_date', models.DateField(blank=True, help_text='For a credit or write-off. Blank takes the oldest first.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('reason', models.TextField(help_text='Printed on the next bill.')),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='adjustments', to='accounts.account')),
            ],
            options={
                'ordering': ['-date', '-id'],
            },
        ),
        migrations.CreateModel(
            name='BankItem',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('line', models.PositiveIntegerField()),
                ('identity', models.CharField(max_length=64, unique=True)),
                ('is_return', models.BooleanField(default=False, verbose_name='is a return')),
                ('received', models.DateField()),
                ('cleared', models.DateField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('amount', tollbook.core.fields.MoneyField()),
                ('method', models.CharField(blank=True, max_length=10)),
                ('reference', models.TextField(blank=True)),
                ('payer', models.TextField(blank=True)),
                ('remittance', models.TextField(blank=True)),
                ('state', models.CharField(choices=[('waiting', 'Waiting for staff'), ('applied', 'Applied'), ('set_aside', 'Set aside')], db_index=True, default='waiting', max_length=10)),
                ('remark', models.TextField(blank=True)),
                ('returned', models.DateField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='items', to='receivables.bankfile')),
            ],
            options={
                'verbose_name': 'bank credit',
                'ordering': ['-received', '-id'],
                'default_permissions': ['change', 'view'],
            },
        ),
        migrations.CreateModel(
            name='Dispute',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(help_text="The customer's own.", max_length=100, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='claim number')),
                ('bill_date', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('opened', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('amount', tollbook.core.fields.MoneyField(validators=[django.core.validators.MinValueValidator(Decimal('0.01'))])),
                ('reason', models.TextField(blank=True)),
                ('resolved', models.DateField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('upheld', tollbook.core.fields.MoneyField(default=Decimal('0.00'), help_text='Credited on the next bill.', validators=[django.core.validators.MinValueValidator(0)])),
                ('resolution', models.TextField(blank=True, help_text='The findings, as the letter gives them.')),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='disputes', to='accounts.account')),
                ('lines', models.ManyToManyField(blank=True, related_name='disputes', to='invoices.line')),
            ],
            options={
                'ordering': ['-opened', '-id'],
            },
        ),
        migrations.CreateModel(
            name='DisputeNote',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('written', models.DateTimeField(default=django.utils.timezone.now)),
                ('author', models.CharField(max_length=320)),
                ('text', models.TextField(blank=True)),
                ('file_name', models.CharField(blank=True, max_length=255)),
                ('path', models.CharField(blank=True, max_length=200)),
                ('dispute', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='notes', to='receivables.dispute')),
            ],
            options={
                'ordering': ['id'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='DueExtension',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('arrived', models.DateField(help_text='When the bill reached the customer.', validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('proof', models.TextField(help_text='What the customer showed, such as a postmark or a mail log.')),
                ('due', models.DateField(blank=True, editable=False, verbose_name='new due date')),
                ('invoice', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='extension', to='invoices.invoice', verbose_name='bill')),
            ],
            options={
                'verbose_name': 'due date extension',
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Entry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source', models.CharField(db_index=True, max_length=60)),
                ('kind', models.CharField(choices=[('bill', 'Bill'), ('opening', 'Opening balance'), ('payment', 'Payment'), ('return', 'Returned payment'), ('bank', 'Bank credit'), ('adjustment', 'Adjustment'), ('write_off', 'Write-off'), ('refund', 'Refund'), ('dispute', 'Dispute credit'), ('deposit', 'Deposit'), ('interest', 'Interest')], max_length=20)),
                ('date', models.DateField(db_index=True)),
                ('memo', models.TextField()),
                ('amount', tollbook.core.fields.MoneyField()),
                ('posting_count', models.PositiveIntegerField()),
                ('posted', models.DateTimeField(default=django.utils.timezone.now)),
                ('posted_by', models.CharField(max_length=320)),
                ('account', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='entries', to='accounts.account')),
                ('reverses', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='reversal', to='receivables.entry')),
            ],
            options={
                'verbose_name': 'journal entry',
                'verbose_name_plural': 'journal entries',
                'ordering': ['date', 'id'],
                'default_permissions': ['view'],
            },
        ),
        migrations.CreateModel(
            name='LedgerCode',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('role', models.CharField(choices=[('cash', 'Cash'), ('receivable', 'Accounts receivable'), ('unapplied', 'Unapplied cash'), ('deposits', 'Customer deposits'), ('interest_owed', 'Interest owed on deposits'), ('taxes', 'Taxes payable'), ('opening', 'Opening balances'), ('revenue', 'Revenue'), ('adjustments', 'Credits and adjustments'), ('bad_debt', 'Bad Debt'), ('interest', 'Interest on deposits')], max_length=20)),
                ('state', models.CharField(blank=True, max_length=2, validators=[django.core.validators.RegexValidator('^[A-Za-z]{2}\\Z', "Give the state's two letters.")])),
                ('jurisdiction', models.CharField(blank=True, choices=[('intrastate', 'Intrastate'), ('interstate', 'Interstate'), ('voip', 'VoIP')], max_length=12)),
                ('kind', models.CharField(blank=True, choices=[('usage', 'Usage'), ('recurring', 'Monthly charge'), ('minimum_period', 'Minimum period'), ('one_time', 'One-time charge'), ('outage_credit', 'Outage credit'), ('surrender_credit', 'Surrender credit'), ('late_charge', 'Late charge'), ('tax', 'Tax')], max_length=20)),
                ('code', models.CharField(max_length=40, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('name', models.CharField(max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
            ],
            options={
                'ordering': ['code', 'id'],
                'constraints': [models.UniqueConstraint(fields=('role', 'state', 'jurisdiction', 'kind'), name='one_code_per_use')],
            },
        ),
        migrations.CreateModel(
            name='Letter',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('reminder', 'Reminder'), ('notice', 'Notice')], max_length=20)),
                ('date', models.DateField()),
                ('title', models.CharField(max_length=300)),
                ('summary', models.TextField()),
                ('facts', models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ('path', models.CharField(blank=True, max_length=200)),
                ('sent', models.DateTimeField(blank=True, null=True)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='letters', to='accounts.account')),
            ],
            options={
                'ordering': ['-date', '-id'],
                'default_permissions': ['add', 'view'],
            },
        ),
        migrations.CreateModel(
            name='Notice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('ground', models.CharField(choices=[('non_payment', 'Non-payment'), ('non_compliance', 'Another breach of the tariff'), ('fraud', 'Service obtained or used fraudulently'), ('interference', 'Interference with the network'), ('hazard', 'Immediate danger to life or property'), ('authority', 'Order of a court, commission or other authority'), ('unauthorized_restoration', 'Service restored without authority'), ('unsafe_violation', 'Breach of a rule or law that puts safety or the service at risk'), ('no_access', 'Access to our equipment refused'), ('equipment', 'Equipment that fails FCC specifications'), ('subterfuge', 'Service obtained by subterfuge')], max_length=30)),
                ('mailed', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('certified_number', models.CharField(blank=True, max_length=40, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='certified mail number')),
                ('runs_out', models.DateField(help_text='The customer has until the end of this day.')),
                ('amount', tollbook.core.fields.MoneyField(blank=True, null=True, verbose_name='past due')),
                ('details', models.TextField(blank=True)),
                ('withdrawn', models.DateField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='notices', to='accounts.account')),
                ('letter', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='notice', to='receivables.letter')),
            ],
            options={
                'ordering': ['-mailed', '-id'],
                'default_permissions': ['add', 'change', 'view'],
            },
        ),
        migrations.CreateModel(
            name='Cutoff',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('step', models.CharField(choices=[('refuse_orders', 'New orders refused'), ('suspend', 'Service suspended'), ('disconnect', 'Service disconnected')], max_length=20)),
                ('ground', models.CharField(choices=[('non_payment', 'Non-payment'), ('non_compliance', 'Another breach of the tariff'), ('fraud', 'Service obtained or used fraudulently'), ('interference', 'Interference with the network'), ('hazard', 'Immediate danger to life or property'), ('authority', 'Order of a court, commission or other authority'), ('unauthorized_restoration', 'Service restored without authority'), ('unsafe_violation', 'Breach of a rule or law that puts safety or the service at risk'), ('no_access', 'Access to our equipment refused'), ('equipment', 'Equipment that fails FCC specifications'), ('subterfuge', 'Service obtained by subterfuge')], max_length=30)),
                ('date', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('details', models.TextField(blank=True)),
                ('restored', models.DateField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('restoration', models.TextField(blank=True, help_text='What was put right.')),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='cutoffs', to='accounts.account')),
                ('notice', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='cutoffs', to='receivables.notice')),
            ],
            options={
                'verbose_name': 'cut-off',
                'ordering': ['-date', '-id'],
                'default_permissions': ['add', 'change', 'view'],
            },
        ),
        migrations.CreateModel(
            name='OpeningBalance',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(max_length=100, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='bill number')),
                ('date', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))], verbose_name='bill date')),
                ('due', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('principal', tollbook.core.fields.MoneyField(help_text='Still unpaid. Negative for a credit.')),
                ('late_charges', tollbook.core.fields.MoneyField(default=Decimal('0.00'), help_text='Still unpaid. They bear no late charges.')),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='opening_balances', to='accounts.account')),
            ],
            options={
                'ordering': ['account', 'date'],
            },
        ),
        migrations.CreateModel(
            name='Payment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(help_text='The check, trace or wire number.', max_length=100, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('received', models.DateField(db_index=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('amount', tollbook.core.fields.MoneyField(validators=[django.core.validators.MinValueValidator(Decimal('0.01'))])),
                ('bill_date', models.DateField(blank=True, help_text='Blank pays the oldest first.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('method', models.CharField(blank=True, choices=[('ach', 'ACH'), ('wire', 'Wire'), ('check', 'Check'), ('other', 'Other')], max_length=10)),
                ('cleared', models.DateField(blank=True, help_text='Only for funds that were not immediately available: it counts from then.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('returned', models.DateField(blank=True, help_text='When the bank sent it back. It then counts as never received.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('note', models.TextField(blank=True)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='payments', to='accounts.account')),
                ('bank_item', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='payments', to='receivables.bankitem')),
            ],
            options={
                'ordering': ['-received', '-id'],
            },
        ),
        migrations.CreateModel(
            name='Posting',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('position', models.PositiveIntegerField()),
                ('debit', models.CharField(choices=[('cash', 'Cash'), ('receivable', 'Accounts receivable'), ('unapplied', 'Unapplied cash'), ('deposits', 'Customer deposits'), ('interest_owed', 'Interest owed on deposits'), ('taxes', 'Taxes payable'), ('opening', 'Opening balances'), ('revenue', 'Revenue'), ('adjustments', 'Credits and adjustments'), ('bad_debt', 'Bad Debt'), ('interest', 'Interest on deposits')], max_length=20)),
                ('credit', models.CharField(choices=[('cash', 'Cash'), ('receivable', 'Accounts receivable'), ('unapplied', 'Unapplied cash'), ('deposits', 'Customer deposits'), ('interest_owed', 'Interest owed on deposits'), ('taxes', 'Taxes payable'), ('opening', 'Opening balances'), ('revenue', 'Revenue'), ('adjustments', 'Credits and adjustments'), ('bad_debt', 'Bad Debt'), ('interest', 'Interest on deposits')], max_length=20)),
                ('amount', tollbook.core.fields.MoneyField()),
                ('state', models.CharField(blank=True, max_length=2)),
                ('jurisdiction', models.CharField(blank=True, max_length=12)),
                ('kind', models.CharField(blank=True, choices=[('usage', 'Usage'), ('recurring', 'Monthly charge'), ('minimum_period', 'Minimum period'), ('one_time', 'One-time charge'), ('outage_credit', 'Outage credit'), ('surrender_credit', 'Surrender credit'), ('late_charge', 'Late charge'), ('tax', 'Tax')], max_length=20)),
                ('entry', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='postings', to='receivables.entry')),
            ],
            options={
                'ordering': ['entry_id', 'position'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Waiver',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('bill_date', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))], verbose_name='late bill')),
                ('through', models.DateField(blank=True, help_text='The last bill date whose charge is waived. Blank waives later ones too.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('reason', models.TextField()),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='waivers', to='accounts.account')),
            ],
            options={
                'verbose_name': 'late charge waiver',
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='AdvancePayment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(max_length=100, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('received', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('amount', tollbook.core.fields.MoneyField(validators=[django.core.validators.MinValueValidator(Decimal('0.01'))])),
                ('one_time_charges', tollbook.core.fields.MoneyField(default=Decimal('0.00'), help_text='Of the service applied for, with any special construction.', validators=[django.core.validators.MinValueValidator(0)], verbose_name='one-time charges')),
                ('monthly_charges', tollbook.core.fields.MoneyField(default=Decimal('0.00'), validators=[django.core.validators.MinValueValidator(0)])),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='advance_payments', to='accounts.account')),
            ],
            options={
                'ordering': ['-received', '-id'],
                'constraints': [models.UniqueConstraint(fields=('account', 'reference'), name='one_advance_per_reference')],
            },
        ),
        migrations.CreateModel(
            name='Deposit',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reference', models.CharField(max_length=100, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('form', models.CharField(choices=[('cash', 'Cash, certified funds or money order'), ('letter_of_credit', 'Letter of credit'), ('guarantee', "Third party's guarantee"), ('other', 'Other security')], default='cash', max_length=20)),
                ('received', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('amount', tollbook.core.fields.MoneyField(validators=[django.core.validators.MinValueValidator(Decimal('0.01'))])),
                ('monthly_estimate', tollbook.core.fields.MoneyField(blank=True, help_text='Sets the cap when recent bills do not.', null=True, validators=[django.core.validators.MinValueValidator(Decimal('0.01'))])),
                ('released', models.DateField(blank=True, help_text='When it was given back. Closing the account does that by itself.', null=True, validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('paid_out', tollbook.core.fields.MoneyField(default=Decimal('0.00'), help_text='Paid to the customer on release. The rest is credited.', validators=[django.core.validators.MinValueValidator(0)])),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='deposits', to='accounts.account')),
            ],
            options={
                'ordering': ['-received', '-id'],
                'constraints': [models.UniqueConstraint(fields=('account', 'reference'), name='one_deposit_per_reference')],
            },
        ),
        migrations.CreateModel(
            name='DepositRate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('effective', models.DateField(validators=[django.core.validators.MinValueValidator(datetime.date(1984, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31))])),
                ('percent', tollbook.core.fields.QuantityField(validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='percent a year')),
                ('tariff', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='deposit_rates', to='tariffs.tariff')),
            ],
            options={
                'verbose_name': 'deposit interest rate',
                'ordering': ['tariff', 'effective'],
                'constraints': [models.UniqueConstraint(fields=('tariff', 'effective'), name='one_deposit_rate_a_day')],
            },
        ),
        migrations.AddConstraint(
            model_name='dispute',
            constraint=models.UniqueConstraint(fields=('account', 'reference'), name='one_dispute_per_reference'),
        ),
        migrations.AddConstraint(
            model_name='openingbalance',
            constraint=models.UniqueConstraint(fields=('account', 'date'), name='one_opening_bill_per_date'),
        ),
        migrations.AddConstraint(
            model_name='payment',
            constraint=models.UniqueConstraint(fields=('account', 'reference'), name='one_payment_per_reference'),
        ),
        migrations.AddConstraint(
            model_name='payment',
            constraint=models.CheckConstraint(condition=models.Q(('amount__gt', 0)), name='payment_is_positive'),
        ),
        migrations.AddConstraint(
            model_name='posting',
            constraint=models.UniqueConstraint(fields=('entry', 'position'), name='one_posting_per_position'),
        ),
        migrations.AddConstraint(
            model_name='posting',
            constraint=models.CheckConstraint(condition=models.Q(('amount__gt', 0), ('credit__in', ['cash', 'receivable', 'unapplied', 'deposits', 'interest_owed', 'taxes', 'opening', 'revenue', 'adjustments', 'bad_debt', 'interest']), ('debit__in', ['cash', 'receivable', 'unapplied', 'deposits', 'interest_owed', 'taxes', 'opening', 'revenue', 'adjustments', 'bad_debt', 'interest']), models.Q(('debit', models.F('credit')), _negated=True)), name='posting_balances'),
        ),
    ]
