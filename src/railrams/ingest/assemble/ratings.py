"""Each record's effect and severity."""

import re
from collections.abc import Sequence

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.vocabulary import is_blank
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.effects import EFFECTS, classify
from railrams.study.names import name_key
from railrams.study.scales import Matrix, band_of, find_level, plain_scale, shipped_matrix
from railrams.study.settings import Settings


def with_effects(frame: pl.DataFrame, settings: Settings, recorder: IntakeRecorder) -> pl.DataFrame:
    """Fill `effect` and `effect_class` from the stated effect, else from the delay."""
    known = vocabulary.EFFECT_WORDS | {name_key(word): effect for word, effect in settings.log.effects.items()}
    stated = vocabulary.mapped(frame["effect"], vocabulary.lookup(known), pl.String)
    strange = [text for text in frame["effect"].filter(stated.is_null()).drop_nulls().unique() if not is_blank(text)]
    message = say(
        "Not one of {effects}, so the delay decides. Translate it under [log.effects] in study.toml.", effects=EFFECTS
    )
    recorder.report(frame.filter(pl.col("effect").is_in(strange)), "unknown effect", message, "effect")
    frame = frame.with_columns(stated_effect=stated)
    unknown = frame.filter(pl.col("stated_effect").is_null() & pl.col("delay_min").is_null()).height
    if 0 < unknown < frame.height:
        recorder.assumptions.append(
            say("{n:record has|records have} neither an effect nor a delay: taken as minor.", n=unknown)
        )
    effect, finer = classify(
        pl.col("stated_effect"), pl.col("delay_min"), **settings.criticality.delay_bands.model_dump()
    )
    return frame.lazy().with_columns(effect=effect, effect_class=finer).collect().rechunk()  # works out `finer` once


def scale_for(stated: Sequence[str], recorder: IntakeRecorder, certain: bool = False) -> Matrix:
    """The scale that stated severities stand on, where the settings name none."""
    fives, classes, words_ = map(shipped_matrix, ("delay-5x5", "probability-classes", "en50126-example"))
    numbers = [float(found[1]) for text in stated if (found := re.fullmatch(r"[Ss]?(\d+)(?:\.0|\s?등급)?", text))]
    if numbers and 5 < max(numbers) <= 10:
        matrix = plain_scale("1 to 10", [str(level) for level in range(1, 11)])
    else:
        matrix = max((fives, words_, classes), key=lambda m: sum(find_level(m.severity, t) is not None for t in stated))
    sentence = say(
        "Severity is read on the scale {name}, where {worst} is the worst. Set matrix under [criticality] for another.",
        name=matrix.name,
        worst=matrix.worst_severity,
    )
    # Digits run both ways in this field, so that guess deserves more than a footnote.
    (recorder.cautions if len(numbers) > 1 and not certain else recorder.assumptions).append(sentence)
    return matrix


def with_severities(frame: pl.DataFrame, settings: Settings, recorder: IntakeRecorder) -> tuple[pl.DataFrame, Matrix]:
    """Fill `severity` with a level's name: as stated, else by the delay, else by the effect."""
    stated = [text for text in frame["severity"].drop_nulls().unique() if not is_blank(text)]
    has_delays, matrix = frame["delay_min"].count() > 0, settings.criticality.matrix
    if not stated and not (has_delays and (matrix is None or matrix.has_delay_bands)):
        by_effect = has_delays or frame["stated_effect"].count() > 0
        if by_effect:
            recorder.assumptions.append(say("The log gives no severity, so a failure's effect stands for it."))
            return frame.with_columns(severity="effect"), plain_scale("effects", EFFECTS[::-1])
        return frame.with_columns(severity=pl.lit(None, pl.String)), matrix or shipped_matrix("delay-5x5")
    matrix = matrix or (scale_for(stated, recorder) if stated else shipped_matrix("delay-5x5"))
    levels = matrix.severities
    names = {text: levels[at].name for text in stated if (at := find_level(levels, text)) is not None}
    message = say("Not a severity of the scale {name} ({levels}).", name=matrix.name, levels=[v.name for v in levels])
    recorder.report(
        frame.filter(pl.col("severity").is_in(list(set(stated) - set(names)))), "unknown severity", message, "severity"
    )
    severity = pl.lit(vocabulary.mapped(frame["severity"], names.get, pl.String))
    if has_delays and matrix.has_delay_bands:
        least = pl.when(pl.col("effect") == "delay").then(settings.criticality.delay_bands.delay).otherwise(0)
        minutes = frame.select(pl.col("delay_min").fill_null(least)).to_series()
        banded = pl.lit(vocabulary.mapped(minutes, lambda delay: levels[band_of(levels, delay)].name, pl.String))
        dangerous = pl.col("effect") == "dangerous"
        derived = pl.when(dangerous).then(pl.lit(levels[-1].name)).otherwise(banded)
        if frame.select(severity.is_null().any()).item():
            recorder.assumptions.append(
                say(
                    "Where no severity is stated it follows from the delay, on the scale {name}; a dangerous failure "
                    "takes the worst.",
                    name=matrix.name,
                )
            )
        severity = severity.fill_null(derived)
    return frame.with_columns(severity=severity), matrix
