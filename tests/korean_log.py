"""A short Korean log, and what must be read from it in any file format."""

from datetime import datetime

import railrams

KOREAN = "발생일시,편성,고장장치,운행지연시간(분)\n2022-03-05,007,출입문,12\n2022-03-06,008,제동 장치,0\n"
READ = [(datetime(2022, 3, 5), "007", "출입문", 12), (datetime(2022, 3, 6), "008", "제동 장치", 0)]


def records(path, **options):
    return railrams.load(path, **options).failures.select("date", "unit", "item", "delay_min").rows()
