"""Write the migration for a change of the models or of the log's fields: python tools/make_migration.py."""

import os
import tempfile
from pathlib import Path

from django.core.management import call_command
from django.db import connection

from railrams.web.startup import start


def main() -> None:
    os.environ.pop("DATABASE_URL", None)  # a throwaway database will do, and no real one must be touched
    with tempfile.TemporaryDirectory() as folder:
        start(Path(folder))
        call_command("makemigrations", "web")
        connection.close()


if __name__ == "__main__":
    main()
