"""The tables of a study and the headers under which people keep their columns."""

from railrams.ingest.columns.headers import Role, Schema

LEVELS = ("system", "subsystem", "item")
NAMING = ("path", *LEVELS)

PATH = Role("path", "text", "breakdown, item path, hierarchy, 경로, 계층, 분류체계")
SYSTEM = Role("system", "name", "system name, level 1, 시스템, 시스템명, 계통, 대분류, 분야")
SUBSYSTEM = Role("subsystem", "name", "subsystem name, level 2, 서브시스템, 서브시스템명, 하위시스템, 부시스템, 중분류")
ITEM = Role(
    "item",
    "name",
    "failed item, item name, failed component, failed part, component, component name, equipment, equipment name, "
    "equip name, equip, part, part name, lru, device, level 3, 고장장치, 고장장치명, 고장부품, 고장부위, 고장설비, "
    "고장품목, 교체부품, 고장기기, 장치, 장치명, 부품, 부품명, 품목, 품명, 구성품, 설비, 설비명, 기기, 기기명, "
    "소분류, item code, equipment code, fault code, failure code, delay code, code, 고장코드, incident, incident "
    "type, 고장구분, 고장분류",
)
PLACE = (PATH, SYSTEM, SUBSYSTEM, ITEM)

UNIT = Role(
    "unit",
    "unit",
    "unit id, unit no, unit number, unit name, train, trainset, train id, trainset id, trainset no, "
    "trainset number, set, set no, 편성, 편성번호, 편성명, 대상편성, vehicle, vehicle id, vehicle no, vehicle number, "
    "차량번호, 차량, 차호, car, car no, car number, locomotive, loco, asset, asset id, asset no, asset number, "
    "호기, 자전거번호, 장비번호, 설비번호, 자산번호, engine, machine, serial number, serial no, train no, train number",
)
FLEET = Role("fleet", "name", "fleet name, vehicle type, train type, series, 차종, 차량형식")
IN_SERVICE = Role(
    "in_service",
    "date",
    "in service date, date in service, in service since, in service from, entry into service, entered service, "
    "service start, service start date, commissioned, commissioning date, commission date, delivery date, installed, "
    "install date, installation date, 차량도입일자, 차량도입일, 도입일자, 도입일, 도입년도, 도입시기, 도입연도, "
    "운행개시일, 운행개시일자, 영업개시일, 사용개시일, 영업투입일, 설치일자, 설치일",
)
MODE = Role(
    "mode",
    "name",
    "failure mode, failure modes, potential failure mode, fault mode, fm, failure type, fault type, "
    "고장모드, 고장유형, 고장형태, 잠재적고장형태, symptom, 고장현상, 고장증상, 증상",
)
CAUSE = Role(
    "cause",
    "name",
    "failure cause, root cause, cause of failure, fault cause, causes, potential cause, 고장원인, 원인, 발생원인",
)
SEVERITY = Role(
    "severity", "text", "severity class, severity level, severity category, sev, 심각도, 심각도등급, 고장등급"
)
DELAY = Role(
    "delay_min",
    "number",
    "delay, train delay, service delay, delay time, delay duration, late, 운행지연시간, 고장지연분간시간수, "
    "지연시간, 지연시분, 지연분, 열차지연시간, 운행지연, 지연",
    unit="min",
)
COUNT = Role(
    "count",
    "count",
    "failures, failure count, number of failures, no of failures, occurrences, 건수, 고장건수, 발생건수, 고장횟수",
)
AGE = Role(
    "age",
    "number",
    "age at failure, failure age, unit age, time in service, operating hours at failure, 사용시간, 누적사용시간, "
    "누적운행시간",
)
EVENT = Role("event", "text", "event type, status, state, 이벤트, 상태")
ENTRY = Role("entry", "number", "entry age, start age, left truncation, truncation, 관측시작")
#: A header that is only a unit. It is an age in a table of events, and no more than a guess elsewhere.
USAGE = Role("usage", "number", "hours, days, km, miles, kilohours, kilomiles, cycles, months, years, weeks")
DATE_NEVER = (
    "repair close end finish complet restor service due updat modif deliver install manufactur build "
    "replace renew inspect 교체 교환 검수 점검 조치 완료 종료 복구 도입 수정 제작 설치"
)

FAILURES = Schema(
    "failures",
    (
        Role(
            "id",
            "text",
            "failure id, failure no, record id, report id, report no, work order, work order no, "
            "고장번호, 고장id, 접수번호, 관리번호",
        ),
        Role(
            "date",
            "date",
            "failure date, date of failure, fault date, failed at, failed on, date occurred, occurred, occurred at, "
            "occurred on, occurrence date, incident date, event date, date time, date and time, timestamp, 발생일시, "
            "고장발생일시, 고장일시, 고장발생일자, 고장발생일, 발생일자, 발생일, 고장일자, 고장일, 일시, 일자, 날짜, "
            "report date, date reported, reported, reported at, start date, start time, 접수일시, 접수일자, "
            "발생년월일, 발생년월, 등록일시, 등록일자, datum",
            endings="date datetime 일자 일시",
            never=DATE_NEVER,
        ),
        Role(
            "time",
            "time",
            "failure time, time of failure, time of day, incident time, report time, start time, "
            "고장발생시각, 발생시각, 고장시각, 시각, 고장발생시간, 발생시간, 시간",
        ),
        UNIT,
        FLEET,
        IN_SERVICE,
        AGE,
        *PLACE,
        MODE,
        CAUSE,
        Role(
            "effect",
            "text",
            "failure effect, effect class, service effect, impact, consequence, 고장영향, 영향, 고장영향도",
        ),
        SEVERITY,
        DELAY,
        Role(
            "repair_hours",
            "number",
            "repair, repair time, time to repair, repair duration, ttr, 조치시간, 조치소요시간, 수리시간, 정비시간, "
            "보수시간",
            unit="hours",
        ),
        Role(
            "downtime_hours",
            "number",
            "downtime, out of service, outage, 불가동시간, 비가동시간, 운휴시간, 정지시간",
            unit="hours",
        ),
        Role(
            "found",
            "name",
            "how found, found by, found at, found in, detected by, how detected, detection, 발견방법, 발견구분, "
            "발견경위",
        ),
        Role("relevant", "flag", "is relevant, relevance, chargeable, 관련여부, 관련고장, 귀책여부, 유효여부"),
        COUNT,
        EVENT,
        ENTRY,
        USAGE,
    ),
    needs=((*NAMING, "mode", "cause", "age", "event"),),
)

UNITS_TABLE = Schema(
    "units",
    (
        UNIT,
        FLEET,
        IN_SERVICE,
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

READINGS = Schema(
    "readings",
    (
        UNIT,
        Role("date", "date", "reading date, 일자, 날짜, 검침일자, 측정일자, 기준일", endings="date 일자 일시"),
        Role("km", "number", "odometer, mileage, distance, miles, 누적주행거리, 주행거리", unit="km"),
        Role("hours", "number", "hour meter, operating hours, running hours, 누적운행시간, 운행시간", unit="hours"),
    ),
    needs=(("unit",), ("date",), ("km", "hours")),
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
    (Role("date", "date", "replaced, replaced on, 교체일, 교환일, 날짜", endings="date 일자 일시"), UNIT, *PLACE),
    needs=(("date",), NAMING),
)

LABELS = Schema(
    "labels",
    (
        Role("code", "text", "name, item, id, key, 코드", endings="code 코드"),
        Role("label", "text", "description, meaning, text, 명칭, 설명, 내용", endings="description label name 명 설명"),
    ),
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
        MODE,
        UNIT,
        Role("action", "text", "description, improvement, measure, title, 조치내용, 개선내용, 개선대책, 내용"),
        Role("owner", "text", "responsible, 담당자, 담당"),
        Role("due", "date", "due date, deadline, 기한, 완료예정일"),
    ),
    needs=(("date",), NAMING),
)
