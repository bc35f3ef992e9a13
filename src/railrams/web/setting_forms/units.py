"""The unit of a setting that is a number, which says how else it may be typed: 98% for a share, 1:30 for hours."""

_NAMES_BY_UNIT = {
    "share": "availability unavailability precision service_level discount_rate chance mission_reliability margin "
    "confidence producer_risk consumer_risk",
    "hours": "hours hours_per_day mission_hours delay_hours mtbf service_mtbf mttr",
    "km": "km_per_year mdbf service_mdbf",
    "minutes": "delay_bands",
    "days": "visit_days",
    "years": "years life_years",
}


def unit_of_setting(key: str) -> str | None:
    """`key` is dotted, or the name of an option that overrides the setting."""
    last_names = key.split(".")[1:] or [key]
    return next((unit for unit, names in _NAMES_BY_UNIT.items() if set(last_names) & set(names.split())), None)
