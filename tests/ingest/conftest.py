import pytest

import railrams


@pytest.fixture
def column(write):
    """What a log with one column of these cells holds for the role."""

    def column(header, cells, role, separator=",", **options):
        lines = [f"item{separator}{header}", *(f'A{number}{separator}"{cell}"' for number, cell in enumerate(cells))]
        return railrams.load(write("log.csv", "\n".join(lines)), **options).failures[role].to_list()

    return column
