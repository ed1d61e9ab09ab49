import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import tollbook.tariffs.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('accounts', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='AreaCode',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.CharField(max_length=3, unique=True, validators=[django.core.validators.RegexValidator('^[2-9][0-9]{2}\\Z', 'An area code has three digits, the first from 2 to 9.')])),
                ('place', models.CharField(blank=True, help_text="A state's two letters, or the name of a province or country. Blank if it is not geographic.", max_length=60, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('in_service', models.BooleanField(default=True)),
            ],
            options={
                'ordering': ['code'],
            },
        ),
        migrations.CreateModel(
            name='ColumnMapping',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(help_text='What --format calls it.', max_length=60, unique=True, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('separator', models.CharField(blank=True, choices=[('comma', 'Comma'), ('semicolon', 'Semicolon'), ('tab', 'Tab'), ('bar', 'Vertical bar'), ('space', 'One space'), ('fixed', 'None: fixed width')], help_text='Blank to detect it.', max_length=10)),
                ('skip_lines', models.PositiveSmallIntegerField(default=0, help_text='Lines above the records, where columns are not named by heading.', verbose_name='lines to skip')),
                ('start', models.CharField(max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('start_time', models.CharField(blank=True, help_text='Only if it has a column of its own.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='start time of day')),
                ('answer', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('end', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('time_format', models.CharField(blank=True, help_text='Only for an unusual spelling, such as %y%m%d %H%M%S.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('timezone', models.CharField(blank=True, help_text="Of times with no offset. Blank for the tariff's.", max_length=200, validators=[tollbook.tariffs.models.validate_time_zone], verbose_name='time zone')),
                ('seconds', models.CharField(blank=True, help_text='Billed as it is, in either direction.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='billable length')),
                ('duration', models.CharField(blank=True, help_text='Billed for originating calls.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='length from seizure')),
                ('talk_seconds', models.CharField(blank=True, help_text='Billed for terminating calls.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='length from answer')),
                ('unit', models.PositiveIntegerField(choices=[(1000, 'Seconds'), (100, 'Tenths of a second'), (1, 'Milliseconds'), (60000, 'Minutes')], default=1000, verbose_name='unit of lengths')),
                ('trunk_group', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('direction', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('direction_pattern', models.CharField(blank=True, help_text='Takes part of the direction column, as the trunk pattern does.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('originating', models.CharField(blank=True, help_text='Separated by commas. Blank for O or originating.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='values that mean originating')),
                ('terminating', models.CharField(blank=True, help_text='Separated by commas. Blank for T or terminating.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='values that mean terminating')),
                ('ingress', models.CharField(blank=True, help_text='In place of trunk group and direction. Billed as terminating.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='ingress trunk')),
                ('egress', models.CharField(blank=True, help_text='Billed as originating.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='egress trunk')),
                ('trunk_pattern', models.CharField(blank=True, help_text='A regular expression. Its first group in parentheses is taken, such as SIP/(.+)-[0-9a-f]+', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('calling', models.CharField(max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('called', models.CharField(max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('call_id', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='call id')),
                ('switch', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('end_office', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('cic', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='CIC')),
                ('jip', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='JIP')),
                ('lrn', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='LRN')),
                ('query', models.CharField(blank=True, max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('record_type', models.CharField(blank=True, help_text='A column that marks some records as not calls.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)])),
                ('skip_types', models.CharField(blank=True, help_text='Separated by commas.', max_length=200, validators=[django.core.validators.RegexValidator('[\\x00-\\x1f\\x7f]', 'Line breaks and control characters cannot be used here.', inverse_match=True)], verbose_name='record types to skip')),
            ],
            options={
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='CallFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.TextField()),
                ('taken_in', models.DateTimeField(default=django.utils.timezone.now)),
                ('taken_in_by', models.CharField(blank=True, max_length=320)),
                ('options', models.JSONField(default=dict)),
                ('shape', models.JSONField(default=dict)),
                ('notes', models.TextField(blank=True)),
                ('read', models.PositiveBigIntegerField(default=0)),
                ('accepted', models.PositiveBigIntegerField(default=0)),
                ('duplicate', models.PositiveBigIntegerField(default=0)),
                ('suspended', models.PositiveBigIntegerField(default=0)),
                ('written_off', models.PositiveBigIntegerField(default=0)),
                ('skipped', models.PositiveBigIntegerField(default=0)),
                ('differing', models.PositiveBigIntegerField(default=0, verbose_name='duplicates that differ')),
                ('backed_out', models.DateTimeField(blank=True, null=True)),
                ('back_out_reason', models.TextField(blank=True, verbose_name='why it was backed out')),
                ('mapping', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='files', to='usage.columnmapping')),
            ],
            options={
                'ordering': ['-id'],
                'permissions': [('back_out_callfile', 'Can back out a call file')],
                'default_permissions': ['add', 'view'],
            },
        ),
        migrations.CreateModel(
            name='Difference',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('line', models.PositiveBigIntegerField()),
                ('kept_line', models.PositiveBigIntegerField()),
                ('description', models.TextField(verbose_name='difference')),
                ('reviewed', models.BooleanField(default=False)),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='differences', to='usage.callfile')),
                ('kept_file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='usage.callfile')),
            ],
            options={
                'verbose_name': 'differing duplicate',
                'ordering': ['-file_id', 'line'],
                'permissions': [('review_difference', 'Can mark differing duplicates as reviewed')],
                'default_permissions': ['view'],
            },
        ),
        migrations.CreateModel(
            name='Exchange',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('npa_nxx', models.CharField(max_length=6, unique=True, validators=[django.core.validators.RegexValidator('^[2-9][0-9]{5}\\Z', 'Give the area code and the next three digits: 518555.')], verbose_name='NPA-NXX')),
                ('end_office', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='exchanges', to='accounts.office')),
            ],
            options={
                'ordering': ['npa_nxx'],
            },
        ),
        migrations.CreateModel(
            name='Part',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('calls', 'Calls'), ('duplicates', 'Duplicates'), ('suspended', 'Suspended')], max_length=10)),
                ('run', models.CharField(max_length=32)),
                ('path', models.CharField(max_length=200, unique=True)),
                ('size', models.PositiveBigIntegerField()),
                ('calls', models.PositiveBigIntegerField(default=0)),
                ('first_start', models.DateTimeField(null=True)),
                ('last_start', models.DateTimeField(db_index=True, null=True)),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='parts', to='usage.callfile')),
            ],
            options={
                'default_permissions': (),
            },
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
                ('parts', models.ManyToManyField(related_name='batches', to='usage.part')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Suspense',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('cause', models.CharField(choices=[('malformed', "The line does not have the file's columns"), ('too_long', 'The line is longer than 65,536 bytes'), ('no_start', 'The start time is blank'), ('bad_start', 'The start is not a date and time'), ('day_first', 'The date puts the day first'), ('date_in_doubt', 'The date may put the day first'), ('implausible_date', 'The start is before 1984 or years in the future'), ('bad_direction', 'The direction is neither originating nor terminating'), ('no_seconds', 'Neither the seconds nor the end time is given'), ('bad_seconds', 'The seconds are not a number'), ('seconds_in_doubt', 'The seconds could have a decimal mark or a thousands separator'), ('bad_times', 'The answer or end is not a date and time'), ('negative', 'The call ends before it starts'), ('long_call', 'The call lasts more than 31 days'), ('rounded', 'A spreadsheet rounded a number into scientific notation'), ('bad_query', 'The query is not basic, pots, handling or none'), ('no_trunk', 'The trunk group is blank'), ('unknown_trunk', 'Unknown trunk group'), ('trunk_not_in_service', 'The trunk group is not in service on that day'), ('no_cic', 'The trunk group is shared and the call has no CIC'), ('unknown_cic', 'No account has this CIC'), ('shared_cic', 'More than one account has this CIC'), ('before_opening', 'The call is dated before its account opened'), ('after_closing', 'The call is dated after its account closed'), ('unknown_office', 'Unknown end office')], max_length=30)),
                ('subject', models.CharField(blank=True, max_length=100)),
                ('records', models.PositiveBigIntegerField()),
                ('milliseconds', models.PositiveBigIntegerField()),
                ('first_line', models.PositiveBigIntegerField()),
                ('run', models.CharField(max_length=32)),
                ('number', models.PositiveIntegerField()),
                ('written_off', models.DateTimeField(blank=True, null=True)),
                ('written_off_by', models.CharField(blank=True, max_length=320)),
                ('reason', models.TextField(blank=True)),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='suspense', to='usage.callfile')),
            ],
            options={
                'verbose_name': 'group of suspended records',
                'verbose_name_plural': 'suspended records',
                'ordering': ['-id'],
                'permissions': [('recycle_suspense', 'Can recycle suspended records'), ('write_off_suspense', 'Can write off suspended records')],
                'default_permissions': ['view'],
            },
        ),
        migrations.CreateModel(
            name='Tally',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('outcome', models.CharField(choices=[('duplicate', 'Duplicate'), ('suspended', 'Suspended'), ('skipped', 'Skipped')], max_length=10)),
                ('day', models.DateField(db_index=True)),
                ('calls', models.PositiveBigIntegerField()),
                ('milliseconds', models.PositiveBigIntegerField()),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='tallies', to='usage.callfile')),
                ('suspense', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='tallies', to='usage.suspense')),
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
