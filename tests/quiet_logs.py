"""Simulated logs by day, complete or with known gaps. `python tests/quiet_logs.py` measures the search on them."""

import numpy as np

from railrams.ingest.assemble.quiet_stretches import QuietStretches

YEAR = 365
YEARS = np.arange(6 * YEAR) / YEAR
ALWAYS = np.ones(YEARS.size)


def _at_random(rng, shape, least=0.03, most=10.0):
    """Records by day, at a mean rate between `least` and `most` a day."""
    rate = np.exp(rng.uniform(np.log(least), np.log(most)))
    return rng.poisson(rate * shape / shape.mean())


def _with_repeats(rng, firsts, mean_records):
    """A fault comes back within days, until a repair holds."""
    days = []
    for day in np.repeat(np.arange(firsts.size), firsts):
        days += [day, *(day + np.cumsum(rng.exponential(2, rng.geometric(1 / mean_records) - 1)))]
    return np.bincount(np.array(days, dtype=int), minlength=firsts.size)[: firsts.size]


def steady(rng):
    return _at_random(rng, ALWAYS), ALWAYS


def sparse(rng):
    return _at_random(rng, ALWAYS, 0.002, 0.03), ALWAYS


def repeat_faults(rng):
    return _with_repeats(rng, _at_random(rng, ALWAYS, 0.01, 0.5), 2), ALWAYS


def long_bursts(rng):
    return _with_repeats(rng, _at_random(rng, ALWAYS, 0.003, 0.1), 8), ALWAYS


def wearing_out_from_new(rng):
    return _at_random(rng, YEARS ** rng.uniform(1, 7)), ALWAYS


def early_failures_then_wear(rng):
    return _at_random(rng, np.exp(-rng.uniform(2, 8) * YEARS) + (YEARS / 6) ** rng.uniform(3, 7)), ALWAYS


def being_delivered(rng):
    use = np.clip(np.ceil((YEARS - rng.uniform(1, 3)) * rng.uniform(10, 100)), 1, 60)
    return _at_random(rng, use), use


def being_withdrawn(rng):
    records, use = being_delivered(rng)
    return records[::-1], use[::-1]


def standing_still(rng):
    start = rng.uniform(1, 4)
    use = 1.0 * ((start > YEARS) | (start + rng.uniform(0.2, 1.5) < YEARS))
    return _at_random(rng, use), use


def smooth_seasons(rng):
    return _at_random(rng, np.maximum(np.sin(2 * np.pi * (YEARS + rng.random())) + rng.uniform(-0.5, 1), 0)), ALWAYS


def sharp_seasons(rng):
    """On for three to nine months, up to a fortnight early or late each year."""
    early = np.repeat(rng.uniform(-0.04, 0.04, 6), YEAR)
    return _at_random(rng, 1.0 * ((YEARS + rng.random() + early) % 1 < rng.uniform(0.25, 0.75))), ALWAYS


def rate_falls_tenfold(rng):
    return _at_random(rng, np.where(rng.uniform(1, 5) > YEARS, 10.0, 1.0)), ALWAYS


def inspection_campaigns(rng):
    return _at_random(rng, 1.0 * (np.arange(YEARS.size) % rng.integers(45, 200) < rng.integers(1, 15))), ALWAYS


def good_and_bad_months(rng):
    return _at_random(rng, np.repeat(rng.gamma(4, size=73), 30)), ALWAYS


COMPLETE = (
    steady,
    sparse,
    repeat_faults,
    long_bursts,
    wearing_out_from_new,
    early_failures_then_wear,
    being_delivered,
    being_withdrawn,
    standing_still,
    smooth_seasons,
    sharp_seasons,
    rate_falls_tenfold,
    inspection_campaigns,
    good_and_bad_months,
)


def _lost(records, *gaps):
    for start, days in gaps:
        records[start : start + days] = 0
    return records, gaps


def _somewhere(rng, days):
    return int(rng.integers(200, YEARS.size - days - 200)), days


def month_of_one_a_day(rng):
    return _lost(rng.poisson(ALWAYS), _somewhere(rng, 30))


def quarter_of_two_a_week(rng):
    return _lost(rng.poisson(ALWAYS * 2 / 7), _somewhere(rng, 91))


def year_of_one_a_week(rng):
    return _lost(rng.poisson(ALWAYS / 7), _somewhere(rng, YEAR))


def year_among_repeat_faults(rng):
    return _lost(_with_repeats(rng, rng.poisson(ALWAYS / 4), 2), _somewhere(rng, YEAR))


def year_of_a_rising_rate(rng):
    return _lost(rng.poisson(((YEARS + 5) / 10) ** 2), _somewhere(rng, YEAR))


def quarter_among_seasons(rng):
    return _lost(rng.poisson(2 + 1.2 * np.sin(2 * np.pi * YEARS)), _somewhere(rng, 91))


def three_gaps(rng):
    return _lost(rng.poisson(ALWAYS), *((int(start + rng.integers(100)), 60) for start in (300, 800, 1500)))


def first_and_last_half_year(rng):
    return _lost(rng.poisson(ALWAYS / 2), (0, 182), (YEARS.size - 182, 182))


def half_year_with_two_strays(rng):
    start, days = _somewhere(rng, 182)
    records, gaps = _lost(rng.poisson(ALWAYS), (start, days))
    records[start + rng.integers(days, size=2)] = 1
    return records, gaps


WITH_GAPS = (
    month_of_one_a_day,
    quarter_of_two_a_week,
    year_of_one_a_week,
    year_among_repeat_faults,
    year_of_a_rising_rate,
    quarter_among_seasons,
    three_gaps,
    first_and_last_half_year,
    half_year_with_two_strays,
)


def false_alarms(kind, logs):
    """How many of these complete logs are given a gap."""
    drawn = (kind(np.random.default_rng(seed)) for seed in range(logs))
    return sum(bool(QuietStretches(records.astype(float), use).gaps()) for records, use in drawn)


def hits(kind, logs):
    """In how many of these logs nine tenths of each gap are found."""
    count = 0
    for seed in range(logs):
        records, gaps = kind(np.random.default_rng(seed))
        left_out = np.zeros(records.size)
        for span in QuietStretches(records.astype(float), ALWAYS).gaps():
            left_out[int(span.start) : int(span.end)] = 1
        count += all(left_out[start : start + days].mean() >= 0.9 for start, days in gaps)
    return count


if __name__ == "__main__":
    for kind in COMPLETE:
        print(f"{kind.__name__:28} false alarms {false_alarms(kind, 1000):4} of 1000")
    for kind in WITH_GAPS:
        print(f"{kind.__name__:28} hits         {hits(kind, 1000):4} of 1000")
