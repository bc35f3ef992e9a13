"""Real railrams servers on loopback, and a client that uses them as a browser would."""

import html
import os
import re
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing, contextmanager

import psycopg
import pytest
import requests

PASSWORD = "a long passphrase"
BACKENDS = ("sqlite", "postgresql")
#: A PostgreSQL on this machine in which the tests may create databases. .ci/run starts one.
POSTGRES = os.environ.get("RAILRAMS_TEST_POSTGRES")


class Database:
    def __init__(self, folder, url=None):
        self.folder, self.url, self.servers = folder, url, []
        self.environment = {key: value for key, value in os.environ.items() if key != "DATABASE_URL"}
        self.environment |= {"PYTHONUTF8": "1"} | ({"DATABASE_URL": url} if url else {})

    def arguments(self, *arguments):
        return [sys.executable, "-m", "railrams", *map(str, arguments), "--data", str(self.folder / "data")]

    def run(self, *arguments, code=0, typed=None):
        done = subprocess.run(
            self.arguments(*arguments),
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
            input=typed,
            timeout=300,
        )
        assert done.returncode == code, done.stderr
        return done.stdout or done.stderr

    def serve(self):
        self.servers.append(Server(self))
        return self.servers[-1]

    def connect(self):
        return closing(
            psycopg.connect(self.url, autocommit=True)
            if self.url
            else sqlite3.connect(self.folder / "data" / "railrams.sqlite3", timeout=60)
        )

    def count(self, table):
        with self.connect() as connection:
            return connection.execute(f"SELECT COUNT(*) FROM web_{table}").fetchone()[0]


@contextmanager
def fresh_database(backend, folder):
    if backend == "postgresql" and not POSTGRES:
        pytest.skip("RAILRAMS_TEST_POSTGRES names no PostgreSQL server")
    name = f"railrams_{uuid.uuid4().hex}"
    if backend == "postgresql":
        with psycopg.connect(f"{POSTGRES}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
    database = Database(folder, f"{POSTGRES}/{name}" if backend == "postgresql" else None)
    try:
        yield database
    finally:
        for server in database.servers:
            server.kill()
        if backend == "postgresql":
            with psycopg.connect(f"{POSTGRES}/postgres", autocommit=True) as connection:
                connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Server:
    def __init__(self, database):
        self.database, self.log = database, database.folder / f"server-{len(database.servers)}.log"
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                database.arguments("serve", "--port", 0),
                env=database.environment,
                stdout=subprocess.PIPE,
                stderr=log,
                encoding="utf-8",
            )
        found = re.search(r"http://127\.0\.0\.1:\d+", self.process.stdout.readline())
        assert found, self.log.read_text(encoding="utf-8")
        self.url = found[0]
        self.setup = None if database.count("account") else re.search(r"/setup/\S+", self.process.stdout.readline())[0]

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def administrator(self):
        if not self.setup:
            return self.signed_in("admin")
        client, link, self.setup = Client(self), self.setup, None
        client.get(link)
        assert client.post(link, username="admin", password=PASSWORD).ok
        return client

    def signed_in(self, name, password=PASSWORD):
        client = Client(self)
        client.get("/login/")
        client.answer = client.post("/login/", username=name, password=password, follow=False)
        return client


class Client:
    def __init__(self, server):
        self.server, self.session = server, requests.Session()
        self.session.trust_env = False

    def request(self, method, path, follow=True, **options):
        answer = self.session.request(method, self.server.url + path, allow_redirects=follow, timeout=200, **options)
        assert answer.status_code < 500, self.server.log.read_text(encoding="utf-8")[-3000:]
        answer.path = answer.url.removeprefix(self.server.url)
        answer.words = " ".join(html.unescape(re.sub(r"<[^>]+>", " ", answer.text)).split())
        return answer

    def get(self, path, /, **query):
        return self.request("GET", path, params=query)

    def post(self, path, /, follow=True, files=None, **values):
        token = {"csrfmiddlewaretoken": self.session.cookies.get("csrftoken")}
        return self.request("POST", path, follow, data=token | values, files=files)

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
