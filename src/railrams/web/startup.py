"""Django's settings, and a database brought up to date. Nothing else in `web` can be imported before `start`."""

import os
import socket
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

import django
from django.conf import settings
from django.core.management import call_command
from django.db import Error, connection, connections

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.web.current import FIRST_STUDY
from railrams.web.memory import forget_all
from railrams.web.public_address import normalised

DATABASE_FILE = "railrams.sqlite3"
UPLOAD_MB = 50
LOGIN_TRIES, LOCKOUT_MINUTES = 5, 15
_MIGRATION_LOCK = 50126


def start(data: Path, *, create: bool = True, host: str = "127.0.0.1", url: str | None = None) -> None:
    """`url` is the address that users type, where a proxy stands before the server.

    A later call turns the process to another database. No other thread may be using the earlier one.
    """
    chosen = {"DATABASES": {"default": _database(data, create)}, **_reached_at(host, url)}
    if settings.configured:
        _reconfigure(chosen)
    else:
        settings.configure(**chosen, **_SETTINGS)
        django.setup()
    from railrams.web.models import Workspace

    forget_all()
    try:
        _migrate()
        # Kept in the database, so that every process that shares it signs alike.
        settings.SECRET_KEY = Workspace.objects.get_or_create(pk=FIRST_STUDY)[0].secret
    except Error as error:
        raise InputError(say("The database cannot be opened: {why}", why=str(error).splitlines()[0])) from None


def _reconfigure(chosen: dict[str, Any]) -> None:
    for name, value in chosen.items():
        setattr(settings, name, value)
    # Django reads DATABASES once, and keeps the connection that it made from them.
    connection.close()
    del connections["default"]
    connections.settings = connections.configure_settings(chosen["DATABASES"])


def _migrate() -> None:
    from django.db.migrations.loader import MigrationLoader

    if connection.vendor == "postgresql":  # two servers may start at once; the lock ends with the connection
        connection.cursor().execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
    known = MigrationLoader(connection)
    if any(app == "web" and (app, name) not in known.disk_migrations for app, name in known.applied_migrations):
        raise InputError(say("A later version of railrams wrote this database. Upgrade railrams to open it."))
    if known.disk_migrations.keys() - known.applied_migrations.keys():
        call_command("migrate", verbosity=0, interactive=False)
    connection.close()


def _database(data: Path, create: bool) -> dict[str, Any]:
    if address := os.environ.get("DATABASE_URL"):
        return _postgresql(address)
    if not create and not (data / DATABASE_FILE).exists():
        raise InputError(say("{folder} holds no database. Name the server's folder with --data.", folder=data))
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(say("{folder} cannot be created: {why}.", folder=data, why=error.strerror)) from None
    options = {"transaction_mode": "IMMEDIATE", "timeout": 120, "init_command": "PRAGMA journal_mode=WAL"}
    return {"ENGINE": "django.db.backends.sqlite3", "NAME": data.resolve() / DATABASE_FILE, "OPTIONS": options}


def _postgresql(address: str) -> dict[str, Any]:
    wrong = InputError(say("DATABASE_URL must read postgresql://USER:PASSWORD@HOST:PORT/NAME."))
    try:
        parts = urlsplit(address)
        port = parts.port
    except ValueError:
        raise wrong from None
    if parts.scheme not in ("postgres", "postgresql") or not parts.path.strip("/"):
        raise wrong
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise InputError(say("PostgreSQL needs the extra: pip install 'railrams[postgres]'.")) from None
    named = {"NAME": parts.path[1:], "USER": parts.username, "PASSWORD": parts.password, "HOST": parts.hostname}
    return {key: unquote(value or "") for key, value in named.items()} | {
        "ENGINE": "django.db.backends.postgresql",
        "PORT": port or "",
        "OPTIONS": dict(parse_qsl(parts.query)),
        "CONN_MAX_AGE": 60,
        "CONN_HEALTH_CHECKS": True,
    }


def _reached_at(host: str, url: str | None) -> dict[str, Any]:
    public = normalised(url) if url else None
    is_secure = bool(public and public.origin.startswith("https:"))
    hosts = ["127.0.0.1", "localhost", "[::1]", host, socket.gethostname(), public and public.host]
    return {
        "ALLOWED_HOSTS": list(filter(None, hosts)),
        "CSRF_TRUSTED_ORIGINS": [public.origin] if public else [],
        "SESSION_COOKIE_SECURE": is_secure,
        "CSRF_COOKIE_SECURE": is_secure,
    }


_SETTINGS: dict[str, Any] = {
    "SECRET_KEY": os.urandom(32).hex(),
    "ROOT_URLCONF": "railrams.web.urls",
    "INSTALLED_APPS": [
        *(f"django.contrib.{app}" for app in ("auth", "contenttypes", "sessions", "messages", "staticfiles")),
        *("axes", "django_htmx", "ninja", "railrams.web"),
    ],
    "MIDDLEWARE": [
        "django.middleware.security.SecurityMiddleware",
        "whitenoise.middleware.WhiteNoiseMiddleware",
        "railrams.web.study_routing.StudyRouting",
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.common.CommonMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "django.contrib.messages.middleware.MessageMiddleware",
        "railrams.web.access.Gate",
        "django.middleware.csrf.CsrfViewMiddleware",
        "railrams.web.progress.Progress",
        "axes.middleware.AxesMiddleware",
        "railrams.web.unsent.Refill",
        "railrams.web.sent_once.SentOnce",
    ],
    "TEMPLATES": [{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
    "DATA_UPLOAD_MAX_NUMBER_FIELDS": 10_000,  # a fleet has a box to tick for each unit
    "STATIC_URL": "/static/",
    "WHITENOISE_USE_FINDERS": True,
    "DEFAULT_AUTO_FIELD": "django.db.models.BigAutoField",
    # Times are those of the wall clock, as in a failure log, and are stored without conversion.
    "USE_TZ": False,
    "TIME_ZONE": "UTC",
    "AUTH_USER_MODEL": "web.Account",
    "AUTHENTICATION_BACKENDS": ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"],
    "AUTH_PASSWORD_VALIDATORS": [
        {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
        {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    ],
    "AXES_FAILURE_LIMIT": LOGIN_TRIES,
    "AXES_COOLOFF_TIME": timedelta(minutes=LOCKOUT_MINUTES),
    "AXES_LOCKOUT_PARAMETERS": [["username", "ip_address"]],
    "AXES_RESET_ON_SUCCESS": True,
    "AXES_LOCKOUT_CALLABLE": "railrams.web.errors.locked_out",
    "AXES_ENABLE_ADMIN": False,
    "AXES_VERBOSE": False,
    "CSRF_FAILURE_VIEW": "railrams.web.errors.stale_form",
    "MESSAGE_STORAGE": "railrams.web.page_messages.Messages",
    "LOGGING": {
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {"console": {"class": "logging.StreamHandler", "level": "ERROR"}},
        "root": {"handlers": ["console"]},
    },
}
