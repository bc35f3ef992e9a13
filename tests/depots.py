"""Small depots, as the text of a study's tables."""

from datetime import date

TODAY = date(2026, 1, 1)
LAWS = "item,price,repair_material,shape,scale (years)"
LIMITED = "item,price,life_limit_years\nAxle,100,12\n"


def settings(life=30, end="2025-12-31", programme=""):
    return f"[period]\nstart = 2025-01-01\nend = {end}\n[service]\nlife_years = {life}\n[programme]\n{programme}\n"


def fleet(count, in_service="2015-12-01"):
    return "unit,in_service\n" + "".join(f"T{number},{in_service}\n" for number in range(1, count + 1))


def dates_of(programme, item, unit):
    return [row.date for row in programme.rows if (row.item, row.unit) == (item, unit)]
