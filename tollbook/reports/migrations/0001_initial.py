from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Report',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
            ],
            options={
                'permissions': [('view_revenue', 'Can view the revenue report'), ('view_usage_trend', 'Can view the usage trend report'), ('view_reconciliation', 'Can view the usage reconciliation report'), ('view_piu', 'Can view the PIU report'), ('view_ageing', 'Can view the ageing report'), ('view_deposits', 'Can view the deposits report')],
                'default_permissions': ['view'],
            },
        ),
    ]
