"""The Weibull life of a part's spells, with bounds that allow for few failures, units that differ and a poor fit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.life.distributions import WEIBULL, Lognormal
from railrams.analysis.life.weibull_lognormal_fit import LifeFit, fit_life
from railrams.analysis.poisson import Counts, Z, pearson_of
from railrams.analysis.repairable.power_law import FEWEST_FAILURES
from railrams.analysis.results import TAIL
from railrams.analysis.swaps.curves import Curves, ages_tried, band, lognormal_curves, observed_curves, weibull_curves
from railrams.analysis.swaps.spells import Spells
from railrams.i18n.messages import say
from railrams.study.fleet import Floats

#: Wear counts only below this p-value, since replacing a part that does not wear is pure loss.
WEAR_P = 0.01
#: In log-likelihood.
_NEARLY_AS_LIKELY = 1.0
#: A failure within this share of the mean age at failure may be the last job's fault.
_EARLY_SHARE_OF_LIFE = 0.15
#: Units differ, or the Weibull fits poorly, below these p-values.
_UNITS_DIFFER_P, _MISFIT_P = 0.05, 0.01
#: The fit is tested in bands of age that each expect so many failures, and in this range of bands.
_FAILURES_A_BAND, _BANDS = 6, (4, 8)
#: The edges of the bands are sought among so many ages.
_BAND_SEARCH_POINTS = 40
_WEIBULL_PARAMETERS = 2
#: A bound beyond these shapes, or these logs of the scale in days, only says that there is none.
_SHAPES, _LOG_SCALES = (0.1, 50.0), (-5.0, 25.0)
#: From this many failures on, the likelihood region is near enough to an ellipse, which is far quicker.
_FAILURES_FOR_AN_ELLIPSE = 200


@dataclass(frozen=True)
class Wear:
    spells: Spells
    fit: LifeFit
    #: Where the part wears, and a lognormal life is about as likely.
    lognormal: LifeFit | None
    #: One-sided, for a shape above one.
    p_value: float
    #: How many times more the units' failures scatter than chance explains; 1 unless that is shown.
    unit_scatter: float
    fits_poorly: bool

    @cached_property
    def ages(self) -> Floats:
        return ages_tried(self.spells)

    @cached_property
    def models(self) -> list[Curves]:
        """The chosen one first. Where the Weibull fits poorly, the observed curve takes its place."""
        if self.fits_poorly:
            return [observed_curves(self.spells, self.ages, self.unit_scatter)]
        models = weibull_curves(self.fit, self.ages)
        if self.lognormal:
            models.append(lognormal_curves(self.lognormal, self.ages, self.spells.share_traced))
        return models

    @property
    def mean_life(self) -> Estimate:
        return band(self.models, lambda model: model.mean_life[:, None]).at(0)

    @property
    def share_failed_by_oldest(self) -> float:
        return float(1 - self.models[0].survival[0, -1])


def wear_of(spells: Spells) -> Wear | str:
    """Or the reason why no life can be fitted."""
    if spells.failures < FEWEST_FAILURES:
        return say("too few failed parts have a known day of fitting")
    fit = fit_life(spells.lives, WEIBULL, ellipse_from=_FAILURES_FOR_AN_ELLIPSE)
    if isinstance(fit, str) or not _SHAPES[0] < 1 / fit.spread < _SHAPES[1]:
        return say("its failures lie at too few different ages to show a life")
    shaping, misfit = spells, _misfit(spells, fit)
    fits_poorly = misfit > 1
    if fits_poorly and (later := _after_early_failures(spells)):
        shaping, fit = later
        misfit = _misfit(shaping, fit)
    unit_scatter = _unit_scatter(shaping, fit)
    # The likelihood ratio is too sure of itself on few failures, much as z is against Student's t.
    for_few = float(special.stdtrit(shaping.failures - 1, 1 - TAIL)) / Z
    stretch = for_few * math.sqrt(max(unit_scatter, misfit))
    p_value = float(special.ndtr(-_wear_z(shaping, fit) / stretch))
    lognormal = _lognormal_if_allowed(spells, fit) if p_value < WEAR_P and not fits_poorly else None
    return Wear(
        spells=spells,
        fit=_with_untraced_failures(_stretched(fit, stretch), spells.share_traced),
        lognormal=lognormal and _stretched(lognormal, stretch),
        p_value=p_value,
        unit_scatter=unit_scatter,
        fits_poorly=fits_poorly,
    )


def _after_early_failures(spells: Spells) -> tuple[Spells, LifeFit] | None:
    """Work that is soon redone hides the wear of the parts that last, so the shape is fitted to those."""
    early_days = _EARLY_SHARE_OF_LIFE * float(np.mean(spells.length[spells.failed]))
    later = spells.from_age(early_days)
    fit = fit_life(later.lives, WEIBULL, ellipse_from=_FAILURES_FOR_AN_ELLIPSE)
    if isinstance(fit, str) or later.failures < FEWEST_FAILURES or not _SHAPES[0] < 1 / fit.spread < _SHAPES[1]:
        return None
    until = np.clip(early_days, spells.entry, spells.length)
    expected = float((_hazard(fit, until) - _hazard(fit, spells.entry)).sum())
    early = spells.failures - later.failures
    return (later, fit) if early and special.gammainc(early, expected) < _MISFIT_P else None


def _lognormal_if_allowed(spells: Spells, weibull: LifeFit) -> LifeFit | None:
    fit = fit_life(spells.lives, Lognormal(), ellipse_from=_FAILURES_FOR_AN_ELLIPSE)
    if isinstance(fit, str) or fit.log_likelihood < weibull.log_likelihood - _NEARLY_AS_LIKELY:
        return None
    return fit


def _hazard(fit: LifeFit, ages: Floats) -> Floats:
    return np.asarray((ages / math.exp(fit.location)) ** (1 / fit.spread))


def _wear_z(spells: Spells, fit: LifeFit) -> float:
    """The signed root of the likelihood ratio against a part that does not age."""
    rate = spells.failures / (spells.length - spells.entry).sum()
    gain = fit.log_likelihood - spells.failures * (math.log(rate) - 1)
    return math.copysign(math.sqrt(2 * max(gain, 0)), 1 - fit.spread)


def _scatter_if_shown(squares: float, freedom: int, p_limit: float) -> float:
    return squares / freedom if freedom > 0 and special.chdtrc(freedom, squares) < p_limit else 1.0


def _unit_scatter(spells: Spells, fit: LifeFit) -> float:
    expected = np.bincount(spells.unit, _hazard(fit, spells.length) - _hazard(fit, spells.entry))
    failures = np.bincount(spells.unit, spells.failed)
    squares, freedom = pearson_of(Counts(failures.astype(float), expected.astype(float)))
    return _scatter_if_shown(squares, freedom, _UNITS_DIFFER_P)


def _misfit(spells: Spells, fit: LifeFit) -> float:
    """Pearson's chi-square over its freedom, in bands of age that expect about equal numbers; 1 unless it is shown."""
    bands = min(spells.failures // _FAILURES_A_BAND, _BANDS[1])
    if bands < _BANDS[0]:
        return 1.0
    # Halfway between whole days, no failure lies on an edge.
    ages = np.unique(np.floor(np.quantile(spells.length, np.linspace(0, 1, _BAND_SEARCH_POINTS)))) + 0.5
    entered, left = _hazard(fit, spells.entry), _hazard(fit, spells.length)
    expected_by = (np.clip(_hazard(fit, ages)[:, None], entered, left) - entered).sum(axis=1)
    ends = np.unique(np.searchsorted(expected_by, expected_by[-1] * np.arange(1, bands) / bands))
    ends = np.append(ends[ends < ages.size - 1], ages.size - 1)
    failed_by = np.searchsorted(np.sort(spells.length[spells.failed]), ages[ends])
    by_band = Counts(np.diff(failed_by, prepend=0).astype(float), np.diff(expected_by[ends], prepend=0))
    squares, _ = pearson_of(by_band)
    return _scatter_if_shown(squares, ends.size - _WEIBULL_PARAMETERS, _MISFIT_P)


def _stretched(fit: LifeFit, factor: float) -> LifeFit:
    locations, spreads = fit.outline
    locations = np.clip(fit.location + factor * (locations - fit.location), *_LOG_SCALES)
    spreads = np.clip(fit.spread * (spreads / fit.spread) ** factor, 1 / _SHAPES[1], 1 / _SHAPES[0])
    return replace(fit, outline=(locations, spreads))


def _with_untraced_failures(fit: LifeFit, share_traced: float) -> LifeFit:
    """Failures that name no position thin the hazard alike at every age. The shape stands, and the scale shortens."""
    locations, spreads = fit.outline
    log_share = math.log(share_traced)
    return replace(
        fit, location=fit.location + fit.spread * log_share, outline=(locations + spreads * log_share, spreads)
    )
