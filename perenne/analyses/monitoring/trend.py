"""The slow change in both gauges: a curve with bends and steps, fitted together with temperature and the seasons.

A broken line finds the bends and steps. The last fit adds smooth terms to it, so that the band allows for a loss that
quickens or slows even where the data would let a straight line pass.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from perenne.analyses.monitoring.binning import Binned
from perenne.numerics.arrays import Array

YEAR_DAYS = 365.25
# From this length on, a yearly wave is fitted too: concrete lags the thermometer, and swells with humidity.
_SEASONS_FROM_DAYS = 0.5 * YEAR_DAYS
_SEASON_DEGREES = 10.0
_SEGMENTS = (1, 2, 3, 4, 6, 9)
_MOST_ADDITIONS = 10
_BEND_SCORE = 5.0
_STEP_SCORE = 7.0
_SEEN_SCORE = 4.0
# How far a season's effect per degree may differ from a day's, as a share of it.
_SEASONAL_DOUBT = 0.3
_LEAST_SCATTER = 0.02
_STEEPER = 3.0
_LEAST_STEP_MICROSTRAIN = 2.0
# The smooth terms are half sine waves, and powers of time for a sharp start or end. `_SMOOTH_SHARES` is how large each
# is expected to be, as a share of the whole change.
_WAVES, _POWERS = np.arange(1, 21), np.array([0.5, 8.0])
_SMOOTH_SHARES = np.append(0.6 / _WAVES**2, [2.5, 0.4])
# A straight record gets the largest of these shares of those sizes whose log evidence is this near the best.
_STRAIGHTER, _LOG_EVIDENCE_MARGIN = np.geomspace(1, 0.003, 11), 0.5


@dataclass(frozen=True)
class Trend:
    """Coefficients and covariances have a row per gauge, over the knots, steps, smooth terms and nuisance terms."""

    knots: Array
    steps: Array
    coefficients: Array
    covariances: Array
    correlation: float
    residuals: Array
    variances: Array
    """Of a bin about the line, allowing for correlation between neighbours."""
    days: Array
    levels: Array
    """What the fit gives for the bins that it used, on those days."""
    is_smoothed: bool = False

    @property
    def step_sizes(self) -> Array:
        return self.coefficients[:, self.knots.size - 1 :][:, : self.steps.size]

    @property
    def step_errors(self) -> Array:
        variances = np.diagonal(self.covariances, axis1=1, axis2=2)
        return np.sqrt(variances[:, self.knots.size - 1 :][:, : self.steps.size])

    @property
    def step_seen(self) -> Array:
        """For each gauge and step, whether the gauge shows it."""
        return np.abs(self.step_sizes) > _SEEN_SCORE * self.step_errors

    @property
    def last_piece(self) -> tuple[Array, Array]:
        """Of a broken line: each gauge's change over its last straight piece, and the standard error."""
        return self.estimate(np.eye(self.coefficients.shape[1])[[self.knots.size - 2]])

    def bend_score(self, knot: float) -> float:
        """By how many standard errors the slope changes at a knot, in the gauge that shows it best."""
        index, row = int(np.searchsorted(self.knots, knot)), np.zeros((1, self.coefficients.shape[1]))
        row[0, index - 1 : index + 1] = [-1, 1] / np.diff(self.knots)[index - 1 : index + 1]
        change, error = self.estimate(row)
        return float(np.max(np.abs(change) / (error + 1e-12)))

    def basis(self, days: Array, steps_counted: Array) -> Array:
        """Rows that give the change since the start of the record."""
        rows = _basis(days, self.knots, self.steps) * np.append(np.ones(self.knots.size - 1), steps_counted)
        if self.is_smoothed:
            rows = np.hstack([rows, _smooth_basis(days / self.knots[-1])])
        return np.pad(rows, ((0, 0), (0, self.coefficients.shape[1] - rows.shape[1])))

    def estimate(self, rows: Array) -> tuple[Array, Array]:
        """The change in each gauge, and its standard error."""
        return self.coefficients @ rows.T, np.sqrt(
            np.maximum(np.einsum("ti,gij,tj->gt", rows, self.covariances, rows), 0)
        )


def _basis(days: Array, knots: Array, steps: Array) -> Array:
    ramps = np.clip((days[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
    return np.hstack([ramps, days[:, None] > steps])


def _smooth_basis(shares: Array) -> Array:
    """Each term is zero at both ends of the record."""
    return np.hstack([np.sin(np.pi * _WAVES * shares[:, None]), shares[:, None] ** _POWERS - shares[:, None]])


class _Fitter:
    def __init__(self, bins: Binned, length: float) -> None:
        self._length = length
        kept = _without_bursts(bins.strains)
        self.days, self._strains = bins.days[kept], bins.strains[:, kept]
        self._nuisance = [bins.temperature[kept], np.ones(self.days.size)]
        if length >= _SEASONS_FROM_DAYS and self.days.size >= 24:
            self._nuisance += [wave(2 * np.pi * self.days / YEAR_DAYS) for wave in (np.sin, np.cos)]
        per_degree = np.hypot(_SEASONAL_DOUBT * bins.slopes, bins.slope_errors) + 0.1
        # How large each nuisance term is expected to be; this keeps a short record's band honest.
        self._doubts = per_degree[:, None] * [1.0, np.inf, _SEASON_DEGREES, _SEASON_DEGREES][: len(self._nuisance)]

    def design(self, knots: Array, steps: Array) -> Array:
        return np.column_stack([_basis(self.days, knots, steps), *self._nuisance])

    def _clear_of(self, steps: Array) -> Array:
        """The bin in which a step falls is neither before it nor after."""
        clear = np.ones(self.days.size, bool)
        for index in np.searchsorted(self.days, steps):
            clear[index - 1] = index < 3
            clear[index] &= index > self.days.size - 3
        return clear

    def fit(self, knots: Array, steps: Array) -> Trend:
        clear = self._clear_of(steps)
        x, ys = self.design(knots, steps)[clear], self._strains[:, clear]
        residuals = ys - (x @ np.linalg.lstsq(x, ys.T)[0]).T
        variances = np.maximum((residuals**2).sum(axis=1) / max(1, len(x) - x.shape[1]), _LEAST_SCATTER**2)
        variances *= _persistence(residuals, x.shape[1])
        norms = np.linalg.norm(residuals, axis=1).prod()
        correlation = float(np.clip(residuals[0] @ residuals[1] / (norms + 1e-12), -0.99, 0.99))
        everywhere = np.zeros_like(self._strains)
        everywhere[:, clear] = residuals
        coefficients, covariances, _ = _posterior(x, ys, variances, self._doubts)
        return Trend(
            knots,
            steps,
            coefficients,
            covariances,
            correlation,
            everywhere,
            variances,
            self.days[clear],
            ys - residuals,
        )

    def smoothed(self, line: Trend) -> Trend:
        clear, smooth = self._clear_of(line.steps), _smooth_basis(self.days / self._length)
        x = np.column_stack([_basis(self.days, line.knots, line.steps), smooth, *self._nuisance])[clear]
        change = np.abs(line.coefficients[:, : line.knots.size - 1].cumsum(axis=1)).max(axis=1, keepdims=True)
        scales = _STRAIGHTER if line.knots.size == 2 else _STRAIGHTER[:1]
        doubts = (np.hstack([(change + _LEAST_SCATTER) * scale * _SMOOTH_SHARES, self._doubts]) for scale in scales)
        fits = [_posterior(x, self._strains[:, clear], line.variances, sizes) for sizes in doubts]
        enough = max(fit.log_evidence for fit in fits) - _LOG_EVIDENCE_MARGIN
        chosen = next(fit for fit in fits if fit.log_evidence >= enough)
        return replace(line, coefficients=chosen.coefficients, covariances=chosen.covariances, is_smoothed=True)

    def _best_place(self, trend: Trend, candidates: Array, allowed: Array) -> int:
        """The candidate column that would explain the most of either gauge's residuals."""
        design = self.design(trend.knots, trend.steps)
        unexplained = candidates - design @ np.linalg.lstsq(design, candidates)[0]
        gains = (trend.residuals @ unexplained) ** 2 / ((unexplained**2).sum(axis=0) + 1e-6)
        return int((gains / ((trend.residuals**2).sum(axis=1, keepdims=True) + 1e-12) * allowed).max(axis=0).argmax())

    def _with_step(self, trend: Trend) -> Trend:
        between = (self.days[1:] + self.days[:-1]) / 2
        allowed = (np.abs(between[:, None] - trend.steps) > 2.5 * np.gradient(self.days)[1:, None]).all(axis=1)
        # One bin is no step: it may be a queue of lorries.
        allowed[[0, -1]] = False
        place = self._best_place(trend, (self.days[:, None] > between).astype(float), allowed)
        return self.fit(trend.knots, np.append(trend.steps, between[place]))

    def _with_bend(self, trend: Trend) -> Trend:
        """At least four bins from any other, or it would stand in for a step."""
        allowed = (np.abs(np.arange(self.days.size)[:, None] - np.searchsorted(self.days, trend.knots)) >= 4).all(
            axis=1
        )
        place = self._best_place(trend, np.maximum(self.days[:, None] - self.days, 0), allowed)
        return self.fit(np.union1d(trend.knots, self.days[place]), trend.steps) if allowed[place] else trend

    def grown(self, segments: int) -> Trend:
        """From equal segments, adds the step or the bend that helps most, for as long as one is clearly there."""
        trend = self.fit(np.linspace(0, self._length, segments + 1), np.empty(0))
        for _ in range(_MOST_ADDITIONS if self.days.size >= 12 else 0):
            stepped, bent = self._with_step(trend), self._with_bend(trend)
            sizes = np.abs(stepped.step_sizes[:, -1])
            is_step = (sizes > np.maximum(_STEP_SCORE * stepped.step_errors[:, -1], _LEAST_STEP_MICROSTRAIN)).any()
            is_bend = any(bent.bend_score(knot) > _BEND_SCORE for knot in np.setdiff1d(bent.knots, trend.knots))
            if not (clear := [stepped] * bool(is_step) + [bent] * is_bend):
                break
            trend = min(clear, key=self.score)
        return trend

    def score(self, trend: Trend) -> float:
        """Schwarz's criterion, with a step costing as much as three bends."""
        size = self.days.size
        misfit = size * np.log(np.mean(trend.residuals**2, axis=1) + _LEAST_SCATTER**2).sum()
        return float(misfit + 2 * np.log(size) * (trend.knots.size + 3 * trend.steps.size))


class _Posterior(NamedTuple):
    coefficients: Array
    covariances: Array
    log_evidence: float


def _posterior(x: Array, ys: Array, variances: Array, doubts: Array) -> _Posterior:
    """Each gauge's coefficients and their covariance. The last terms are expected to be of the sizes in `doubts`."""
    precisions = x.T @ x / variances[:, None, None] + 1e-12 * np.eye(x.shape[1])
    held = np.arange(x.shape[1] - doubts.shape[1], x.shape[1])
    precisions[:, held, held] += doubts**-2
    # Scaled to a unit diagonal, as the terms' sizes differ by many orders.
    sizes = np.diagonal(precisions, axis1=1, axis2=2) ** -0.5
    scale = sizes[:, :, None] * sizes[:, None]
    covariances = scale * np.linalg.pinv(scale * precisions, hermitian=True)
    sums = (ys - ys.mean(axis=1, keepdims=True)) @ x / variances[:, None]
    coefficients = np.einsum("gij,gj->gi", covariances, sums)
    room = np.linalg.slogdet(precisions).logabsdet.sum() / 2 + np.log(doubts[np.isfinite(doubts)]).sum()
    return _Posterior(coefficients, covariances, float((coefficients * sums).sum() / 2 - room))


def _without_bursts(strains: Array) -> Array:
    """The bins that lie near their neighbours."""
    away = np.abs(strains - ndimage.median_filter(strains, (1, 5), mode="reflect"))
    # A loss that is steep at either end leaves the outer bin far from the next, but on the same course.
    for outer, inner, beyond in ((0, 1, 2), (-1, -2, -3)) if strains.shape[1] > 2 else ():
        course = strains[:, inner] + np.outer([0, _STEEPER], strains[:, inner] - strains[:, beyond])
        off_course = np.abs(strains[:, outer] - np.clip(strains[:, outer], *np.sort(course, axis=0)))
        away[:, outer] = np.minimum(away[:, outer], off_course)
    scatter = np.median(np.abs(np.diff(strains)), axis=1, keepdims=True) + _LEAST_SCATTER
    return np.asarray((away <= 6 * scatter).all(axis=0))


def _persistence(residuals: Array, terms: int) -> Array:
    """By how much correlation between neighbouring bins inflates a variance, as for a first-order autoregression."""
    lagged = (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / ((residuals**2).sum(axis=1) + 1e-12)
    rho = np.clip(lagged + terms / residuals.shape[1], 0, 0.95)
    return (1 + rho) / (1 - rho)


def fit_trend(bins: Binned, length: float) -> tuple[Trend, Trend]:
    """The broken line, and the same with its smooth terms."""
    fitter = _Fitter(bins, length)

    def is_supported(segments: int) -> bool:
        counts = np.histogram(fitter.days, segments, (0, length))[0]
        return segments == 1 or counts.min() >= 6

    line = min(map(fitter.grown, filter(is_supported, _SEGMENTS)), key=fitter.score)
    return line, fitter.smoothed(line)
