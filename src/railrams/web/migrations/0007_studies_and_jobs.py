"""All that a database holds becomes its first study."""

import datetime

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import railrams.web.current


class Migration(migrations.Migration):
    dependencies = [
        ("web", "0006_work_orders_from_extras"),
    ]

    operations = [
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("task", models.TextField()),
                ("arguments", models.JSONField(default=list)),
                ("language", models.TextField()),
                ("lane", models.TextField()),
                ("key", models.TextField()),
                ("build", models.TextField(null=True)),
                ("state", models.TextField(default="waiting")),
                ("created", models.DateTimeField(default=datetime.datetime.now)),
                ("attempts", models.IntegerField(default=0)),
                ("owner", models.TextField(null=True)),
                ("alive_at", models.DateTimeField(null=True)),
                ("step", models.TextField(null=True)),
                ("share", models.FloatField(null=True)),
                ("error", models.TextField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("role", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Outcome",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField()),
                ("edition", models.BigIntegerField()),
                ("day", models.DateField()),
                ("made", models.DateTimeField(default=datetime.datetime.now)),
                ("size", models.BigIntegerField()),
                ("kind", models.TextField()),
                ("text", models.TextField()),
            ],
        ),
        migrations.RemoveIndex(
            model_name="failure",
            name="failure_by_date",
        ),
        migrations.RemoveIndex(
            model_name="failure",
            name="failure_by_status",
        ),
        migrations.RemoveIndex(
            model_name="failure",
            name="failure_by_reference",
        ),
        migrations.AlterField(
            model_name="account",
            name="role",
            field=models.TextField(default="viewer"),
        ),
        migrations.AddField(
            model_name="batch",
            name="workspace",
            field=models.ForeignKey(
                default=railrams.web.current.study_number,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="web.workspace",
            ),
        ),
        migrations.AddField(
            model_name="change",
            name="workspace",
            field=models.ForeignKey(
                default=railrams.web.current.study_number,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="web.workspace",
            ),
        ),
        migrations.AddField(
            model_name="failure",
            name="workspace",
            field=models.ForeignKey(
                default=railrams.web.current.study_number,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="web.workspace",
            ),
        ),
        migrations.AddField(
            model_name="row",
            name="workspace",
            field=models.ForeignKey(
                default=railrams.web.current.study_number,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="web.workspace",
            ),
        ),
        migrations.AddField(
            model_name="workspace",
            name="edition",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="workspace",
            name="is_example",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="workspace",
            name="slug",
            field=models.TextField(default="main", unique=True),
        ),
        migrations.AddField(
            model_name="workspace",
            name="title",
            field=models.TextField(null=True),
        ),
        migrations.AlterField(
            model_name="failure",
            name="batch",
            field=models.ForeignKey(
                db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="web.batch"
            ),
        ),
        migrations.AlterField(
            model_name="failure",
            name="reporter",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AlterField(
            model_name="row",
            name="table",
            field=models.TextField(),
        ),
        migrations.AddIndex(
            model_name="failure",
            index=models.Index(fields=["workspace", "date", "id"], name="failure_by_date"),
        ),
        migrations.AddIndex(
            model_name="failure",
            index=models.Index(fields=["workspace", "status", "date"], name="failure_by_status"),
        ),
        migrations.AddIndex(
            model_name="failure",
            index=models.Index(fields=["workspace", "reference"], name="failure_by_reference"),
        ),
        migrations.AddIndex(
            model_name="failure",
            index=models.Index(fields=["batch", "workspace"], name="failure_by_import"),
        ),
        migrations.AddIndex(
            model_name="row",
            index=models.Index(fields=["workspace", "table"], name="row_by_table"),
        ),
        migrations.AddField(
            model_name="job",
            name="workspace",
            field=models.ForeignKey(
                default=railrams.web.current.study_number,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="web.workspace",
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="memberships", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="workspace",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="web.workspace"),
        ),
        migrations.AddField(
            model_name="outcome",
            name="workspace",
            field=models.ForeignKey(
                default=railrams.web.current.study_number,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="web.workspace",
            ),
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(fields=["state"], name="job_by_state"),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("waiting", "running"))),
                fields=("workspace", "key"),
                name="one_open_job",
            ),
        ),
        migrations.AddConstraint(
            model_name="membership",
            constraint=models.UniqueConstraint(fields=("account", "workspace"), name="one_role_in_a_study"),
        ),
        migrations.AddConstraint(
            model_name="outcome",
            constraint=models.UniqueConstraint(fields=("workspace", "key"), name="one_outcome"),
        ),
    ]
