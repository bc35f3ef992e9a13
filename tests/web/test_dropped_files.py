"""Files that are dropped together, and the reader's questions about them."""

import io
import re
import zipfile
from unittest import mock

import pytest
from servers import fresh_database

LOG = "date,unit,item\n" + "".join(f"2024-01-{day:02},T{day % 3},{'DR' if day % 4 else 'BK'}\n" for day in range(1, 21))
CODES = "Code,Description\nDR,Door\nBK,Brake\n"
FLEET = "Train,In service\nT0,2010-01-01\nT1,2011-01-01\nT2,2012-01-01\n"
#: Nothing says which column is the item, or what lasted so many minutes.
UNCLEAR = "Date,Unit,Aaa,Bbb,Duration (min)\n" + "".join(
    f"2024-01-{day:02},T{day % 3},{('Door', 'Brake', 'Fan')[day % 3]},{('Pump', 'Valve')[day % 2]},{day}\n"
    for day in range(1, 29)
)


@pytest.fixture
def user(tmp_path):
    with fresh_database("sqlite", tmp_path) as database:
        yield database.serve().administrator()


def zipped(files, encoding=None):
    """With an `encoding`, the names are written in it and not marked, as Windows does."""
    content = io.BytesIO()
    stand_ins = {name: chr(ord("A") + at) * len(name.encode(encoding)) for at, name in enumerate(files) if encoding}
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(stand_ins.get(name, name), text)
    data = content.getvalue()
    for name, stand_in in stand_ins.items():
        data = data.replace(stand_in.encode(), name.encode(encoding))
    return data


def kinds(draft):
    return dict(re.findall(r'<label for="(?:holds\d+|table)">([^<]+).*?value="(\w*)" selected', draft.text, re.S))


def ranked(user):
    return {row["label"]: row["failures"] for row in user.result("rank")["rows"]}


def test_files_are_sorted_and_a_wrong_guess_is_corrected(user):
    later = LOG.replace("2024", "2025")
    draft = user.upload({"x-2024.csv": LOG, "x-2025.csv": later, "b.csv": CODES, "c.csv": FLEET, "note.pdf": "%PDF"})
    expected = {"b.csv": "labels", "c.csv": "units", "note.pdf": "left_out"}
    assert kinds(draft) == {"x-2024.csv": "failures", "x-2025.csv": "failures", **expected}
    again = user.choose(draft, "confirm", holds1="replacements", holds3="left_out")
    assert (kinds(again)["x-2025.csv"], user.failures()) == ("replacements", [])
    assert "Units" not in user.choose(again, "confirm").words.partition("Replaced")[2]
    assert ranked(user) == {"Door": 15, "Brake": 5}


def test_lists_that_come_after_the_log_are_not_taken_for_logs(user):
    user.import_files({"log.csv": LOG})
    assert kinds(user.upload({"list.csv": CODES})) == {"list.csv": "labels"}
    user.import_files({"a.csv": CODES, "b.csv": FLEET})
    assert ranked(user) == {"Door": 15, "Brake": 5} and "2011-01-01" in user.get("/tables/units/").text


@pytest.mark.parametrize("encoding", ["cp949", "utf-8"])
def test_a_zipped_folder_is_read_without_its_litter(user, encoding):
    files = {
        "자료/2024/고장.csv": LOG,
        "자료\\2025\\고장.csv": LOG.replace("2024", "2025"),
        "자료/코드표.csv": CODES,
        "__MACOSX/자료/._코드표.csv": "\0",
        "자료/.DS_Store": "\0\0",
    }
    draft = user.upload({"자료.zip": zipped(files, encoding)})
    assert list(kinds(draft)) == ["자료 - 2024 - 고장.csv", "자료 - 2025 - 고장.csv", "코드표.csv"]
    user.choose(draft, "confirm")
    assert ranked(user) == {"Door": 30, "Brake": 10}


def test_a_study_comes_back_from_its_own_zip_with_its_similar_fleet(user):
    settings = "[targets]\nmtbf = 10\n[allocation]\nlike = 'old'\n[log]\nlabels = 'labels.csv'\n"
    files = {"study.toml": settings, "failures.csv": LOG, "labels.csv": CODES, "old/failures.csv": LOG}
    done = user.import_files({"mine.zip": zipped({f"work/mine/{name}": text for name, text in files.items()})})
    before, exported = user.result("allocate")["rows"], user.get("/reports/study.zip").content
    user.post(done.path + "undo/")
    user.import_files({"study.zip": exported})
    assert user.result("allocate")["rows"] == before != [] and ranked(user) == {"Door": 15, "Brake": 5}


def test_an_upload_that_cannot_be_taken_is_refused_with_its_limit(user):
    def refusal(files):
        answer = user.upload(files)
        assert answer.status_code == 400
        return answer.words

    for name in ("../log.csv", "/log.csv", "a/C:log.csv", "a\\..\\..\\log.csv"):
        assert "outside its folder" in refusal({"a.zip": zipped({name: LOG})})
    assert "damaged" in refusal({"a.zip": zipped({"log.csv": LOG})[:-30]})
    assert "several studies" in refusal({"a.zip": zipped({"a/study.toml": "", "b/study.toml": ""})})
    assert "no two with the same name" in refusal({"a.zip": zipped({"log.csv": LOG}), "log.csv": LOG})
    assert "the limit is 500" in refusal({"a.zip": zipped({f"{n}.csv": "" for n in range(501)})})
    with mock.patch("railrams.web.store.zips.MOST_UNZIPPED_MB", 1):
        assert "more than 1 MB" in refusal({"a.zip": zipped({"log.csv": "0" * 2_000_000})})
    assert "may hold 100 files" in refusal({f"{n}.csv": LOG for n in range(101)})
    assert "up to 100 files" in user.get("/imports/").words and user.server.database.count("batch") == 0

    inner = {"study.toml": "[allocation]\nlike = 'old'\n", "failures.csv": LOG}
    inner["old/study.toml"] = "[log]\nfiles = '../../log.csv'\n"
    assert "outside the study" in user.upload({"a.zip": zipped(inner)}).words


def test_a_form_that_is_sent_twice_makes_one_draft_and_one_import(database):
    user = database.serve().administrator()

    def send(text):
        return user.post("/imports/", files=[("files", ("log.csv", text))], upload_key="one showing")

    draft = send(LOG)
    assert send(LOG).path == draft.path
    user.choose(draft, "confirm")
    assert send(LOG).path == user.choose(draft, "confirm").path == draft.path and len(user.failures()) == 20
    other = send(LOG.replace("2024", "2025"))
    assert other.path != draft.path
    assert [user.choose(other, "discard").path for _ in range(2)] == ["/imports/"] * 2


def test_questions_come_one_at_a_time_and_no_file_is_read_for_them(user):
    from railrams.web.guide import previews

    draft = user.upload({"log.csv": UNCLEAR})
    with mock.patch.object(previews, "read_draft", wraps=previews.read_draft) as read:
        first = user.choose(draft, "ask")
        assert "Question 1 of 2 Which column says what failed?" in first.words and "Valve · Pump" in first.words
        second = user.post(first.path, answer=0)
        assert "What is 'Duration (min)' the duration of?" in second.words and f'href="{first.path}"' in second.text
        assert user.post(first.path, answer=1).path == second.path
        assert read.call_count == 0
        user.post(second.path, answer=0)
    assert "Not decided" in user.post(second.path, answer="later").words
    user.choose(user.post(second.path, answer=2), "confirm")
    assert ranked(user) == {"Pump": 14, "Valve": 14}
    assert {(row["delay_min"] is None, row["repair_hours"]) for row in user.failures()} == {(False, None)}


def test_a_date_that_stops_the_reading_is_asked_about(user):
    draft = user.upload({"log.csv": "date,item\n03/04/2024,Door\n05/06/2024,Brake\n"})
    question = user.choose(draft, "ask")
    assert "Which day is '03/04/2024'?" in question.words and "--" not in draft.words + question.words
    assert "Confirm" not in user.post(question.path, answer="later").words
    user.choose(user.post(user.choose(draft, "ask").path, answer=1), "confirm")
    assert [row["date"][:10] for row in user.failures()] == ["2024-05-06", "2024-03-04"]


def test_what_an_event_means_holds_for_the_next_file_too(user):
    ages = "unit,age,event\nA,5,Fail\nA,7,Zap\nA,9,End\n"
    question = user.choose(user.upload({"a.csv": ages}), "ask")
    user.choose(user.post(question.path, answer=0), "confirm")
    assert "What does the event" not in user.import_files({"b.csv": ages.replace("A,", "B,")}).words
    assert sum(ranked(user).values()) == 4
