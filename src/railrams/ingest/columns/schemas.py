"""The tables of a study and the headers under which people keep their columns."""

from dataclasses import replace

from railrams.ingest.columns.headers import Schema
from railrams.study.codes import CODED_ROLES
from railrams.study.log_fields import FIELD, LEVELS, NAMING, READ_FIELDS
from railrams.study.parts import ENVIRONMENTS
from railrams.study.roles import Role

#: Other tables name their places and units under the same headers as the log.
PLACE = tuple(FIELD[name] for name in NAMING)
UNIT = FIELD["unit"]
#: The roles of the units table that say when a unit was observed.
WINDOW = ("observed_from", "observed_to")
#: The roles that are sums of money.
MONEY = ("price", "repair_material", "inspection_cost", "defect_cost", "failure_cost", "cost")

FAILURES = Schema(
    "failures",
    READ_FIELDS,
    needs=((*NAMING, "mode", "cause", "age", "event", "description", "work_type"),),
    in_groups=True,
)

UNITS_TABLE = Schema(
    "units",
    (
        UNIT,
        FIELD["fleet"],
        FIELD["in_service"],
        Role(
            "observed_from",
            "date",
            "observation start, observed since, logged from, from, start, start date, 관측시작, 관측시작일, "
            "관측시작일자, 관찰시작일, 시작일",
        ),
        Role(
            "observed_to",
            "date",
            "observation end, observed until, logged to, to, until, end, end date, withdrawn, retired, "
            "관측종료, 관측종료일, 관측종료일자, 관찰종료일, 종료일, 폐차일, 폐차일자",
        ),
        Role(
            "hours_per_day",
            "number",
            "hours a day, hours/day, h/day, daily hours, 일운행시간, 일평균운행시간, 1일운행시간",
            positive=True,
        ),
        Role(
            "km_per_year",
            "number",
            "km a year, km/year, annual km, yearly km, annual mileage, 연간주행거리, 연주행거리",
            "km",
            positive=True,
        ),
    ),
    needs=(("unit",),),
)

#: Meters' running totals, or the distance run in each period. Without a unit, that distance is the whole fleet's.
READINGS = Schema(
    "readings",
    (
        UNIT,
        Role(
            "date",
            "date",
            "reading date, 일자, 날짜, 검침일자, 측정일자, 기준일, month, year month, period, from, start, "
            "period start, week, year, 년월, 연월, 기준년월, 기준월, 운행년월, 운행월, 월, 월별, "
            "기간, 시작일, 연도, 년도",
            endings="date 일자 일시",
        ),
        Role("until", "date", "to, end, end date, period end, to date, 종료일, 종료일자"),
        Role(
            "km",
            "number",
            "odometer, mileage, distance, miles, kilometres, kilometers, total km, actual km, "
            "fleet km, train km, vehicle km, "
            "누적주행거리, 주행거리, 운행거리, 총주행거리, 주행키로, 주행킬로",
            unit="km",
        ),
        Role(
            "km_run",
            "number",
            "distance run, miles run, monthly km, monthly distance, monthly mileage, monthly miles, km per month, "
            "km/month, km a month, km in month, km operated, km travelled, distance travelled, "
            "월주행거리, 월간주행거리, 월별주행거리, 당월주행거리, 월운행거리, 월간운행거리",
            unit="km",
        ),
        Role("hours", "number", "hour meter, operating hours, running hours, 누적운행시간, 운행시간", unit="hours"),
    ),
    needs=(("date",), ("km", "km_run", "hours")),
)

ITEMS = Schema(
    "items",
    (
        *PLACE,
        Role("quantity", "number", "qty, quantity per unit, 수량, 편성당수량", positive=True),
        Role("price", "number", "unit price, part price, unit cost, 단가, 가격, 부품단가"),
        Role(
            "replace_hours",
            "number",
            "replace, replacement, replace time, replacement time, 교체시간, 교환시간",
            "hours",
        ),
        Role("repair_material", "number", "repair material cost, material cost, 수리자재비, 자재비"),
        Role("repair_hours", "number", "repair, repair time, mttr, 수리시간, 조치시간", unit="hours"),
        Role(
            "turnaround_days",
            "number",
            "turnaround, turnaround time, repair turnaround, 수리소요기간, 수리기간",
            "days",
        ),
        Role(
            "design_life_years",
            "number",
            "design life, replacement interval, 설계수명, 교체주기",
            "years",
            positive=True,
        ),
        Role(
            "life_limit_years",
            "number",
            "life limit, mandatory life, mandatory life limit, 수명한도, 사용한도, 법정수명, 의무교체주기",
            "years",
            positive=True,
        ),
        Role("life_limit_km", "number", "km limit, distance limit, 주행거리한도, 한도주행거리", "km", positive=True),
        Role(
            "safety",
            "flag",
            "safety critical, safety related, safety relevant, safety item, safety critical item, safety flag, "
            "safety impact, 안전, 안전품목, 안전품목여부, 안전관련, 안전관련여부, 안전관련품목, 안전중요품목, "
            "안전필수, 안전부품, 안전영향",
        ),
        Role(
            "inspection_days",
            "number",
            "inspection interval, inspection cycle, inspection period, inspected every, 검사주기, 검수주기, 점검주기",
            "days",
            positive=True,
        ),
        Role("inspection_cost", "number", "cost of an inspection, cost per inspection, 검사비용, 검수비용, 점검비용"),
        Role("defect_cost", "number", "cost of a defect, cost per defect, defect repair cost, 결함조치비용, 결함비용"),
        Role("failure_cost", "number", "cost of a failure, cost per failure, breakdown cost, 고장비용"),
        Role(
            "on_failure", "text", "at failure, after failure, repair or replace, 고장시조치, 고장시처리, 고장조치방법"
        ),
        Role("shape", "number", "형상모수", positive=True),
        Role("scale", "number", "eta, 척도모수", positive=True),
        Role("service_shape", "number", positive=True),
        Role("service_scale", "number", positive=True),
        Role("rate", "number", "failure rate, handbook rate, lambda, λ, 고장률", positive=True),
        Role("mtbf", "number", unit="hours", positive=True),
        Role("rate_source", "name", "source, 출처"),
        Role("field_failures", "number"),
        Role("field_hours", "number", unit="hours", positive=True),
        Role("technology_factor", "number", positive=True),
        Role("environment_factor", "number", positive=True),
        Role("test_failures", "number"),
        Role("test_hours", "number", unit="hours", positive=True),
        Role("service_share", "number", unit="share"),
        Role("modules", "number", positive=True),
        Role("importance", "number", unit="share", positive=True),
        Role("operating_hours", "number", unit="hours", positive=True),
        Role("intricacy", "number", positive=True),
        Role("state_of_art", "number", "state of the art", positive=True),
        Role("operating_time", "number", positive=True),
        Role("environment", "number", positive=True),
        Role("target_mtbf", "number", "mtbf target, 목표mtbf", unit="hours", positive=True),
        Role("target_mdbf", "number", "mdbf target, target mkbf, 목표mdbf, 목표mkbf", unit="km", positive=True),
        Role("target_service_mtbf", "number", "target mtbsf, 목표mtbsf", unit="hours", positive=True),
        Role("target_service_mdbf", "number", "target mdbsf, target mkbsf, 목표mkbsf", "km", positive=True),
        Role("target_mttr", "number", "mttr target, 목표mttr", unit="hours", positive=True),
        Role("target_availability", "number", "availability target, 목표가용도", unit="share", positive=True),
    ),
    needs=(NAMING,),
    nested=LEVELS,
)

REPLACEMENTS = Schema(
    "replacements",
    (
        Role("date", "date", "replaced, replaced on, 교체일, 교환일, 날짜", endings="date datetime 일자 일시"),
        UNIT,
        *PLACE,
    ),
    needs=(("date",), NAMING),
)

#: The visits to come whose dates are settled.
FIXED_OVERHAULS = Schema(
    "fixed_overhauls",
    (
        Role(
            "date",
            "date",
            "overhaul, next overhaul, due, planned, start, from, 입고일, 입고예정일, 예정일, 계획일, 시작일, 날짜",
            endings="date 일자 일시",
        ),
        UNIT,
    ),
    needs=(("date",), ("unit",)),
)

LABELS = Schema(
    "labels",
    (
        Role("code", "text", "name, item, id, key, 코드", endings="code 코드"),
        Role("label", "text", "description, meaning, text, 명칭, 설명, 내용", endings="description label name 명 설명"),
    ),
)

#: People's codes for records of the log, as `code --ask` asks for them. Codes stay text, since "NA" is an answer.
CODES = Schema(
    "codes",
    (
        Role("log_row", "count", "row, row number, 행, 행번호"),
        Role("text", "text", "description, 내용"),
        Role("code", "text", "answer, your code, 코드"),
        Role("proposal", "text", "제안"),
        Role("role", "text", "역할"),
        Role("asked", "text", "선정"),
        Role("file", "text", "파일"),
        Role("sheet", "text", "시트"),
        Role("id", "text", "번호"),
        Role("confidence", "text"),
        *(Role(role, "text") for role in CODED_ROLES),
    ),
    needs=(("log_row", "id", "text"), ("code", *CODED_ROLES)),
)

ACTIONS = Schema(
    "actions",
    (
        Role("id", "text", "action id, no, 번호"),
        Role(
            "date",
            "date",
            "done, done on, completed, implemented, action date, 조치일자, 조치일, 시행일, 완료일, 날짜, 일자",
        ),
        *PLACE,
        FIELD["mode"],
        UNIT,
        Role("action", "text", "description, improvement, measure, title, 조치내용, 개선내용, 개선대책, 내용"),
        Role("owner", "text", "responsible, 담당자, 담당"),
        Role("due", "date", "due date, deadline, 기한, 완료예정일"),
    ),
    needs=(("date",), NAMING),
)


_FAMILY = Role("family", "name", "part family, category, 부품군")
_TYPE = Role("type", "name", "part type, part, 부품종류")

PARTS = Schema(
    "parts",
    (
        FIELD["path"],
        FIELD["system"],
        FIELD["subsystem"],
        Role("item", "name", "assembly, board, 품목, 장치"),
        _FAMILY,
        _TYPE,
        Role("quantity", "number", "qty, count, n, 수량", positive=True),
        Role("quality", "name", "quality level, level, 품질등급"),
        Role("quality_factor", "number", "pi q, πq", positive=True),
        Role("environment", "name", "환경"),
    ),
    needs=(NAMING, ("type",)),
    nested=(*LEVELS, "family", "type"),
)

PART_RATES = Schema(
    "part_rates",
    (
        _FAMILY,
        _TYPE,
        Role("fpmh", "number", "rate fpmh", positive=True),
        *(Role(place.lower(), "number", positive=True) for place in ENVIRONMENTS),
    ),
    needs=(("type",), ("fpmh", *map(str.lower, ENVIRONMENTS))),
)


#: Beside a log of ages, a unit is observed from one age to another.
UNITS_BY_AGE = replace(
    UNITS_TABLE,
    roles=tuple(replace(role, kind="number") if role.name in WINDOW else role for role in UNITS_TABLE.roles),
)

FORMATIONS = Schema(
    "formations",
    (
        Role(
            "train",
            "unit",
            "trainset, train id, train no, train number, trainset no, set, set no, formation, consist, rake, 편성, "
            "편성번호, 편성명, 소속편성, unit no, unit number, unit id, unit",
        ),
        Role(
            "car",
            "unit",
            "car no, car number, car id, vehicle, vehicle no, vehicle number, vehicle id, coach, carriage, wagon, "
            "차량번호, 차량, 차호, 차번, 객차번호, asset, asset no, asset number, asset id, equipment, serial no, unit",
        ),
        Role("position", "name", "position in train, car position, order, sequence, 호차, 위치, 순서, 연결순서"),
        Role(
            "since",
            "date",
            "from, from date, date from, valid from, start, start date, joined, date, 시작일, 시작일자, "
            "편입일, 편입일자, 조성일, 조성일자, 적용일",
        ),
        Role(
            "until",
            "date",
            "to, to date, date to, valid to, valid until, end, end date, left, 종료일, 종료일자, "
            "해제일, 해제일자, 분리일",
        ),
    ),
    needs=(("train",), ("car",)),
)
