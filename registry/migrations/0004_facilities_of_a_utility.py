from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_indexes_for_lists"),
        ("registry", "0003_search_index"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="facility",
            index=models.Index(fields=["du", "id"], name="facilities_of_a_utility"),
        ),
    ]
