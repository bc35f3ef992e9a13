"""The headers under which people keep a FMECA worksheet and its links to the field."""

from dataclasses import replace

from railrams.ingest.columns.headers import Schema
from railrams.ingest.columns.schemas import PLACE
from railrams.study.log_fields import FIELD, LEVELS
from railrams.study.roles import Role


def _also(role: Role, headers: str) -> Role:
    return replace(role, headers=f"{role.headers}, {headers}")


def _after_action(name: str, *words: str) -> Role:
    """A rating as it is judged again once the recommended action is taken."""
    headers = []
    for word in words:
        headers += [f"new {word}", f"revised {word}", f"residual {word}", f"action results {word}"]
    return Role(f"new_{name}", "number", ", ".join(headers))


WORKSHEET = Schema(
    "design_fmeca",
    (
        Role(
            "id",
            "text",
            "mode id, failure mode id, fm id, identification number, ref, no, 고장모드id, 식별번호, 번호, 순번",
        ),
        FIELD["path"],
        FIELD["system"],
        FIELD["subsystem"],
        _also(FIELD["item"], "item function, process step, 모델, 항목"),
        Role("requirement", "name", "requirements, 요구사항, 요구조건, 기술기준"),
        Role("function", "name", "functions, fonction, 기능"),
        _also(FIELD["mode"], "failure modes and causes, problem, failure, 문제점, 잠재고장모드"),
        _also(
            FIELD["cause"],
            "potential causes, potential cause mechanism of failure, potential cause mechanism, 근본원인",
        ),
        Role(
            "local_effect",
            "text",
            "local effects, local, potential technical effect of failure, 국부영향, 자체영향, 현상",
        ),
        Role(
            "end_effect",
            "text",
            "end effects, global effect, system effect, final effect, effect, effects, failure effect, potential "
            "effect of failure, potential effect, consequence, 최종영향, 고장영향, 영향",
        ),
        Role(
            "detection_operator",
            "text",
            "operator detection, detection by operator, operator, 운전자, 운영자, 운전자감지",
        ),
        Role(
            "detection_maintainer",
            "text",
            "maintainer detection, detection by maintainer, maintainer, 정비자, 유지보수자, 정비자감지",
        ),
        Role("built_in_test", "text", "bit, self test, detection built in test, 자기진단, 자체진단"),
        Role(
            "detection_method",
            "text",
            "failure detection, failure detection method, detective controls, 검출방법, 감지방법",
        ),
        Role(
            "safety",
            "flag",
            "safety related, safety impact, safety effect, safety critical, safety flag, 안전, 안전관련, 안전영향",
        ),
        Role("hidden", "flag", "hidden failure, dormant, latent, 잠재고장, 숨은고장"),
        Role("pf_days", "number", "pf interval, pf, pf간격", unit="days", positive=True),
        FIELD["delay_min"],
        FIELD["count"],
        Role(
            "rate",
            "number",
            "failure rate, item rate, item failure rate, part failure rate, lambda, λ, λp, 고장률, 고장율",
        ),
        Role("mtbf", "number", "mttf", unit="hours", positive=True),
        Role("quantity", "number", "qty, 수량", positive=True),
        Role(
            "rate_source",
            "text",
            "failure rate source, failure rate data source, data source, assumed, rate assumed, 고장률출처",
        ),
        Role(
            "alpha",
            "number",
            "α, mode ratio, failure mode ratio, mode share, 고장모드비율, 모드비율, 고장모드비",
            unit="share",
        ),
        Role(
            "beta", "number", "β, effect probability, failure effect probability, 고장영향확률, 영향확률", unit="share"
        ),
        Role("time", "number", "t, mission, mission time, operating time, 임무시간, 운용시간"),
        Role(
            "mode_rate",
            "number",
            "mode failure rate, failure mode rate, λm, 모드고장률, 고장모드고장률, 고장모드별고장률",
        ),
        Role("per_year", "number", "a unit a year, failures a year, 연간고장수, 편성당연간고장"),
        Role(
            "cm", "number", "mode criticality, failure mode criticality, criticality number, 고장모드치명도, 모드치명도"
        ),
        Role("cr", "number", "item criticality, item criticality number, 품목치명도"),
        Role(
            "probability",
            "number",
            "p, failure probability, probability of failure, prob, 고장확률, 발생확률",
            unit="share",
        ),
        Role("class", "text", "probability class, probability level, 확률등급, 등급"),
        Role("frequency", "text", "frequency level, frequency class, freq, f, 발생빈도, 빈도, 빈도등급"),
        Role("severity", "text", "severity class, severity level, severity rating, sev, s, 심각도, 심각도등급"),
        Role("criticality", "text", "risk class, risk level, risk, 치명도, 치명도등급, 위험도"),
        Role("occurrence", "number", "occ, occur, o, likelihood, likeliness, 발생도"),
        Role("detection", "number", "det, detect, d, detectability, detection rating, 검출도, 탐지도"),
        Role("rpn", "number", "risk priority number, risk priority, 위험우선순위, 위험우선순위수"),
        _after_action("severity", "sev", "severity", "s"),
        _after_action("occurrence", "occ", "occurrence", "o"),
        _after_action("detection", "det", "detection", "d"),
        _after_action("rpn", "rpn"),
        Role(
            "treatment",
            "text",
            "mitigation, action, actions, recommended action, recommended actions, corrective action, countermeasure, "
            "compensating provisions, recommended controls preventive controls, recommended controls, risk reduction, "
            "대책, 개선방안, 개선대책, 조치방안, 저감대책, 조치사항",
        ),
    ),
    needs=(("mode", "cm", "rpn"),),
    nested=(*LEVELS, "requirement", "function", "mode", "cause"),
    printed=True,
)

MODE_MAP = Schema(
    "mode_map",
    (
        *PLACE,
        Role("field_mode", "name", "mode, failure mode, 현장고장모드, 고장모드"),
        Role("design_id", "name", "id, design mode id, design mode, 설계id, 설계고장모드"),
    ),
    needs=(("field_mode",), ("design_id",)),
)
