from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("filings", "0003_merges"),
    ]

    operations = [
        migrations.AddField(model_name="flag", name="wording", field=models.JSONField(null=True)),
        migrations.AddField(model_name="merge", name="wording", field=models.JSONField(null=True)),
        migrations.AddField(model_name="step", name="wording", field=models.JSONField(null=True)),
    ]
