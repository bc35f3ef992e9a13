"""What the database holds: studies, their history, the people who may use them, and the work in the background."""

import hashlib
import secrets
from contextlib import AbstractContextManager
from datetime import datetime
from functools import cached_property
from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models

from railrams.study.log_fields import NAMING, STORED_FIELDS, LogField
from railrams.web.current import FIRST_STUDY, root_of, study_number, within

#: Each role may do all that those before it may.
ROLES = ("viewer", "reporter", "engineer", "administrator")
#: The life of a failure. An imported one is only `logged` until someone takes it up.
STAGES = ("reported", "analysed", "action taken", "reviewed", "closed")
LOGGED = "logged"
#: While an import is in one of these states, its failures are being written or voided, and nobody sees them.
IMPORTING, UNDOING = "importing", "undoing"


def new_key() -> str:
    return secrets.token_urlsafe(32)


def hashed(key: str) -> str:
    return hashlib.sha256(key.encode("utf-8", "replace")).hexdigest()


def _text(**options: Any) -> models.TextField:
    return models.TextField(null=True, **options)


def _link(model: str, **options: Any) -> models.ForeignKey:
    return models.ForeignKey(model, models.PROTECT, null=True, related_name="+", **options)


class Workspace(models.Model):
    """A study. Its row is the one that every writer locks."""

    #: Its name in addresses and commands.
    slug = models.TextField(unique=True, default="main")
    #: Without one, pages show the name in its settings.
    title = _text()
    is_example = models.BooleanField(default=False)
    #: Changes with anything in the study.
    revision = models.TextField(default=new_key)
    #: Counts only the changes that can alter a result.
    edition = models.BigIntegerField(default=0)
    #: The roles for which imported logs have values.
    log_roles = models.JSONField(default=list)
    #: These two of the first study serve the whole server.
    secret = models.TextField(default=new_key)
    setup_key = _text()

    @property
    def root(self) -> str:
        return root_of(self.pk, self.slug)

    def entered(self) -> AbstractContextManager[None]:
        return within(self.pk, self.slug)


def this_study() -> Workspace:
    return Workspace.objects.get(pk=study_number())


def own_workspace() -> Any:
    """This study's row as a query, to update it or to read one value."""
    return Workspace.objects.filter(pk=study_number())


class _OfThisStudy(models.Manager):
    def get_queryset(self) -> Any:
        return super().get_queryset().filter(workspace_id=study_number())


class StudyPart(models.Model):
    """What belongs to one study. `objects` sees those of the current study, and new ones join it."""

    workspace = models.ForeignKey(Workspace, models.PROTECT, default=study_number, related_name="+")

    objects = _OfThisStudy()
    of_all_studies = models.Manager()

    class Meta:
        abstract = True


class Account(AbstractBaseUser):
    username = models.CharField(max_length=150, unique=True)
    is_active = models.BooleanField(default=True)

    USERNAME_FIELD = "username"
    objects = BaseUserManager()

    @cached_property
    def roles(self) -> dict[int, str]:
        """By the study's number."""
        return dict(self.memberships.values_list("workspace", "role")) if self.pk else {}

    @property
    def runs_the_server(self) -> bool:
        return self.roles.get(FIRST_STUDY) == ROLES[-1]

    def role_in(self, study: int) -> str | None:
        return ROLES[-1] if self.runs_the_server else self.roles.get(study)

    @property
    def role(self) -> str | None:
        return self.role_in(study_number())

    def may(self, role: str) -> bool:
        return self.is_active and self.role is not None and ROLES.index(self.role) >= ROLES.index(role)


class Membership(models.Model):
    account = models.ForeignKey(Account, models.CASCADE, related_name="memberships")
    workspace = models.ForeignKey(Workspace, models.PROTECT, related_name="+")
    role = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "workspace"], name="one_role_in_a_study")]


class Token(models.Model):
    """A key for the JSON API, with the roles of its account. Only its hash is kept."""

    account = _link("Account")
    name = models.TextField()
    key = models.CharField(max_length=64, unique=True)
    created = models.DateTimeField(default=datetime.now)
    revoked = models.BooleanField(default=False)


class Batch(StudyPart):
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


class _UploadsOfThisStudy(models.Manager):
    def get_queryset(self) -> Any:
        return super().get_queryset().filter(batch__workspace_id=study_number())


class Upload(models.Model):
    """An imported file as it came."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="uploads")
    name = models.TextField()
    content = models.BinaryField()

    objects = _UploadsOfThisStudy()


class Record(StudyPart):
    """What is edited by version and voided, never deleted."""

    version = models.IntegerField(default=1)
    voided = models.BooleanField(default=False)
    void_reason = _text()
    batch = _link("Batch")
    #: The hash of what it held on arrival, by which it is known when it comes again after an edit.
    digest = _text()

    class Meta:
        abstract = True


class _SettledFailures(_OfThisStudy):
    def get_queryset(self) -> Any:
        unsettled = Batch.objects.filter(state__in=(IMPORTING, UNDOING)).values("pk")
        return super().get_queryset().exclude(batch__in=unsettled)


class Failure(Record):
    """Beside these columns it has one for each of the log's `STORED_FIELDS`."""

    #: The unit of `age` and `entry`, where the log names one.
    age_unit = _text()
    #: The cells of an imported row that have no role, by header.
    extras = models.JSONField(null=True)
    origin = _text()
    origin_row = models.BigIntegerField(null=True)
    reporter = _link("Account", db_index=False)
    batch = _link("Batch", db_index=False)

    objects = _SettledFailures()
    of_all_studies = models.Manager()

    class Meta:
        # Each holds the study, or SQLite might prefer the index of that alone.
        indexes = [
            models.Index(fields=["workspace", "date", "id"], name="failure_by_date"),
            models.Index(fields=["workspace", "status", "date"], name="failure_by_status"),
            models.Index(fields=["workspace", "reference"], name="failure_by_reference"),
            models.Index(fields=["batch", "workspace"], name="failure_by_import"),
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

    table = models.TextField()
    cells = models.JSONField()
    replaced_by = _link("Batch")

    class Meta:
        indexes = [models.Index(fields=["workspace", "table"], name="row_by_table")]


class Change(StudyPart):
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


class Job(StudyPart):
    """Work for the background. `jobs/queue.py` has its rules."""

    #: "module:function", and its arguments.
    task = models.TextField()
    arguments = models.JSONField(default=list)
    language = models.TextField()
    lane = models.TextField()
    #: Of two that have the same key, only one is open at a time.
    key = models.TextField()
    #: If set, only a server with this very code may run it.
    build = _text()
    state = models.TextField(default="waiting")
    created = models.DateTimeField(default=datetime.now)
    attempts = models.IntegerField(default=0)
    #: Who runs it, and when they last gave a sign of life, by the database's clock.
    owner = _text()
    alive_at = models.DateTimeField(null=True)
    step = _text()
    share = models.FloatField(null=True)
    error = _text()

    class Meta:
        indexes = [models.Index(fields=["state"], name="job_by_state")]
        constraints = [
            models.UniqueConstraint(
                fields=["workspace", "key"], condition=models.Q(state__in=("waiting", "running")), name="one_open_job"
            )
        ]


class Outcome(StudyPart):
    """The last that was worked out for a page, a download or the API. All of it can be made again."""

    key = models.TextField()
    #: The study's edition and the day from which it was made.
    edition = models.BigIntegerField()
    day = models.DateField()
    made = models.DateTimeField(default=datetime.now)
    size = models.BigIntegerField()
    #: Whether `text` is a value, or says why there is none.
    kind = models.TextField()
    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["workspace", "key"], name="one_outcome")]
