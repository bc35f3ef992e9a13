from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("web", "0008_roles_in_the_first_study")]
    operations = [migrations.RemoveField(model_name="account", name="role")]
