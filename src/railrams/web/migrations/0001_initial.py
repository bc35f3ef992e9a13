import datetime

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import railrams.web.models


class Migration(migrations.Migration):
    initial = True

    operations = [
        migrations.CreateModel(
            name="Account",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                ("username", models.CharField(max_length=150, unique=True)),
                ("role", models.TextField()),
                ("is_active", models.BooleanField(default=True)),
            ],
            options={"abstract": False},
        ),
        migrations.CreateModel(
            name="Workspace",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("revision", models.TextField(default=railrams.web.models.new_key)),
                ("secret", models.TextField(default=railrams.web.models.new_key)),
                ("setup_key", models.TextField(null=True)),
                ("log_roles", models.JSONField(default=list)),
            ],
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("created", models.DateTimeField(default=datetime.datetime.now)),
                ("state", models.TextField(default="draft")),
                ("options", models.JSONField(default=dict)),
                ("signature", models.TextField(null=True)),
                ("counts", models.JSONField(default=list)),
                ("warnings", models.JSONField(default=list)),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Row",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.IntegerField(default=1)),
                ("voided", models.BooleanField(default=False)),
                ("void_reason", models.TextField(null=True)),
                ("digest", models.TextField(null=True)),
                ("table", models.TextField(db_index=True)),
                ("cells", models.JSONField()),
                (
                    "batch",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="web.batch"
                    ),
                ),
                (
                    "replaced_by",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="web.batch"
                    ),
                ),
            ],
            options={"abstract": False},
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("key", models.CharField(max_length=64, unique=True)),
                ("created", models.DateTimeField(default=datetime.datetime.now)),
                ("revoked", models.BooleanField(default=False)),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("content", models.BinaryField()),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="uploads", to="web.batch"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("when", models.DateTimeField(default=datetime.datetime.now)),
                ("kind", models.TextField()),
                ("number", models.BigIntegerField()),
                ("action", models.TextField()),
                ("before", models.JSONField(default=dict)),
                ("after", models.JSONField(default=dict)),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={"indexes": [models.Index(fields=["kind", "number"], name="change_by_record")]},
        ),
        migrations.CreateModel(
            name="Failure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.IntegerField(default=1)),
                ("voided", models.BooleanField(default=False)),
                ("void_reason", models.TextField(null=True)),
                ("digest", models.TextField(null=True)),
                ("reference", models.TextField(null=True)),
                ("date", models.DateTimeField(null=True)),
                ("unit", models.TextField(null=True)),
                ("fleet", models.TextField(null=True)),
                ("in_service", models.DateTimeField(null=True)),
                ("age", models.FloatField(null=True)),
                ("age_unit", models.TextField(null=True)),
                ("entry", models.FloatField(null=True)),
                ("event", models.TextField(null=True)),
                ("path", models.TextField(null=True)),
                ("system", models.TextField(null=True)),
                ("subsystem", models.TextField(null=True)),
                ("item", models.TextField(null=True)),
                ("mode", models.TextField(null=True)),
                ("cause", models.TextField(null=True)),
                ("effect", models.TextField(null=True)),
                ("severity", models.TextField(null=True)),
                ("delay_min", models.FloatField(null=True)),
                ("repair_hours", models.FloatField(null=True)),
                ("downtime_hours", models.FloatField(null=True)),
                ("found", models.TextField(null=True)),
                ("relevant", models.BooleanField(null=True)),
                ("count", models.BigIntegerField(default=1)),
                ("status", models.TextField(default="reported")),
                ("location", models.TextField(null=True)),
                ("symptom", models.TextField(null=True)),
                ("swapped", models.BooleanField(null=True)),
                ("hazard", models.TextField(null=True)),
                ("remedy", models.TextField(null=True)),
                ("action_start", models.DateTimeField(null=True)),
                ("action_end", models.DateTimeField(null=True)),
                ("staff", models.TextField(null=True)),
                ("parts_replaced", models.TextField(null=True)),
                ("review_reason", models.TextField(null=True)),
                ("extras", models.JSONField(null=True)),
                ("origin", models.TextField(null=True)),
                ("origin_row", models.BigIntegerField(null=True)),
                (
                    "batch",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="web.batch"
                    ),
                ),
                (
                    "reporter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["date", "id"], name="failure_by_date"),
                    models.Index(fields=["status", "date"], name="failure_by_status"),
                    models.Index(fields=["reference"], name="failure_by_reference"),
                ]
            },
        ),
    ]
