"""The search of the failure list and of the API."""

import pytest

FILES = {
    "log.csv": (
        "id,date,unit,item,cause,delay_min,cost,description,Crew mood,날씨\n"
        "A,2024-01-10 08:17,Tx,EUDO,Wear,12,4500,Will not close,100% calm,폭설\n"
        "B,2024-02-11 09:30,Ty,EUBK,CX,7,80,Écrou loose,tense,맑음\n"
        "C,2023-02-12 10:45,Ty,EUBK,Wear,,,Noise,,\n"
    ),
    "labels.csv": "code,label\nEUDO,출입문\nCX,Corrosion\nEUHV,High voltage\n",
}


@pytest.fixture(scope="module")
def user(admin):
    admin.import_files(FILES)
    assert admin.post("/tables/codes/new/", log_row=3, role="item", code="EUHV").ok
    return admin


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("폭설", "A"),
        ("\u1111\u1169\u11a8", "A"),
        ("TENSE", "B"),
        ("mood", ""),
        ("날씨", ""),
        ("%", "A"),
        ("_", ""),
        ("\\", ""),
        ("4,500", "A"),
        ("7", "B"),
        ("#3", "C"),
        ("2024", "AB"),
        ("2024.2", "B"),
        ("2023-02-12", "C"),
        ("2024-13", ""),
        ("8:17", "A"),
        ("출입", "A"),
        ("corrosion", "B"),
        ("euhv", "C"),
        ("voltage", "C"),
        ("écrou", "B"),
        ("wear ty", "C"),
        ("logged", "ABC"),
        ("log", ""),
        ("9" * 30, ""),
    ],
)
def test_a_word_is_found_in_any_column(user, search, found):
    assert "".join(sorted(row["id"] for row in user.failures(q=search))) == found
    assert f"{len(found)} record" in user.get("/failures/", q=search).words


@pytest.mark.parametrize(
    ("search", "told"),
    [("폭설", "날씨: 폭설"), ("corrosion", "Cause: Corrosion (CX)"), ("4,500", "Cost: 4500"), ("#3", "Number: #3")],
)
def test_a_match_that_the_list_does_not_show_is_quoted(user, search, told):
    assert told in user.get("/failures/", q=search).words


def test_a_match_that_the_list_shows_is_not_quoted(user):
    assert "<mark>" not in user.get("/failures/", q="출입문 close 2024-01").text
