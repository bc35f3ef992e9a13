"""What the database holds: one study, its history, and the people who may use it."""

import hashlib
import secrets
from datetime import datetime
from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models

from railrams.study.log_fields import NAMING, STORED_FIELDS, LogField

#: Each role may do all that those before it may.
ROLES = ("viewer", "reporter", "engineer", "administrator")
#: The life of a failure. An imported one is only `logged` until someone takes it up.
STAGES = ("reported", "analysed", "action taken", "reviewed", "closed")
LOGGED = "logged"


def new_key() -> str:
    return secrets.token_urlsafe(32)


def hashed(key: str) -> str:
    return hashlib.sha256(key.encode("utf-8", "replace")).hexdigest()


def _text(**options: Any) -> models.TextField:
    return models.TextField(null=True, **options)


def _link(model: str) -> models.ForeignKey:
    return models.ForeignKey(model, models.PROTECT, null=True, related_name="+")


class Workspace(models.Model):
    """The one row that every writer locks. `revision` changes whenever the study does."""

    revision = models.TextField(default=new_key)
    secret = models.TextField(default=new_key)
    setup_key = _text()
    #: The roles for which imported logs have values.
    log_roles = models.JSONField(default=list)


def this_study() -> Workspace:
    return Workspace.objects.get()


class Account(AbstractBaseUser):
    username = models.CharField(max_length=150, unique=True)
    role = models.TextField()
    is_active = models.BooleanField(default=True)

    USERNAME_FIELD = "username"
    objects = BaseUserManager()

    def may(self, role: str) -> bool:
        return self.is_active and ROLES.index(self.role) >= ROLES.index(role)


class Token(models.Model):
    """A key for the JSON API, with the role of its account. Only its hash is kept."""

    account = _link("Account")
    name = models.TextField()
    key = models.CharField(max_length=64, unique=True)
    created = models.DateTimeField(default=datetime.now)
    revoked = models.BooleanField(default=False)


class Batch(models.Model):
    """One import: a draft, then imported, and perhaps undone."""

    name = models.TextField()
    created = models.DateTimeField(default=datetime.now)
    account = _link("Account")
    state = models.TextField(default="draft")
    #: How the files are read, and the hash of their headers, under which that is remembered.
    options = models.JSONField(default=dict)
    signature = _text()
    counts = models.JSONField(default=list)
    warnings = models.JSONField(default=list)


class Upload(models.Model):
    """An imported file as it came."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="uploads")
    name = models.TextField()
    content = models.BinaryField()


class Record(models.Model):
    """What is edited by version and voided, never deleted."""

    version = models.IntegerField(default=1)
    voided = models.BooleanField(default=False)
    void_reason = _text()
    batch = _link("Batch")
    #: The hash of what it held on arrival, by which it is known when it comes again after an edit.
    digest = _text()

    class Meta:
        abstract = True


class Failure(Record):
    """Beside these columns it has one for each of the log's `STORED_FIELDS`."""

    #: The unit of `age` and `entry`, where the log names one.
    age_unit = _text()
    #: The cells of an imported row that have no role, by header.
    extras = models.JSONField(null=True)
    origin = _text()
    origin_row = models.BigIntegerField(null=True)
    reporter = _link("Account")

    class Meta:
        indexes = [
            models.Index(fields=["date", "id"], name="failure_by_date"),
            models.Index(fields=["status", "date"], name="failure_by_status"),
            models.Index(fields=["reference"], name="failure_by_reference"),
        ]

    @property
    def locked(self) -> bool:
        return self.voided or self.status == STAGES[-1]

    @property
    def names(self) -> list[str]:
        return [name for role in NAMING if (name := getattr(self, role))]


def _column_for(field: LogField) -> models.Field:
    kinds = {
        "date": models.DateTimeField,
        "number": models.FloatField,
        "count": models.BigIntegerField,
        "flag": models.BooleanField,
    }
    kind = kinds.get(field.kind, models.TextField)
    return kind(null=True) if field.default is None else kind(default=field.default)


for _field in STORED_FIELDS:
    Failure.add_to_class(_field.column, _column_for(_field))


class Row(Record):
    """A row of one of the study's other tables, as text by header; or one of its files that is no table."""

    table = models.TextField(db_index=True)
    cells = models.JSONField()
    replaced_by = _link("Batch")


class Change(models.Model):
    """Who changed what, and when. `before` and `after` hold only the fields that differ."""

    when = models.DateTimeField(default=datetime.now)
    #: None for the command line.
    account = _link("Account")
    kind = models.TextField()
    number = models.BigIntegerField()
    action = models.TextField()
    before = models.JSONField(default=dict)
    after = models.JSONField(default=dict)

    class Meta:
        indexes = [models.Index(fields=["kind", "number"], name="change_by_record")]
