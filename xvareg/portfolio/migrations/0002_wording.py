from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("portfolio", "0001_initial"),
    ]

    operations = [
        migrations.AddField(model_name="bookversion", name="wording", field=models.JSONField(null=True)),
    ]
