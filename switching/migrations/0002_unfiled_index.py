from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_indexes_for_lists"),
        ("registry", "0003_search_index"),
        ("switching", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddIndex(
            model_name="switchrequest",
            index=models.Index(
                condition=models.Q(("filed_at", None)), fields=["id"], name="unfiled_requests"
            ),
        ),
    ]
