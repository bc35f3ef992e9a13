"""An account's role becomes its role in the first study.

It is a migration of its own, since PostgreSQL alters no table in a transaction that has changed rows linked to it.
"""

from typing import Any

from django.db import migrations

_FIRST_STUDY = 1


def to_memberships(apps: Any, schema_editor: Any) -> None:
    membership = apps.get_model("web", "Membership")
    for account in apps.get_model("web", "Account").objects.all():
        membership.objects.create(account=account, workspace_id=_FIRST_STUDY, role=account.role)


def to_accounts(apps: Any, schema_editor: Any) -> None:
    memberships = apps.get_model("web", "Membership").objects
    for each in memberships.filter(workspace=_FIRST_STUDY):
        apps.get_model("web", "Account").objects.filter(pk=each.account_id).update(role=each.role)
    memberships.all().delete()


class Migration(migrations.Migration):
    dependencies = [("web", "0007_studies_and_jobs")]
    operations = [migrations.RunPython(to_memberships, to_accounts)]
