from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0001_initial"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="event",
            index=models.Index(
                condition=models.Q(("action__in", ("supervisor.viewed", "supervisor.downloaded")), _negated=True),
                fields=["id"],
                name="audit_event_change",
            ),
        ),
    ]
