"""The log's costs in one currency, or not at all."""

from dataclasses import replace

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns.measures import UNITS, factor
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.names import name_key
from railrams.study.settings import Settings

#: By `name_key`. Many countries have a dollar, so its sign agrees with any code that ends in D.
_CODES = {
    "€": "eur",
    "euro": "eur",
    "euros": "eur",
    "dollars": "$",
    "pounds": "gbp",
    "£": "gbp",
    "₩": "krw",
    "\\": "krw",
    "¥": "jpy",
}
_DOLLAR = "$"


def with_costs_in_one_currency(
    log: TypedTable, settings: Settings, recorder: IntakeRecorder
) -> tuple[TypedTable, Settings]:
    """A cost that names no currency is in the study's. No rate of exchange is known, so none is applied."""
    named = log.frame["currency"].filter(log.frame["cost"].fill_null(0) != 0).drop_nulls()
    if named.is_empty():
        return log, settings
    currencies = named.value_counts().sort(["count", "currency"], descending=[True, False])["currency"].to_list()
    wanted = settings.costs.currency or currencies[0]
    sizes = {currency: _size(currency, wanted) for currency in currencies}
    others = [currency for currency, size in sizes.items() if size is None]
    if others and settings.costs.currency is None:
        recorder.cautions.append(
            say(
                "The costs are in several currencies ({currencies}), so none is used. Convert them, or set currency "
                "under [costs] to use those in one.",
                currencies=[each for currency in currencies for each in currency.split("/")],
            )
        )
        return replace(log, frame=log.frame.with_columns(cost=pl.lit(None, pl.Float64))), settings
    message = say("This cost is not in the study's currency, {currency}. It is taken as blank.", currency=wanted)
    recorder.report(log.frame.filter(pl.col("currency").is_in(others)), "other currency", message, "cost")
    size = pl.col("currency").replace_strict(sizes, default=1.0, return_dtype=pl.Float64)
    costs = settings.costs.model_copy(update={"currency": wanted})
    log = replace(log, frame=log.frame.with_columns(pl.col("cost") * size))
    return log, settings.model_copy(update={"costs": costs})


def _size(currency: str, wanted: str) -> float | None:
    """What turns an amount into the wanted currency. None if only a rate of exchange would."""
    if "/" in currency:  # a workbook's column with several
        return None
    one, other = (_CODES.get(name_key(each), name_key(each)) for each in (currency, wanted))
    if one in UNITS and other in UNITS:
        return factor(one, other)
    are_dollars = _DOLLAR in (one, other) and all(each == _DOLLAR or each.endswith("d") for each in (one, other))
    return 1.0 if one == other or are_dollars else None
