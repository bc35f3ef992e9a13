"""What a work order can turn out to be."""

FAILURE = "failure"
PLANNED = "planned"
#: Planned work that is known to fit a new part.
REPLACEMENT = "replacement"
#: Neither a failure nor upkeep: a modification, accident damage, a request.
OTHER = "other"
CANCELLED = "cancelled"
UNSTARTED = "unstarted"

#: In a table of ages, a row may also open or close an observation.
START = "start"
END = "end"

MEANINGS = (FAILURE, PLANNED, REPLACEMENT, OTHER, CANCELLED, UNSTARTED, START, END)
#: What a user may also write for them.
ALSO_CALLED = {
    "corrective": FAILURE,
    "breakdown": FAILURE,
    "repair": FAILURE,
    "unplanned": FAILURE,
    "고장": FAILURE,
    "preventive": PLANNED,
    "preventative": PLANNED,
    "inspection": PLANNED,
    "계획": PLANNED,
    "예방": PLANNED,
    "교체": REPLACEMENT,
    "ignore": OTHER,
    "기타": OTHER,
    "canceled": CANCELLED,
    "취소": CANCELLED,
    "미착수": UNSTARTED,
}
