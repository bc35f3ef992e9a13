"""Each record's effect and severity."""

import re
from collections.abc import Sequence

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns import vocabulary
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.effects import EFFECTS, classify
from railrams.study.names import name_key
from railrams.study.scales import Matrix, band_of, find_level, plain_scale, shipped_matrix
from railrams.study.settings import Settings

DEFAULT_MATRIX = "delay-5x5"
#: The matrices whose severities a log may use. Of two that know as many of them, the earlier is taken.
_USUAL_MATRICES = (DEFAULT_MATRIX, "en50126-example", "probability-classes")
#: A severity that is a number: "3", "S3", "3.0", "3등급".
_NUMBERED_SEVERITY = re.compile(r"[Ss]?(\d+)(?:\.0|\s?등급)?")
#: None of the usual matrices has more levels, so a higher number is a rating from 1 to 10.
_MOST_MATRIX_LEVELS = 5
_HIGHEST_RATING = 10


def with_effects(frame: pl.DataFrame, settings: Settings, recorder: IntakeRecorder) -> pl.DataFrame:
    """Fill `effect` and `effect_class` from the stated effect, else from the delay."""
    own_words = {name_key(word): effect for word, effect in settings.log.effects.items()}
    known = vocabulary.EFFECT_WORDS | vocabulary.HARMS | own_words
    stated = vocabulary.mapped(frame["effect"], vocabulary.lookup(known), pl.String)
    strange = vocabulary.distinct_words(frame["effect"].filter(stated.is_null()))
    message = say(
        "Not one of {effects}, so the delay decides. Translate it under [log.effects] in study.toml.", effects=EFFECTS
    )
    is_unread = pl.col("effect").is_in(strange)
    recorder.report(frame.filter(is_unread), "unknown effect", message, "effect")

    frame = frame.with_columns(
        stated_effect=stated, states_effect=stated.is_not_null(), unread_effect=pl.when(is_unread).then("effect")
    )
    unknown = frame.filter(pl.col("stated_effect").is_null() & pl.col("delay_min").is_null()).height
    if 0 < unknown < frame.height:
        recorder.assumptions.append(
            say("{n:record has|records have} neither an effect nor a delay: taken as minor.", n=unknown)
        )
    bands = settings.criticality.delay_bands.model_dump()
    effect, finer = classify(pl.col("stated_effect"), pl.col("delay_min"), **bands)
    return frame.lazy().with_columns(effect=effect, effect_class=finer).collect().rechunk()  # works out `finer` once


def one_to_ten() -> Matrix:
    return plain_scale("1 to 10", [str(level) for level in range(1, _HIGHEST_RATING + 1)])


def scale_for(stated: Sequence[str], recorder: IntakeRecorder, certain: bool = False) -> Matrix:
    """The scale that stated severities stand on, where the settings name none."""
    numbers = []
    for text in stated:
        if numbered := _NUMBERED_SEVERITY.fullmatch(text):
            numbers.append(float(numbered[1]))
    if numbers and _MOST_MATRIX_LEVELS < max(numbers) <= _HIGHEST_RATING:
        matrix = one_to_ten()
    else:
        matrix = max(map(shipped_matrix, _USUAL_MATRICES), key=lambda each: len(_level_names(stated, each)))

    sentence = say(
        "Severity is read on the scale {name}, where {worst} is the worst. Set matrix under [criticality] for another.",
        name=matrix.name,
        worst=matrix.worst_severity,
    )
    # Digits run both ways in this field, so that guess deserves more than a footnote.
    if len(numbers) > 1 and not certain:
        recorder.cautions.append(sentence)
    else:
        recorder.assumptions.append(sentence)
    return matrix


def _level_names(stated: Sequence[str], matrix: Matrix) -> dict[str, str]:
    """For each text that is a severity of the matrix, the name of that level."""
    names = {}
    for text in stated:
        position = find_level(matrix.severities, text)
        if position is not None:
            names[text] = matrix.severities[position].name
    return names


def with_severities(frame: pl.DataFrame, settings: Settings, recorder: IntakeRecorder) -> tuple[pl.DataFrame, Matrix]:
    """Fill `severity` with a level's name: as stated, else by the delay, else by the effect."""
    stated = vocabulary.distinct_words(frame["severity"])
    has_delays = frame["delay_min"].count() > 0
    matrix = settings.criticality.matrix
    if matrix is None:
        matrix = scale_for(stated, recorder) if stated else shipped_matrix(DEFAULT_MATRIX)
    follows_delay = has_delays and matrix.has_delay_bands

    if not stated and not follows_delay:
        if has_delays or frame["stated_effect"].count():
            recorder.assumptions.append(say("The log gives no severity, so a failure's effect stands for it."))
            return frame.with_columns(severity="effect"), plain_scale("effects", EFFECTS[::-1])
        return frame.with_columns(severity=pl.lit(None, pl.String)), matrix

    names = _level_names(stated, matrix)
    unknown = frame.filter(pl.col("severity").is_in(list(set(stated) - set(names))))
    levels = [level.name for level in matrix.severities]
    message = say("Not a severity of the scale {name} ({levels}).", name=matrix.name, levels=levels)
    recorder.report(unknown, "unknown severity", message, "severity")

    severity = pl.lit(vocabulary.mapped(frame["severity"], names.get, pl.String))
    if follows_delay:
        if frame.select(severity.is_null().any()).item():
            recorder.assumptions.append(
                say(
                    "Where no severity is stated it follows from the delay, on the scale {name}; a dangerous failure "
                    "takes the worst.",
                    name=matrix.name,
                )
            )
        severity = severity.fill_null(_severity_by_delay(frame, matrix, settings))
    return frame.with_columns(severity=severity), matrix


def _severity_by_delay(frame: pl.DataFrame, matrix: Matrix, settings: Settings) -> pl.Expr:
    """A failure that is called a delay, with no minutes given, had at least the minutes that make one."""
    levels = matrix.severities
    least_minutes = pl.when(pl.col("effect") == "delay").then(settings.criticality.delay_bands.delay).otherwise(0)
    minutes = frame.select(pl.col("delay_min").fill_null(least_minutes)).to_series()
    by_band = vocabulary.mapped(minutes, lambda delay: levels[band_of(levels, delay)].name, pl.String)
    return pl.when(pl.col("effect") == "dangerous").then(pl.lit(levels[-1].name)).otherwise(pl.lit(by_band))
