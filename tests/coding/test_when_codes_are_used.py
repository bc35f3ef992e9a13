"""When the analyses take codes from the text, and how the uncertain records are shared out."""

import pytest
from example_studies import example
from locations import EXAMPLES
from simulate_depot_orders import orders
from table_files import read_csv

import railrams

TEXTS = ["door will not close", "door stuck at station", "pantograph will not rise"]


def counts(study, by="item"):
    return {row.name: row.failures for row in railrams.rank(study, by).rows}


def log(*columns):
    """Each column is its header, then a cell for each of `TEXTS`."""
    lines = zip(["date", *["2024-01-01"] * 3], ["description", *TEXTS], *columns, strict=True)
    return "".join(",".join(cells) + "\n" for cells in lines)


def test_a_log_with_items_is_left_as_it_is_unless_the_settings_say_otherwise(study):
    partly = log(["item", "Door", "", ""])
    plain = study(failures=partly)
    assert (counts(plain), plain.proposed) == ({"Door": 1, "(not stated)": 2}, {})
    assert any("--propose item" in line for line in plain.intake.assumptions)
    for asked in (
        study('[coding]\npropose = ["item"]', failures=partly),
        study(failures=partly, options={"propose": ["item"]}),
    ):
        assert counts(asked) == {"Door": 2, "Pantograph": 1}
        assert asked.proposed["item"].rows["row"].to_list() == [3, 4]


def test_a_log_of_text_alone_is_coded_unless_the_user_says_none(run, write):
    path = write("log.csv", "date,description\n" + "".join(f'{each.day},"{each.text}"\n' for each in orders(60)))
    assert run("rank", path, "--json").json["rows"][0]["name"] in ("Door", "출입문")
    assert [row["name"] for row in run("rank", path, "--propose", "none", "--json").json["rows"]] == ["(not stated)"]


def test_asking_for_modes_leaves_the_items_of_a_text_only_log(study):
    assert set(study(failures=log(), options={"propose": ["mode"]}).proposed) == {"item", "mode"}


def test_the_lines_of_one_order_count_once_though_their_texts_differ(study):
    lines = "".join(f"W1,2024-01-01,{text}\n" for text in TEXTS)
    assert counts(study(failures="work order,date,description\n" + lines)) == {"Door": 1}


def test_the_items_table_gives_the_names_and_their_systems(study):
    loaded = study(failures=log(), items="system,item\nBody,Doors\nRoof,Pantograph\n")
    assert counts(loaded, "system") == {"Body": 2, "Roof": 1}


def test_a_mode_stands_in_for_the_item_until_items_are_asked_for(study):
    with_modes = log(["mode", "stuck", "stuck", "stuck"])
    assert counts(study(failures=with_modes)) == {"stuck": 3}
    assert counts(study(failures=with_modes, options={"propose": ["item"]})) == {"Door": 2, "Pantograph": 1}
    assert [row.code for row in railrams.code(study(failures=with_modes)).rows] == ["Door", "Door", "Pantograph"]


def test_sentences_under_a_header_for_symptoms_are_the_text(study):
    lines = "".join(f'{each.day},"{each.text}"\n' for each in orders(60))
    assert "item" in study(failures="발생일,고장현상\n" + lines).proposed


def test_proposed_actions_say_which_orders_fitted_a_new_part(study):
    text = (
        "date,item,description\n2024-01-01,Pump,pump replaced\n2024-02-01,Pump,pump repaired\n2024-03-01,Pump,noisy\n"
    )
    assert study(failures=text, options={"propose": ["action"]}).failures["replaced"].to_list() == [True, False, None]


def test_a_proposed_replace_of_a_filter_is_no_change_out_of_the_pump(study):
    text = "date,item,description\n2024-01-01,Pump,replaced oil filter\n2024-02-01,Filter,replaced oil filter\n"
    assert study(failures=text, options={"propose": ["action"]}).failures["replaced"].to_list() == [False, True]


def test_an_unknown_role_in_the_settings_is_refused(study):
    with pytest.raises(railrams.InputError, match="'mod' cannot be coded"):
        study('[coding]\npropose = ["mod"]', failures=log())


def test_texts_that_fit_two_codes_are_shared_between_them_and_over_time(study):
    """Of the coded "noise" rows, seven in ten are the fan's. The likeliest code alone would give it all of them."""
    words = [a + b for a in "klmnop" for b in "aeiou"]
    coded = [(f"{name} {word}", name) for name in ("fan", "pump") for word in words]
    coded += [("noise", "fan")] * 7 + [("noise", "pump")] * 3
    lines = [f"2020-01-01,{text},{item}\n" for text, item in coded]
    lines += [f"{2021 + at // 50}-01-01,noise,\n" for at in range(100)]
    loaded = study('[coding]\npropose = "item"', failures="date,description,item\n" + "".join(lines))
    proposed = loaded.proposed["item"].rows["code"].to_list()
    assert proposed[:50].count("pump") == pytest.approx(15, abs=2)
    assert proposed[50:].count("pump") == pytest.approx(15, abs=2)


def test_the_example_is_counted_nearly_as_its_truth_is():
    truth = [row["item"] for row in read_csv(EXAMPLES / "depot-orders/truth/items.csv")]
    found = counts(example("depot-orders"))
    assert sum(found.values()) == len(truth)
    assert sum(abs(found[name] - truth.count(name)) for name in set(truth)) < 0.1 * len(truth)


def test_init_lists_no_guessed_name_as_the_users_own(run, write, tmp_path):
    path = write("log.csv", "date,description\n" + "".join(f'{each.day},"{each.text}"\n' for each in orders(60)))
    run("init", tmp_path / "study", path)
    assert read_csv(tmp_path / "study/items.csv") == []
    assert counts(railrams.load(tmp_path / "study")) == counts(railrams.load(path))
