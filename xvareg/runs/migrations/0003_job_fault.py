from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0002_job_prices"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="fault",
            field=models.TextField(blank=True, default=""),
        ),
    ]
