import django.contrib.auth.models
import django.db.models.deletion
import django.utils.timezone
import tollbook.core.fields
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('auth', '0012_alter_user_first_name_max_length'),
        ('core', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Role',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('auth.group',),
            managers=[
                ('objects', django.contrib.auth.models.GroupManager()),
            ],
        ),
        migrations.CreateModel(
            name='Staff',
            fields=[
            ],
            options={
                'verbose_name': 'staff member',
                'verbose_name_plural': 'staff',
                'proxy': True,
                'default_permissions': ['add', 'change', 'view'],
                'indexes': [],
                'constraints': [],
            },
            bases=('auth.user',),
            managers=[
                ('objects', django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name='ShippedRole',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=150, unique=True)),
                ('given', models.JSONField(default=list)),
                ('role', models.OneToOneField(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='auth.group')),
            ],
            options={
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Upload',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(max_length=60)),
                ('name', models.CharField(max_length=255, verbose_name='file')),
                ('path', models.CharField(max_length=200)),
                ('size', models.PositiveBigIntegerField()),
                ('options', models.JSONField(default=dict)),
                ('sent', models.DateTimeField(default=django.utils.timezone.now)),
                ('approved_by', models.CharField(blank=True, max_length=150)),
                ('state', models.CharField(choices=[('checking', 'Checking'), ('ready', 'Ready to load'), ('loading', 'Loading'), ('loaded', 'Loaded'), ('refused', 'Refused'), ('discarded', 'Discarded')], default='checking', max_length=10)),
                ('report', models.JSONField(default=dict)),
                ('given_away', models.JSONField(default=list)),
                ('job', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='core.job')),
                ('sent_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['-id'],
                'default_permissions': (),
            },
        ),
        migrations.CreateModel(
            name='Approval',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('what', models.TextField()),
                ('amount', tollbook.core.fields.MoneyField()),
                ('asked', models.DateTimeField(default=django.utils.timezone.now)),
                ('submission', models.JSONField()),
                ('digest', models.CharField(max_length=64)),
                ('given_away', models.JSONField()),
                ('changes', models.JSONField()),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('approved', 'Approved'), ('declined', 'Declined'), ('withdrawn', 'Withdrawn')], default='waiting', max_length=10)),
                ('decided_by', models.CharField(blank=True, max_length=150)),
                ('decided', models.DateTimeField(blank=True, null=True)),
                ('outcome', models.TextField(blank=True)),
                ('asked_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'verbose_name': 'request for a second person',
                'verbose_name_plural': 'requests for a second person',
                'ordering': ['-id'],
                'permissions': [('decide_approval', 'Can approve as the second person')],
                'default_permissions': ['view'],
                'constraints': [models.UniqueConstraint(condition=models.Q(('state', 'waiting')), fields=('digest',), name='one_waiting_copy_of_a_request')],
            },
        ),
    ]
