import re

import pytest
from servers import BACKENDS, fresh_database


@pytest.fixture(params=BACKENDS)
def database(request, tmp_path):
    with fresh_database(request.param, tmp_path) as database:
        yield database


@pytest.fixture(scope="module", params=BACKENDS)
def admin(request, tmp_path_factory):
    """The administrator of a server that a whole file of tests shares."""
    with fresh_database(request.param, tmp_path_factory.mktemp("server")) as database:
        yield database.serve().administrator()


@pytest.fixture
def undoing(database):
    """The administrator of an empty database. Whatever the test imports must let itself be undone afterwards."""
    admin = database.serve().administrator()
    yield admin
    for path in re.findall(r'href="(/imports/\d+/)"', admin.get("/imports/").text):
        if "Undo this import" in (page := admin.get(path)).text:
            assert admin.post(f"{path}undo/", despite_edits="on").ok
        elif "Discard" in page.text:
            admin.post(path, do="discard")
