import django.core.validators
import django.db.models.deletion
import tollbook.core.fields
import tollbook.tariffs.models
import tollbook.tariffs.terms
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Element',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.SlugField(db_index=False, max_length=40)),
                ('name', models.CharField(max_length=100)),
                ('unit', models.CharField(choices=[('minute', 'minute'), ('minute_termination', 'minute and termination'), ('minute_mile', 'minute and mile'), ('query', 'query'), ('month', 'month'), ('each', 'occurrence'), ('installed', 'installation only')], max_length=20, verbose_name='priced per')),
                ('on_direct', models.BooleanField(default=False, verbose_name='applies on direct routes')),
                ('on_tandem', models.BooleanField(default=False, verbose_name='applies on tandem routes')),
                ('on_tandem_only', models.BooleanField(default=False, verbose_name='applies on tandem-only routes')),
                ('only_in_area', models.CharField(blank=True, max_length=40)),
                ('not_in_area', models.CharField(blank=True, max_length=40)),
                ('installation', models.CharField(blank=True, help_text='The code of its installation charge.', max_length=40)),
                ('minimum_months', models.PositiveSmallIntegerField(default=1, help_text='For a monthly element.')),
            ],
            options={
                'ordering': ['tariff', 'id'],
            },
        ),
        migrations.CreateModel(
            name='Shipped',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(max_length=250, unique=True)),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Tariff',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.CharField(max_length=10, unique=True, validators=[django.core.validators.RegexValidator('^\\w+\\Z')])),
                ('name', models.CharField(max_length=200)),
                ('cited_as', models.CharField(help_text='How a bill names it, such as NY PSC No. 1.', max_length=60)),
                ('state', models.CharField(blank=True, max_length=2, validators=[django.core.validators.RegexValidator('^[A-Za-z]{2}\\Z', "Give the state's two letters.")])),
                ('time_zone', models.CharField(default='America/New_York', max_length=60, validators=[tollbook.tariffs.models.validate_time_zone])),
                ('commission', models.TextField(blank=True, help_text='Where a customer takes an unsettled dispute.')),
            ],
            options={
                'ordering': ['code'],
            },
        ),
        migrations.CreateModel(
            name='Rate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('rate', tollbook.core.fields.RateField(blank=True, help_text='Dollars a unit. Blank means “not known yet” and holds the charge; it is never zero.', null=True, validators=[django.core.validators.MinValueValidator(0)])),
                ('effective', models.DateField(blank=True, help_text='A price change is a new row with its own date.', null=True)),
                ('ends', models.DateField(blank=True, help_text='The last day of a price that lapses, as in a contract.', null=True)),
                ('ban', models.CharField(blank=True, help_text='Makes this a contract (ICB) price.', max_length=40, verbose_name='BAN')),
                ('area', models.CharField(blank=True, max_length=40)),
                ('state', models.CharField(blank=True, max_length=2, validators=[django.core.validators.RegexValidator('^[A-Za-z]{2}\\Z', "Give the state's two letters.")])),
                ('traffic', models.CharField(blank=True, choices=[('8yy', 'Toll-free (8YY)'), ('non_8yy', 'Not toll-free')], max_length=10)),
                ('direction', models.CharField(blank=True, choices=[('originating', 'Originating'), ('terminating', 'Terminating')], max_length=12)),
                ('miles_over', models.PositiveIntegerField(blank=True, null=True)),
                ('miles_to', models.PositiveIntegerField(blank=True, null=True)),
                ('citation', models.CharField(blank=True, max_length=200)),
                ('element', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='rates', to='tariffs.element')),
            ],
            options={
                'ordering': ['element', 'id'],
            },
        ),
        migrations.AddField(
            model_name='element',
            name='tariff',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='elements', to='tariffs.tariff'),
        ),
        migrations.CreateModel(
            name='Term',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(choices=tollbook.tariffs.terms.term_choices, max_length=60, verbose_name='term')),
                ('value', models.TextField(help_text='A number, yes or no, a word, or “none”. A list has one item on each line.')),
                ('effective', models.DateField(blank=True, help_text='Blank for “from the start”.', null=True)),
                ('citation', models.CharField(blank=True, max_length=200)),
                ('tariff', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='terms', to='tariffs.tariff')),
            ],
            options={
                'ordering': ['tariff', 'id'],
            },
        ),
        migrations.AddConstraint(
            model_name='element',
            constraint=models.UniqueConstraint(fields=('tariff', 'code'), name='one_element_per_code'),
        ),
    ]
