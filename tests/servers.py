"""Throwaway databases, servers on them, and a client that uses a server as a browser would.

    with fresh_database("postgresql") as database:
        database.run("import", EXAMPLES / "metro")
        admin = database.serve().administrator()

`run` and `serve` work within the test's process, from one thread. `run_process` and `spawn` start real processes, which
takes seconds: they are for what only a process shows, such as a kill, a race or a browser.
"""

import atexit
import html
import io
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from http.cookies import SimpleCookie
from pathlib import Path
from unittest import mock

import django.test
import psycopg
import pytest
import requests
from command_line import run_command
from django.contrib.auth.hashers import PBKDF2PasswordHasher

from railrams.web.startup import DATABASE_FILE, start

PASSWORD = "a long passphrase"
BACKENDS = ("sqlite", "postgresql")
#: A PostgreSQL on this machine in which the tests may create databases. .ci/run starts one.
POSTGRES = os.environ.get("RAILRAMS_TEST_POSTGRES")

# For new passwords in this process only. A stored hash names its own count, so old ones are still read.
PBKDF2PasswordHasher.iterations = 1


class Database:
    #: The one to which Django is connected in this process.
    in_use = None

    def __init__(self, folder, name=None):
        """`name` is that of a PostgreSQL database. Without it, the data are in an SQLite file under `folder`."""
        self.folder, self.name, self.processes = folder, name, []
        self.file = folder / "data" / DATABASE_FILE
        self.url = f"{POSTGRES}/{name}" if name else None

    @property
    def variables(self):
        return {"DATABASE_URL": self.url or "", "PYTHONUTF8": "1"}

    def use(self):
        """Connect this process to the database, after which the modules of `railrams.web` can be imported."""
        if Database.in_use is not self:
            Database.in_use = None
            with mock.patch.dict(os.environ, self.variables):
                start(self.file.parent)
            Database.in_use = self

    def arguments(self, *arguments):
        return [*map(str, arguments), "--data", str(self.file.parent)]

    def run(self, *arguments, code=0, typed=""):
        """What `import`, `export` or `account` prints. It must end with `code`."""
        Database.in_use = None  # the command connects by itself, or fails to
        with mock.patch.dict(os.environ, self.variables):
            done = run_command(*self.arguments(*arguments), typed=typed)
        assert done.code == code, done.err
        if code == 0:
            Database.in_use = self
        return done.out or done.err

    def run_process(self, *arguments, code=0, typed=""):
        done = subprocess.run(
            [sys.executable, "-m", "railrams", *self.arguments(*arguments)],
            env=os.environ | self.variables,
            capture_output=True,
            encoding="utf-8",
            input=typed,
            timeout=300,
        )
        assert done.returncode == code, done.stderr
        return done.stdout or done.stderr

    def serve(self):
        return InProcessServer(self)

    def spawn(self, *options):
        return SpawnedServer(self, options)

    def connect(self):
        if self.url:
            return closing(psycopg.connect(self.url, autocommit=True))
        return closing(sqlite3.connect(self.file, timeout=60, isolation_level=None))

    def count(self, table):
        with self.connect() as connection:
            return connection.execute(f"SELECT COUNT(*) FROM web_{table}").fetchone()[0]

    def close(self):
        for process in self.processes:
            _end(process)
        _disconnect()


def _end(process):
    if process.stdout.closed:
        return
    process.kill()
    process.wait()
    process.stdout.read()  # until its worker, which shares the output, has ended too
    process.stdout.close()


def _disconnect():
    """Django connects again when it next needs to."""
    if django.conf.settings.configured:
        django.db.connections.close_all()


@cache
def _postgres():
    connection = psycopg.connect(f"{POSTGRES}/postgres", autocommit=True)
    atexit.register(connection.close)
    return connection


@contextmanager
def fresh_database(backend="sqlite", folder=None, *, migrated=True):
    """A database with no study and no account. If not `migrated`, it has no tables either, and SQLite has no file."""
    if backend == "postgresql" and not POSTGRES:
        pytest.skip("RAILRAMS_TEST_POSTGRES names no PostgreSQL server")
    template = _template(backend) if migrated else None
    with ExitStack() as stack:
        folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if backend == "postgresql":
            database = Database(folder, f"railrams_{uuid.uuid4().hex}")
            _postgres().execute(f"CREATE DATABASE {database.name} TEMPLATE {template.name if template else 'DEFAULT'}")
            stack.callback(_postgres().execute, f"DROP DATABASE {database.name} WITH (FORCE)")
        else:
            database = Database(folder)
            if template:
                shutil.copytree(template.file.parent, database.file.parent)
        stack.callback(database.close)
        yield database


@cache
def _template(backend):
    """Migrated once, and copied for each test."""
    stack = ExitStack()
    database = stack.enter_context(fresh_database(backend, migrated=False))
    atexit.register(stack.close)
    database.use()
    database.close()
    return database


def routes():
    """Every route, such as `failures/<int:number>/`. Some database must be in use."""

    def walk(patterns, prefix):
        for each in patterns:
            if hasattr(each, "url_patterns"):
                yield from walk(each.url_patterns, f"{prefix}{each.pattern}")
            else:
                yield f"{prefix}{each.pattern}"

    return list(walk(django.urls.get_resolver().url_patterns, ""))


class Server:
    def signed_in(self, name, password=PASSWORD):
        client = Client(self)
        client.get("/login/")
        client.answer = client.post("/login/", username=name, password=password, follow=False)
        return client


class InProcessServer(Server):
    url = "http://127.0.0.1"

    def __init__(self, database):
        self.database = database
        database.use()

    def session(self):
        session = requests.Session()
        session.adapters.clear()  # so that no request can reach a socket
        session.mount(f"{self.url}/", DjangoAdapter(self.database, session.cookies))
        return session

    def errors(self):
        return "see the captured log"

    def administrator(self):
        if not self.database.count("account"):
            self.database.run("account", "admin", "--role", "administrator", typed=PASSWORD)
        return self.signed_in("admin")


@cache
def _django_client():
    """One for all, as each loads the middleware anew. An error in a view is raised in the test."""
    return django.test.Client(enforce_csrf_checks=True)


class DjangoAdapter(requests.adapters.BaseAdapter):
    """Hands to Django's test client the very bytes that a real server would get."""

    def __init__(self, database, cookies):
        super().__init__()
        self.database, self.cookies = database, cookies

    def send(self, request, **_):
        self.database.use()
        client = _django_client()
        client.cookies = SimpleCookie()  # each session brings its own
        headers = {"Host": "127.0.0.1", **request.headers}
        served = client.generic(request.method, request.path_url, request.body or b"", headers=headers)

        for name, cookie in served.cookies.items():
            self.cookies.set(name, None if cookie["max-age"] == 0 else cookie.coded_value)
        answer = requests.Response()
        answer.request, answer.url, answer.status_code = request, request.url, served.status_code
        answer.headers.update(served.headers)
        answer.encoding = requests.utils.get_encoding_from_headers(answer.headers)
        answer.raw = io.BytesIO(served.getvalue())
        return answer

    def close(self):
        pass


class SpawnedServer(Server):
    """`railrams serve` on loopback. `setup` is the link that it printed for the first account."""

    def __init__(self, database, options=()):
        self.database, self.log = database, database.folder / f"server-{len(database.processes)}.log"
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "railrams", *database.arguments("serve", "--port", 0, *options)],
                env=os.environ | database.variables,
                stdout=subprocess.PIPE,
                stderr=log,
                encoding="utf-8",
            )
        database.processes.append(self.process)
        found = re.search(r"http://127\.0\.0\.1:\d+", self.process.stdout.readline())
        assert found, self.errors()
        self.url = found[0]
        self.setup = None if database.count("account") else re.search(r"/setup/\S+", self.process.stdout.readline())[0]

    def session(self):
        return requests.Session()

    def errors(self):
        return self.log.read_text(encoding="utf-8")[-3000:]

    def kill(self):
        _end(self.process)

    def administrator(self):
        if not self.setup:
            return self.signed_in("admin")
        client, link, self.setup = Client(self), self.setup, None
        client.get(link)
        assert client.post(link, username="admin", password=PASSWORD).ok
        return client


class Answer(requests.Response):
    @property
    def words(self):
        """The page's text, without its tags."""
        return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", self.text)).split())


class Client:
    def __init__(self, server):
        self.server, self.session = server, server.session()
        self.session.trust_env = False

    def request(self, method, path, follow=True, **options):
        answer = self.session.request(method, self.server.url + path, allow_redirects=follow, timeout=200, **options)
        assert answer.status_code < 500, self.server.errors()
        answer.__class__ = Answer
        answer.path = answer.url.removeprefix(self.server.url)
        return answer

    def get(self, path, /, **query):
        return self.request("GET", path, params=query)

    def post(self, path, /, follow=True, files=None, **values):
        token = {"csrfmiddlewaretoken": self.session.cookies.get("csrftoken")}
        return self.request("POST", path, follow, data=token | values, files=files)

    def browse(self, path, /, **query):
        """As a browser asks, which may be shown a page of progress."""
        return self.request("GET", path, params=query, headers={"Accept": "text/html"})

    def version(self, path):
        return re.search(r'name="version" value="(\w+)"', self.get(path).text)[1]

    def add_user(self, name, role):
        assert self.post("/users/", username=name, role=role, password=PASSWORD).ok
        return self.server.signed_in(name)

    def token(self):
        return re.search(r'id="token">([^<]+)', self.post("/tokens/", name="test").text)[1]

    def with_token(self, server=None):
        client = Client(server or self.server)
        client.session.headers["Authorization"] = f"Bearer {self.token()}"
        return client

    def upload(self, files):
        return self.post("/imports/", files=[("files", each) for each in files.items()])

    def choose(self, draft, do, **choices):
        """Send the import form as it stands, but for `choices`."""
        selected = re.findall(
            r'<select[^>]*name="(\w+)"(?:(?!</select>).)*?<option value="([^"]*)" selected', draft.text, re.S
        )
        return self.post(draft.path, **(dict(selected) | choices), do=do)

    def import_files(self, files):
        done = self.choose(self.upload(files), "confirm")
        assert "The import is done" in done.words, done.words
        return done

    def failures(self, **query):
        return self.get("/api/failures", limit=1000, **query).json()["rows"]

    def result(self, analysis, **query):
        return self.get(f"/api/results/{analysis}", **query).json()
