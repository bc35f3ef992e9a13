"""Names of units and items: zeros, placeholders and spellings."""

from lookups import said

import railrams


def test_units_keep_their_zeros_and_placeholders_mean_unknown(column):
    assert column("unit", ["007", "7", "0", "NA", "None", "-", "8.0"], "unit") == ["007", "7", *[None] * 4, "8"]


def test_case_and_spacing_merge_but_near_matches_are_only_suggested(write):
    names = [
        "door  motor",
        "Door motor",
        "Door motor",
        "DOORMOTOR ",
        "Door motr",
        "Door motor 2",
        "Brake pad A",
        "Brake pad B",
    ]
    loaded = railrams.load(write("log.csv", "\n".join(["item", *names])))
    assert [(row.name, row.failures) for row in railrams.rank(loaded).rows][:2] == [
        ("Door motor", 4),
        ("Brake pad A", 1),
    ]
    assert said(loaded.intake.assumptions, "'DOORMOTOR' (1 row) as 'Door motor'")
    (problem,) = loaded.intake.problems
    assert (problem.kind, problem.values) == ("near match", ("Door motr",))
