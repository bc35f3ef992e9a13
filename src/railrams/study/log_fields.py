"""Every field of a failure record, declared once.

The log's headers, the Study's columns, the database's table, the forms, the JSON API, the search and the export
all follow from `FIELDS`.
"""

from dataclasses import dataclass
from typing import Literal

from railrams.i18n.messages import say
from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.roles import Role

LEVELS = ("system", "subsystem", "item")
#: The fields that say what failed.
NAMING = ("path", *LEVELS)

#: The forms through which a failure passes in the workbench.
Step = Literal["report", "analysis", "action", "review"]


@dataclass(frozen=True, kw_only=True)
class LogField(Role):
    """A role of the failure log, with all that the rest of the product needs to know of it."""

    #: What pages call it.
    caption: str
    #: `log`: read from logs, and stored. `workbench`: only entered there. `reading`: only helps to read the others.
    home: Literal["log", "workbench", "reading"] = "log"
    #: False for a field of the log that assembling uses up, so that `Study.failures` has no such column.
    in_study: bool = True
    #: What a record has if nobody says otherwise.
    default: int | str | None = None
    #: Its name in the database, where that is not its own.
    stored_as: str | None = None
    api: Literal["read and write", "read", "none"] = "read and write"
    #: Its key in the JSON API, where that is not its name.
    in_api_as: str | None = None
    forms: tuple[Step, ...] = ()
    required: bool = False
    #: Shown under its box.
    hint: str = ""
    #: The only values that forms and the API accept.
    choices: tuple[str, ...] = ()
    #: Running text, which gets a larger box.
    prose: bool = False
    #: Its box offers the values already in use, so that one thing keeps one spelling.
    suggested: bool = False

    @property
    def column(self) -> str:
        """Its name in the database."""
        return self.stored_as or self.name

    @property
    def api_key(self) -> str:
        return self.in_api_as or self.name


#: A header that ends in "date" is not the failure's date if it speaks of a later or an earlier step.
_OTHER_DATES = (
    "repair close end finish complet restor service due updat modif deliver install manufactur build "
    "plan sched target releas basic basstart bscstart basfin return 계획 예정 목표 "
    "replace renew inspect 교체 교환 검수 점검 조치 완료 종료 복구 도입 수정 제작 설치"
)

#: In the order of the forms.
FIELDS = (
    LogField(
        "id",
        "text",
        "failure id, failure no, record id, report id, report no, work order, work order no, work order number, "
        "wonum, wo no, wo number, notification, notification no, order, order no, order number, 고장번호, 고장id, "
        "접수번호, 관리번호, 통지번호, 보전오더, 오더번호, 작업번호, 작업지시번호, 작업오더번호",
        caption=say("Id"),
        stored_as="reference",
        api="read",
    ),
    LogField(
        "date",
        "date",
        "failure date, date of failure, fail date, fault date, failed at, failed on, date occurred, occurred, "
        "occurred at, occurred on, occurrence date, malfunct start, malfunction start, malfunction start date, "
        "오작동시작날짜, 오작동시작일, incident date, event date, date time, date and time, timestamp, 발생일시, "
        "고장발생일시, 고장일시, 고장발생일자, 고장발생일, 발생일자, 발생일, 고장일자, 고장일, 일시, 일자, 날짜, "
        "report date, date reported, reported, reported at, reported on, notif date, notification date, start date, "
        "start time, 접수일시, 접수일자, 접수일, 통지일, 발생년월일, 발생년월, created, created on, created at, "
        "등록일시, 등록일자, 등록일, datum",
        endings="date datetime 일자 일시",
        never=_OTHER_DATES,
        caption=say("Date"),
        forms=("report",),
        required=True,
    ),
    LogField(
        "time",
        "time",
        "failure time, time of failure, time of day, start malfn t, malf start time, "
        "start of malfunctn time, malfunction start time, "
        "오작동시작시간, incident time, report time, notif time, start time, 고장발생시각, "
        "발생시각, 고장시각, 시각, 고장발생시간, 발생시간, 시작시각, 시작시간, 시간",
        caption=say("Time of day"),
        home="reading",
    ),
    LogField(
        "end",
        "date",
        "end date, end datetime, ended, ended at, malfunct end, malfunction end date, failure end, outage end, "
        "restored, restored at, restored on, returned, returned to service, return to service, back in service, "
        "resolved, resolved at, 오작동종료날짜, 오작동종료일, 고장종료일시, 복구일시, 복구일자, 종료일시, 종료일자",
        caption=say("Back in service"),
        home="reading",
    ),
    LogField(
        "end_time",
        "time",
        "malfunction end, malfunction end time, malfunct end time, "
        "malfunct end t, time restored, 오작동종료시간, 복구시각, 종료시각, "
        "종료시간, 완료시각, 조치완료시각",
        caption=say("Back in service, time of day"),
        home="reading",
    ),
    LogField(
        "work_start",
        "date",
        "act start, actual start, actual start date, work started, repair start, 조치시작일시, 작업시작일시, "
        "수리시작일시, 착수일시",
        caption=say("Work started"),
        home="reading",
    ),
    LogField(
        "work_end",
        "date",
        "act finish, actual finish, actual finish date, actual end, work ended, work finished, repair end, completed, "
        "completed at, completed on, date completed, completion date, "
        "조치완료일시, 조치종료일시, 작업종료일시, 작업완료일시, 수리완료일시, 완료일시",
        caption=say("Work ended"),
        home="reading",
    ),
    LogField("site", "name", "site id", caption=say("Site of the order's number"), home="reading"),
    LogField(
        "unit",
        "unit",
        "unit id, unit no, unit number, unit name, train, trainset, train id, trainset id, trainset no, "
        "trainset number, set, set no, 편성, 편성번호, 편성명, 대상편성, vehicle, vehicle id, vehicle no, "
        "vehicle number, 차량번호, 차량, 차호, car, car no, car number, locomotive, loco, asset, asset id, "
        "asset no, asset number, asset num, machine id, machine no, 호기, "
        "자전거번호, 장비번호, 설비번호, 자산번호, engine, machine, "
        "serial number, serial no, train no, train number",
        caption=say("Unit"),
        forms=("report",),
        suggested=True,
    ),
    LogField(
        "fleet",
        "name",
        "fleet name, vehicle type, train type, series, model, vehicle model, machine model, car class, 차종, 차량형식",
        caption=say("Fleet"),
        in_study=False,
    ),
    LogField(
        "in_service",
        "date",
        "in service date, date in service, in service since, in service from, entry into service, "
        "entered service, service start, service start date, commissioned, commissioning date, "
        "commission date, delivery date, installed, install date, installation date, 차량도입일자, "
        "차량도입일, 도입일자, 도입일, 도입년도, 도입시기, 도입연도, 운행개시일, 운행개시일자, 영업개시일, "
        "사용개시일, 영업투입일, 설치일자, 설치일",
        caption=say("In service since"),
        in_study=False,
        api="none",
    ),
    LogField(
        "age",
        "number",
        "age at failure, failure age, unit age, time in service, operating hours at failure, 사용시간, "
        "누적사용시간, 누적운행시간",
        caption=say("Age"),
        forms=("report",),
    ),
    LogField(
        "entry",
        "number",
        "entry age, start age, left truncation, truncation, 관측시작",
        caption=say("Age at entry"),
        unit_of="age",
        in_study=False,
        api="none",
    ),
    LogField(
        "event",
        "text",
        "event type, status, state, 이벤트, 상태",
        caption=say("Event##of a log"),
        in_study=False,
        api="none",
    ),
    # A header that is only a unit. It is an age in a table of events, and no more than a guess elsewhere.
    LogField(
        "usage",
        "number",
        "hours, days, km, miles, kilohours, kilomiles, cycles, months, years, weeks",
        caption=say("Age"),
        home="reading",
    ),
    LogField(
        "path",
        "text",
        "breakdown, item path, hierarchy, 경로, 계층, 분류체계",
        caption=say("Place in the breakdown"),
        in_study=False,
        forms=("report", "analysis"),
        suggested=True,
    ),
    LogField(
        "system",
        "name",
        "system name, level 1, 시스템, 시스템명, 계통, 대분류, 분야",
        caption=say("System"),
        in_study=False,
        forms=("report", "analysis"),
        suggested=True,
    ),
    LogField(
        "subsystem",
        "name",
        "subsystem name, level 2, 서브시스템, 서브시스템명, 하위시스템, 부시스템, 중분류",
        caption=say("Subsystem"),
        in_study=False,
        forms=("report", "analysis"),
        suggested=True,
    ),
    LogField(
        "item",
        "name",
        "failed item, item name, failed component, failed part, component, component name, comp, obj part code text, "
        "object part, description of technical object, technical object description, equipment description, "
        "equipment, "
        "equipment name, equip name, equip, part, part name, lru, device, level 3, 고장장치, 고장장치명, "
        "고장부품, 고장부위, 고장설비, 고장품목, 교체부품, 고장기기, 장치, 장치명, 부품, 부품명, 품목, 품명, "
        "구성품, 설비, 설비명, 설비이름, 기기, 기기명, 소분류, item code, equipment code, fault code, failure code, "
        "failure class, "
        "delay code, code, 고장코드, incident, incident type, 고장구분, 고장분류",
        caption=say("Item"),
        forms=("report", "analysis"),
        suggested=True,
    ),
    LogField(
        "position",
        "name",
        "part position, item position, fitted position, mounting position, position no, door no, door number, "
        "door position, axle no, axle position, 장착위치, 취부위치, 부품위치, 출입문번호, 도어번호, 호차",
        caption=say("Position"),
        forms=("report", "analysis"),
        hint=say("Which one of the unit's parts, such as car 3, door 2."),
        suggested=True,
    ),
    LogField(
        "location",
        "name",
        "fracas location, functional location, functional loc, func location, func loc, floc, station, place, "
        "depot, localisation, 기능위치, 발생장소, 발생위치, 고장장소, 설치장소, 장소, 위치, 역명, 사업소",
        caption=say("Location"),
        forms=("report",),
        suggested=True,
    ),
    LogField(
        "description",
        "text",
        "fault description, failure description, problem description, defect description, work order description, "
        "order description, incident description, short text, original short text, short description, summary, "
        "narrative, details, title, subject, text, "
        "고장내용, 고장내역, 장애내용, 사고개요, 고장개요, "
        "내역, 작업내용, 작업명, 내용, 설명",
        endings="description shorttext",
        caption=say("Description"),
        prose=True,
    ),
    LogField(
        "work_type",
        "name",
        "order type, work order type, wo type, maintenance type, maint type, pm type, type of work, job type, "
        "work category, work class, maintenance category, notification type, notifictn type, notif type, "
        "정비구분, 정비유형, 정비종류, 작업구분, 작업유형, 작업종류, 오더유형, 통지유형, 보전구분, 보전유형, 검수구분",
        caption=say("Work type"),
    ),
    LogField(
        "status",
        "name",
        "order status, work order status, wo status, job status, system status, sys status, user status, "
        "진행상태, 작업상태, 처리상태, 오더상태, 시스템상태, 조치상태",
        caption=say("Status of the order"),
        # The workbench's stage was called "status" first.
        stored_as="order_status",
        in_api_as="order_status",
    ),
    LogField(
        "is_breakdown",
        "flag",
        "breakdown indicator, breakdown flag, is failure, 고장여부",
        caption=say("Marked as a breakdown"),
        in_study=False,
    ),
    LogField(
        "plan",
        "name",
        "pmnum, pm number, pm no, pm, maintenance plan, maint plan, 보전계획번호, 유지보수계획",
        caption=say("Maintenance plan"),
        in_study=False,
    ),
    LogField(
        "symptom",
        "text",
        caption=say("Symptom"),
        home="workbench",
        forms=("report",),
        required=True,
        prose=True,
    ),
    LogField(
        "delay_min",
        "number",
        "delay, train delay, service delay, delay time, delay duration, late, 합계최대지연시간, 운행지연시간, "
        "고장지연분간시간수, 지연시간, 지연시분, 지연분, 열차지연시간, 운행지연, 지연",
        unit="min",
        caption=say("Delay (min)"),
        forms=("report",),
    ),
    LogField("swapped", "flag", caption=say("Train swapped"), home="workbench", forms=("report",)),
    LogField(
        "mode",
        "name",
        "failure mode, failure modes, potential failure mode, fault mode, fm, failure type, fault type, "
        "prob code text, problem code, damage code text, damage code, 고장모드, 고장유형, 고장형태, 잠재적고장형태, "
        "symptom, 고장현상, 고장증상, 증상, 현상내역",
        caption=say("Failure mode"),
        forms=("analysis",),
        required=True,
        suggested=True,
    ),
    LogField(
        "cause",
        "name",
        "failure cause, root cause, cause of failure, fault cause, causes, potential cause, cause code text, "
        "cause code, 고장원인, 원인, 발생원인, 원인내역",
        caption=say("Cause"),
        forms=("analysis",),
        suggested=True,
    ),
    LogField(
        "effect",
        "text",
        "failure effect, effect class, service effect, impact, consequence, 고장영향, 영향, 고장영향도",
        caption=say("Effect"),
        forms=("analysis",),
        choices=(*EFFECTS, *FINER_CLASSES),
        hint=say("If blank, the delay decides."),
    ),
    LogField(
        "severity",
        "text",
        "severity class, severity level, severity category, sev, 심각도, 심각도등급, 고장등급",
        caption=say("Severity"),
        forms=("analysis",),
        suggested=True,
    ),
    LogField("hazard", "name", caption=say("Hazard"), home="workbench", forms=("analysis",), suggested=True),
    LogField(
        "found",
        "name",
        "how found, found by, found at, found in, detected by, how detected, detection, 발견방법, 발견구분, 발견경위",
        caption=say("How detected"),
        forms=("analysis",),
        suggested=True,
    ),
    LogField(
        "action",
        "text",
        "action taken, corrective action, repair action, maintenance action, action code, work done, work performed, "
        "remedy, remedy code, resolution, 조치내용, 조치사항, 조치사항내역, 조치구분, 조치방법, 조치내역, "
        "처리내용, 수리내용, 조치",
        caption=say("Action##of a log"),
    ),
    LogField("remedy", "text", caption=say("Remedy"), home="workbench", forms=("analysis",), prose=True),
    LogField("action_start", "date", caption=say("Work started"), home="workbench", forms=("action",)),
    LogField("action_end", "date", caption=say("Work ended"), home="workbench", forms=("action",)),
    LogField("staff", "name", caption=say("Staff"), home="workbench", forms=("action",)),
    LogField(
        "repair_hours",
        "number",
        "repair, repair time, time to repair, repair duration, ttr, 조치시간, 조치소요시간, 수리시간, "
        "정비시간, 보수시간",
        unit="hours",
        caption=say("Repair time (h)"),
        forms=("action",),
    ),
    LogField(
        "downtime_hours",
        "number",
        "downtime, out of service, out service, outage, breakdown dur, breakdown duration, outage duration, "
        "불가동시간, 비가동시간, 운휴시간, 정지시간",
        unit="hours",
        caption=say("Downtime (h)"),
        forms=("action",),
    ),
    LogField(
        "cost",
        "number",
        "total cost, total costs, total actual cost, total actual costs, total act costs, actual total cost, "
        "act total cost, actual cost, actual costs, costs, repair cost, maintenance cost, order cost, "
        "총비용, 비용합계, 실적비용, 수리비, 수리비용, 정비비, 정비비용, 소요비용, 비용, 금액",
        signed=True,
        caption=say("Cost"),
        forms=("action",),
    ),
    LogField("currency", "name", "curr, currency code, 통화", caption=say("Currency"), in_study=False),
    LogField(
        "parts_replaced",
        "text",
        caption=say("Parts replaced"),
        home="workbench",
        forms=("action",),
        prose=True,
    ),
    LogField(
        "relevant",
        "flag",
        "is relevant, relevance, chargeable, 관련여부, 관련고장, 귀책여부, 유효여부",
        caption=say("Relevant"),
        in_study=False,
        api="read",
        forms=("review",),
        required=True,
        hint=say("A failure that is not relevant counts in no analysis."),
    ),
    LogField(
        "review_reason",
        "text",
        caption=say("The board's reason"),
        home="workbench",
        api="read",
        forms=("review",),
        required=True,
        prose=True,
    ),
    LogField(
        "count",
        "count",
        "failures, failure count, number of failures, no of failures, occurrences, 건수, 고장건수, 발생건수, 고장횟수",
        caption=say("Number of failures"),
        default=1,
        api="read",
    ),
    LogField(
        "stage",
        "text",
        caption=say("Stage"),
        home="workbench",
        default="reported",
        api="read",
        stored_as="status",
        in_api_as="status",
    ),
)

FIELD = {field.name: field for field in FIELDS}
#: What a file can give.
READ_FIELDS = tuple(field for field in FIELDS if field.home != "workbench")
#: What the database keeps: the columns of the log, and the workbench's own.
STORED_FIELDS = tuple(field for field in FIELDS if field.home != "reading")
LOG_FIELDS = tuple(field for field in FIELDS if field.home == "log")
WORKBENCH_FIELDS = tuple(field for field in FIELDS if field.home == "workbench")
#: What the analyses get.
STUDY_FIELDS = tuple(field for field in LOG_FIELDS if field.in_study)
