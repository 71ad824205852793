from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0004_corrections"),
    ]

    operations = [
        migrations.AddField(model_name="impact", name="wording", field=models.JSONField(null=True)),
        migrations.AddField(model_name="run", name="wording", field=models.JSONField(null=True)),
    ]
