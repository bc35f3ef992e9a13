"""Codes from word lists alone. The cases are model-written."""

import unicodedata

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrams.coding.words import lists, reading, terms
from railrams.coding.words.matching import CANDIDATES, candidates, concepts

ROLES = ["item", "mode", "cause", "action", "relevant"]
CONFIDENT = 0.9
RAILWAY = "train with a noisy bogie"


def propose(texts, role, own=None, records=None):
    counts = pl.Series(records or [1] * len(texts), dtype=pl.UInt32)
    return candidates(pl.Series(texts, dtype=pl.String), counts, role, own or {})


def best(texts, role, own=None, records=None):
    """For each text, its first code or None."""
    first = propose(texts, role, own, records).unique("at", keep="first")
    codes = dict(first.select("at", "code").iter_rows())
    return {text: codes.get(at) for at, text in enumerate(texts)}


def check(role, cases, own=None):
    """`cases` gives the texts of each code, between semicolons. Together they are one log."""
    expected = {text: code for code, texts in cases.items() for text in texts.split("; ")}
    assert best(list(expected), role, own) == expected


def test_actions_in_english():
    cases = {
        "replace": "needs replacing; c/o pump; CHG OUT LH CYL; R&R; changeout; replcaed; not working replaced; "
        "unable to repair, replaced; inspect and renew; no lights replaced bulb; replaced, tested ok",
        "repair": "not replaced but repaired; rpr leak; resealed",
        "adjust": "re-calibrate; tightened bolts",
        "inspect": "check for leaks; investigate noise",
        "no fault found": "inspected, NFF; could not duplicate; checked ok; no faults found",
        None: "not replaced; does not need to be replaced; replacement not required; not repaired or replaced; "
        "replay; check valve leaking; slack adjuster; shift change; no parts replaced",
    }
    check("action", cases)


def test_actions_in_korean():
    cases = {
        "replace": "점검 후 교체; 교체하였습니다; 교환함; 교체요망; 수리불가로 교체; 동작 안되어 교체; 교체후 이상무",
        "repair": "수리 완료; 용접보수함",
        "adjust": "재조정함; 교체없이 조정",
        "inspect": "점검하였음",
        "no fault found": "점검 결과 이상 없음; 점검하였으나 특이사항 없음; 이상무; 재현 안됨",
        None: "교체하지 않음; 미교체; 교체 불필요; 교체 안 함; 교체할 필요 없음; 정보수집; 용접기 고장",
    }
    check("action", cases)


def test_actions_take_the_studys_spelling():
    own = {"교체": [], "R": ["Repaired"], "Repair or replace": [], "Not inspected": []}
    check("action", {"교체": "c/o", "R": "수리함", "inspect": "checked"}, own)


def test_modes_in_english():
    cases = {
        "Leak": "oil leeking; No 2 engine leaking; no crack, leak at joint",
        "Fails to open": "won't open; DOOR FAILED TO OPEN; doesn’t open",
        "Not working": "not working; inop; not dispensing",
        "Crack": "craked; faulty, cracked",
        None: "no leak found; no oil leak; no signs of wear, cracks or corrosion; inspect for cracks; no fault found",
    }
    check("mode", cases)


def test_modes_in_korean():
    cases = {
        "누설": "누유가 발생; 물이 샘",
        "열림 불량": "열리지 않음; 문이 안 열려요; 도어개방불가",
        "동작 불량": "동작 안됨; 작동하지 않습니다; 미동작; 급수 안됨",
        "완해 불량": "제동이 안 풀림",
        "풀림": "볼트 풀림",
        None: "누유 없음; 균열 및 누유 없음; 누유가 발견되지 않음; 파손 여부 확인; 절단기 청소",
    }
    check("mode", cases)


def test_own_modes_and_causes():
    own = {"Leakage": [], "FTO": ["Fails to open"], "파손/균열": []}
    check(
        "mode", {"Leakage": "누유", "FTO": "won't open", "파손/균열": "cracked", "Wear": "worn", None: "no leak"}, own
    )
    own = {"단품불량/부품노후": [], "강풍": [], "강설": []}
    check("cause", {"단품불량/부품노후": "노후로 인한 파손", "강설": "폭설로 지연", "이물질": "이물질 끼임"}, own)


def test_relevance():
    cases = {
        "no": "window broken by vandals; NFF; duplicate entry; 승객 부주의로 파손; test entry; door held by passenger",
        "yes": "replaced, tested ok; passenger door stuck; reported by passenger door stuck; 누유; not vandalism, bent",
        None: "hello; no leak found; inspected",
    }
    check("relevant", cases)


def test_own_items():
    own = {
        "Pantograph": [],
        "EUDO": ["Door problems"],
        "Door motor": [],
        "제동장치": [],
        "출입문 엔진": [],
        "Track": [],
    }
    cases = {
        "Pantograph": "panto worn; 판토 습판 마모; 집전장치 고장; pantogrpah; carbon strip chipped",
        "EUDO": "doors stuck; 출입문이 고장; eudo",
        "Door motor": "dr mtr u/s; motor of door 3 noisy; door stuck, replaced door motor; 도어 모터 소음",
        "제동장치": "brake dragging; caliper seized; hand break stuck; 제동 장치 불량",
        "출입문 엔진": "출입문엔진 누기; 출입 문 엔진이 고장; door engine leak",
        "Track circuit": "track circuit fault",
        "Toilet": "toilet blocked",
    }
    check("item", cases, own)


def test_codes_that_are_small_words_match_nothing():
    check("item", {"Door": "a door in car 1"}, {"A": [], "IN": [], "1": [], "": []})


def test_listed_items():
    cases = {
        "Door": "door obstruction sensor; door stuck at signal; door cylinder",
        "Hose": "oil leak on boom cylinder hose",
        "Axle bearing": "burnt off journal",
        "Wheel": "thin flange; BROKENWHEEL",
        "Rail": "broken rail",
        "Bogie": RAILWAY + "; stiff truck",
        "Traction motor": "견인 모타 과열",
        None: "wheel chair; drawer; whale; cartwheel",
    }
    check("item", cases)


def test_a_korean_log_gets_korean_names():
    cases = {
        "출입문": "3호차 출입문이 안열림; 문이 고장; 뒷문 고장; 출입뮨 고장; door fault; "
        + unicodedata.normalize("NFD", "도어"),
        "보조전원장치": "SIV가 고장남",
        "냉난방장치": "냉방불량",
        "제륜자": "브래이크 패드 교환",
        None: "문제 없음; 휠체어; 주문 취소; 문서 확인; 교대차량; 축소; 전문업체",
    }
    check("item", cases)


def test_railway_senses_stay_out_of_other_trades():
    assert best(["truck will not start", "grease points"], "item") == {
        "truck will not start": None,
        "grease points": "Lubricant",
    }


def test_frequent_terms():
    cases = {
        "Conveyor": "conveyor jammed; LH conveyors stopped; conveyr noisy; conveyor bolt loose",
        "Steam trap": "steam trap leaking; replace steam trap",
        "AHU": "AHU noisy; AHU fault",
        "보일러": "보일러 누수; 보일러를 점검",
        "안장": "안장이 찢어짐; 안장 파손",
        None: "replace lh; cost of leak lh; KLM 24 leak; KLM 25 leak; gizmo broken",
    }
    check("item", cases)


def test_terms_are_weighted_by_records():
    assert best(["gizmo broken"], "item", records=[9]) == {"gizmo broken": "Gizmo"}


def test_only_plain_words_are_confident():
    texts = ["door stuck", "wiper torn", "pantogrpah worn", "horn and wiper", "sensor"]
    first = propose(texts, "item", {"Door": []}).unique("at", keep="first", maintain_order=True)
    assert (first["chance"] >= CONFIDENT).to_list() == [True, True, False, False, False]


def confident(texts, role, own=None):
    """The confident code of each text, between semicolons, that has one. They are read as a railway's."""
    texts = [*texts.split("; "), RAILWAY]
    found = propose(texts, role, own).filter(pl.col("chance") >= CONFIDENT, pl.col("at") < len(texts) - 1)
    return {texts[at]: code for at, code in found.select("at", "code").iter_rows()}


WORK_THAT_SUCCEEDED = {
    "replace": "wiper motor seized, new one on, tested ok; DCU 교체 후 기능시험 이상없음",
    "repair": "HVAC failed, regassed, tested ok; door jammed, cleaned and lubricated runners, tested ok; "
    "toilet blocked, unblocked, tested ok; 냉매 충전 후 이상 없음; "
    "이물질 제거 후 이상 없음; 청소 및 급유 후 이상 없음; "
    "접점 불량 청소; 냉매 보충; regassed; wheel flats - sent to lathe; 청소하고 점검 결과 이상 없음",
    "adjust": "slow to close - adj'd; 리셋 후 이상 없음",
}


def test_a_passed_test_after_work_is_the_works():
    check("action", WORK_THAT_SUCCEEDED)
    check("relevant", {"yes": "; ".join(WORK_THAT_SUCCEEDED.values())})


def test_a_passed_test_is_unsure_beside_a_fault_or_unlisted_work():
    texts = "door stuck, tested ok; wiped contacts, tested ok; new horn, tested ok; "
    texts += "탈거 후 이상 없음; 닦고 점검 후 이상 없음"
    assert confident(texts, "action") == {}
    assert "no" not in propose([*texts.split("; "), "tested ok"], "relevant")["code"]


def test_a_plain_finding_of_no_fault_stays_confident():
    texts = "door stuck, NFF; 소음 재현 안됨; 점검 후 이상 없음; 압축기에서 이음 발생하여 점검하였으나 이상 없음"
    assert confident(texts, "action") == dict.fromkeys(texts.split("; "), "no fault found")
    assert confident(texts, "relevant") == dict.fromkeys(texts.split("; "), "no")


def test_what_is_fine_did_not_fail():
    cases = {
        "Air conditioning": "doors ok, saloon too hot; 출입문은 이상없고 냉방기에서 소음 발생",
        "Wiper": "Door OK. Wiper broken.; compressor ok, wiper blade split; wiper torn, doors and brakes are fine",
        "Horn": "brakes fine but horn dead; doors NFF, horn dead; nothing wrong with the doors, horn dead",
        "Brake": "not a door fault - brake relay failed",
        "Public address": "출입문 고장 아님. 방송장치 고장임",
    }
    texts = "; ".join(cases.values())
    check("item", cases | {"Door": "door ok but noisy; door tested ok; door stuck, reset, door ok", "Bogie": RAILWAY})
    check("item", {"출입문": "출입문이 정상적으로 닫히지 않음 센서 교체; 출입문 정상 개폐 불가 센서 교체"})
    assert "Doors" not in propose(texts.split("; "), "item", {"Doors": []})["code"]
    assert propose(texts.split("; "), "action").is_empty()
    assert "no" not in propose(texts.split("; "), "relevant")["code"]


def test_planned_work_is_no_action():
    cases = {
        None: "제륜자 마모 교체 예정; 차기 검수시 교체 요망; 삭정 예정; door to be replaced at next exam; "
        "awaiting replacement compressor, not yet fitted; replacement bus service ordered; will be replaced; "
        "needs replacing, part on order; not yet replaced; to be replaced later; "
        "waiting parts to replace; 교체 필요, 자재 없음; new one on order",
    }
    check("action", cases)
    done = "needs replacing; to be replaced; 교체 요망; replaced pads, check at next exam; 교체 완료, 추후 점검 예정"
    assert confident(done, "action") == dict.fromkeys(done.split("; "), "replace")


def test_the_owner_or_the_cause_is_the_item():
    cases = {
        "Wiper": "wiper motor seized",
        "Toilet": "toilet door lock broken; CET tank full",
        "Air supply": "main res pipe leak",
        "Train protection": "TPWS brake demand spurious; ATC 고장으로 비상제동 체결; brakes stuck on due to AWS fault",
        "Auxiliary power": "SIV 정지되어 객실등 소등 및 냉방 안됨",
        "Damper": "대차 점검 중 오일댐퍼 누유 발견; damper leak found during bogie inspection",
        "Battery charger": "배터리 충전기 고장",
        "Air dryer": "제습기 배기 불량",
        "Gearbox": "light smoke from gearbox",
        "Parking brake": "parking brake stuck on",
        None: "driver took a break; Guard says all quiet",
    }
    check("item", cases)


def test_an_own_name_is_unsure_beside_another_system():
    texts = "HVAC compressor failed; compressor HVAC failed; compressor motor failed; brakes dragging"
    expected = {"compressor motor failed": "Compressor", "brakes dragging": "Brakes"}
    assert confident(texts, "item", {"Compressor": [], "Brakes": []}) == expected


def test_a_part_keeps_its_name_in_another_trade():
    cases = {"Governor": "Overspeed governor tripped", "Engine": "engine governor worn", "Cover": "guard bent"}
    check("item", cases)


def test_people_places_and_reports_are_no_items():
    forms = ["At Selhurst {}", "{} at Brighton", "{} see log", "On exam {}", "Complaint {}", "Guard says {}"]
    forms += ["{} at East Croydon", "군자기지 {}", "{} 서울역", "{} at ground floor"]
    texts = [form.format(fault) for form in forms for fault in ("bogie noisy", "leak", "sprocket worn")]
    assert set(propose(texts, "item")["code"]) == {"Bogie", "Sprocket"}


def test_the_words_of_a_depot():
    items = {
        "Train protection": "DSD pedal sticking; DRA wont reset",
        "Track circuit actuator": "TCA fault",
        "Public address": "passcom activated",
        "Suspension": "air bag deflated",
        "Fire protection": "fire bottle missing",
        "Wheelchair ramp": "wheelchair ramp missing",
        "Brake": "BOU fault; brks dragging",
        "ATO": "ATO 정위치 정차 실패",
        "Auxiliary power": "SIV 정지",
    }
    check("item", items)
    modes = {
        "Fails to release": "brks dragging; brakes stuck on",
        "Stuck": "Push button stuck on level 2",
        "Damaged": "carbons chipped",
        "Not working": "PA inaudible; monitor blank; 역행 안들어감",
        "Spurious operation": "door opened without command; 오동작",
        "Leak": "물 떨어짐",
        "Trip": "SIV 정지",
    }
    check("mode", modes)


def test_words_are_shown_as_typed():
    found = propose(["DR 3 slow, new MTR fitted"], "item", {"Door motor": []})
    assert found.row(0, named=True)["words"] == ["DR", "MTR"]


def test_concepts_are_the_same_in_both_languages():
    found = concepts(pl.Series(["WHL cracked, not replaced", "차륜에 균열, 미교체"]))
    expected = ["item:wheel", "system:running gear", "mode:crack", "not:action:replace"]
    assert found["concept"].to_list() == expected * 2
    assert found.row(0) == (0, "item:wheel", "WHL")


def test_every_listed_phrase_can_be_found():
    listed = [each for each in lists.listed() if each.entry.kind in ("item", "mode", "cause", "action", "void")]
    listed = [each for each in listed if not each.other_trades]
    found = concepts(pl.Series([each.phrase for each in listed]))
    pairs = set(found.select("at", "concept").iter_rows())
    lost = []
    for at, each in enumerate(listed):
        if (at, lists.sense_of(each.entry.kind, each.entry.code)) not in pairs:
            lost.append((each.phrase, each.entry.code))
    assert lost == []


@pytest.mark.parametrize("role", ROLES)
def test_odd_texts(role):
    odd = ["", "...", "(.*[", "🚆", "가" * 30_000, "door leak " * 3_000, "\0", "İß"]
    assert propose([], role).schema == CANDIDATES
    assert propose(["?!"], role, {"?!": []}).is_empty()
    assert propose(odd, role, {text: [text] for text in odd}).schema == CANDIDATES


WORDS = "door motor no not or , leak replaced 출입문 교체 않음 gizmo wheel bogie brake crack for check 3 worn"
WORDS += " ok tested wiper toilet 예정 아님 causing with"
TEXTS = st.lists(st.lists(st.sampled_from(WORDS.split()), max_size=7).map(" ".join) | st.text(), unique=True)


@pytest.mark.thorough
@given(TEXTS, st.sampled_from(ROLES))
def test_candidates_are_ranked_whatever_the_order(texts, role):
    own = {"Door motor": [], "Brakes": [], "Leak": []}
    found = propose(texts, role, own)
    for _, rows in found.group_by("at"):
        assert rows["chance"].sum() <= 1
        assert rows["chance"].min() > 0
        assert rows["chance"].is_sorted(descending=True)
        assert rows["code"].is_unique().all()
    backwards = propose(texts[::-1], role, own).with_columns(at=(len(texts) - 1 - pl.col("at")).cast(pl.UInt32))
    assert backwards.sort("at", maintain_order=True).equals(found)


@given(TEXTS)
def test_concepts_do_not_depend_on_other_texts(texts):
    together = concepts(pl.Series(texts, dtype=pl.String))
    for at, text in enumerate(texts[:4]):
        assert together.filter(at=at).drop("at").equals(concepts(pl.Series([text])).drop("at"))


def test_a_long_log_is_sampled_and_read_in_chunks(monkeypatch):
    texts = [f"{thing} {number} leaking" for number in range(50) for thing in ("door", "conveyor")]
    whole = propose(texts, "item")
    monkeypatch.setattr(reading, "CHARACTERS_AT_ONCE", 500)
    monkeypatch.setattr(terms, "CHARACTERS_OF_A_SAMPLE", 500)
    assert propose(texts, "item").equals(whole)


def test_replacements_in_maintie(data):
    orders = pl.read_csv(data / "text" / "maintie.csv").filter(split="test")
    codes = best(orders["text"].unique().to_list(), "action")
    found = pl.Series([codes[text] == "replace" for text in orders["text"]])
    true = orders["action"] == "replace"
    assert 2 * (found & true).sum() / (found.sum() + true.sum()) >= 0.95


def test_the_excavators_costliest_items(data):
    log = pl.read_csv(data / "logs" / "excavator-raw.csv", infer_schema=False, encoding="utf8-lossy")
    cost = pl.col("Cost").cast(pl.Float64, strict=False).sum()
    log = log.group_by(text="OriginalShorttext").agg(cost, pl.len()).drop_nulls()
    codes = best(log["text"].to_list(), "item", records=log["len"].to_list())
    costs = log.group_by(pl.col("text").replace_strict(codes)).agg(cost).drop_nulls()
    assert {"Engine", "Bucket", "Pump", "Cylinder", "Track", "Final drive"} <= set(costs.top_k(10, by="Cost")["text"])
