"""From a `frp-ageing-fit` request to its result."""

from collections.abc import Iterator

import numpy as np

from perenne.analyses.frp.fit.request import LEAST_AGES, FitRequest, Predict
from perenne.analyses.frp.fit.result import Chambers, Comparison, FitResult, Points, Prediction, TwoMechanism
from perenne.analyses.frp.fit.stages import PRIOR_SPREAD, Curing, Decline, LawFitter, fit_curing
from perenne.framework.context import Context
from perenne.framework.results import Notice, Provenance
from perenne.inputs.frp_ageing import AgeingLaw, Tested
from perenne.inputs.tabular import TableData
from perenne.numerics.arrays import Array
from perenne.physics import frp
from perenne.probability.sampling.samplers import child_rng

# No test is more exact than this, and without a floor perfect data would switch the defaults off.
_LEAST_SCATTER = 0.002
_NUMBERS_PER_BATCH = 12_000
# Shares of the initial value that are worth a warning.
_MATERIAL_MISS, _MATERIAL_LOSS = 0.02, 0.03
# While the time doubles, a steady loss doubles too, and one that follows ln t grows by a tenth or so.
_NOT_SLOWING = 1.6


class _Campaign:
    """Both stages on the data as measured."""

    def __init__(self, request: FitRequest, context: Context) -> None:
        self.request, (self.cells, cell) = request, request.cells()
        cells, data, tick = self.cells, request.tests.data, context.ticker(0.0)
        aged = data["value"][data["time_days"] > 0] / request.initial
        self.means = np.bincount(cell, aged)[None] / cells.counts
        # Scatter is relative, so a specimen near zero says little of it.
        deviations = [(aged - self.means[0, cell]) / np.maximum(self.means[0, cell], 0.05)]
        deviations += [request.unaged / request.unaged.mean() - 1] if request.unaged.any() else []
        self.freedom = sum(part.size for part in deviations) - cells.days.size - (len(deviations) - 1)
        self.cov = float(np.sqrt(sum(part @ part for part in deviations) / self.freedom)) if self.freedom else np.nan
        self.curing = fit_curing(cells, self.means, 200, tick) if request.post_cure else None
        self.decline, self.fitter = Decline.of(cells, self.means, self.curing), LawFitter(cells, tick)
        self.used = self.decline.weights[0] > 0
        self.scatter, self.parameters = (
            max(np.nan_to_num(self.cov, nan=0.02), _LEAST_SCATTER),
            self.fitter.defaults[None],
        )
        for scatter in (0.05, self.scatter, None):
            # The first pass only finds the way; the last allows for a law that misses by more than the replicates do.
            self.scatter = scatter or self._scatter_about_law()
            self.parameters = self.fitter.fit(
                self.decline, np.array(self.scatter), self.fitter.defaults, self.parameters, 200
            )
        self.misses = self.fitter.curves(self.parameters, self.decline.days)[0] - self.decline.values[0]

    def _scatter_about_law(self) -> float:
        misses = self.fitter.curves(self.parameters, self.decline.days) - self.decline.values
        about_law = np.sqrt((self.decline.weights * misses**2).sum() / max(1, self.used.sum() - 4))
        return float(np.fmax(self.cov * self.means.mean(), max(about_law, _LEAST_SCATTER)))

    def shows_a_rise(self) -> bool:
        """Whether the later ages of any chamber clearly exceed its earlier ones, the initial value included."""
        scatter = max(np.nan_to_num(self.cov, nan=self.scatter), _LEAST_SCATTER)
        for members in self.cells.members.astype(bool):
            values = np.append(1.0, self.means[0, members])
            errors = scatter / np.sqrt(np.append(max(self.request.unaged.size, 1), self.cells.counts[members]))
            if (np.tril(values[:, None] - values) > 3 * np.hypot(errors[:, None], errors)).any():
                return True
        return False

    def resampled(self, site: Predict, batch: int, size: int, context: Context) -> Array:
        """Retentions from both stages run again on redrawn means, initial value and defaults."""
        request, cells, rng = self.request, self.cells, child_rng(self.request.entropy, batch)
        freedom = max(self.freedom, int(self.used.sum()) - 4, 3)
        scatter = self.scatter * np.sqrt(freedom / rng.chisquare(freedom, (size, 1)))
        cov = scatter / self.means.mean()
        values = self.means * (1 + cov * rng.standard_normal((size, cells.days.size)) / np.sqrt(cells.counts))
        if not request.initial_value:
            values /= np.exp(cov * rng.standard_normal((size, 1)) / np.sqrt(request.unaged.size))
        curing = fit_curing(cells, values, 3, context.ticker(0.0)) if request.post_cure else None
        defaults = self.fitter.defaults + PRIOR_SPREAD * rng.standard_normal((size, PRIOR_SPREAD.size))
        decline, days = Decline.of(cells, values, curing), site.design_life_years * frp.DAYS_PER_YEAR
        parameters = self.fitter.fit(decline, scatter, defaults, self.parameters.repeat(size, axis=0), 25)
        return self.fitter.retention(parameters, np.array(days), *site.point)[:, 0]


def fit_ageing(request: FitRequest, context: Context) -> FitResult:
    campaign = _Campaign(request, context)
    cells, curing, chambers = campaign.cells, campaign.curing, _chambers(campaign)
    declining = cells.conditions[np.array(chambers.ages_used) > 0]
    # One chamber that ran for longer than the rest says nothing of how the climate acts at that age.
    lengths = np.sort(cells.last_days[np.array(chambers.ages_used) > 0])
    law = campaign.fitter.law(campaign.parameters, float(lengths[-2])) if len(declining) >= 2 else None
    ranges = np.sort(declining if law else cells.conditions, axis=0)[[0, -1]].T.tolist()
    tested = Tested(temperature_c=ranges[0], humidity_percent=ranges[1])
    unfixed = campaign.fitter.unfixed(campaign.decline, np.array(campaign.scatter), campaign.parameters) if law else []
    notices = [*request.tests.data.notices, *_notices(campaign, chambers, law, unfixed)]
    stage_one = curing.at(cells.days, cells.chamber)[0] if curing else np.full(cells.days.size, np.nan)
    peaks = np.array(chambers.peak_value, dtype=float)[cells.chamber]
    result = FitResult(
        model=law,
        tested=tested,
        initial_value=request.initial,
        strength_cov=campaign.cov,
        unfixed_terms=unfixed,
        two_mechanism=curing
        and TwoMechanism(
            gain=curing.gain[0, 0],
            cure_days=curing.cure_days[0],
            rate=curing.rate[0],
            misfit=_root_mean_square(stage_one - campaign.means[0], cells.members),
        ),
        chambers=chambers,
        points=Points(
            chamber=cells.chamber.tolist(),
            time_days=cells.days,
            specimens=cells.counts.tolist(),
            measured=campaign.means[0],
            two_mechanism=stage_one,
            law=np.where(
                campaign.used & bool(law), np.maximum(campaign.misses + campaign.decline.values[0], 0) * peaks, np.nan
            ),
        ),
        warnings=notices,
        provenance=Provenance(method="least squares, with a parametric bootstrap", seed=request.seed),
    )
    if law and request.predict:
        result.prediction, result.provenance.samples = (
            _prediction(campaign, request.predict, context),
            request.resamples,
        )
        result.warnings += law.duration_notices(request.predict.design_life_years)
        result.warnings += tested.notices(*request.predict.point)
    if law and request.natural:
        result.natural, doubts = _compared(law, request.natural.data, campaign)
        result.warnings += doubts
    if law:
        result.warnings += _doubts_about_law(campaign)
    return result


def _root_mean_square(misses: Array, members: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.sqrt(members @ misses**2 / members.sum(axis=1))


def _profiles(curing: Curing, last_days: Array) -> Iterator[str]:
    for cure, rate, peak, last in zip(curing.cure_days[0], curing.rate[0], curing.peak_days[0], last_days, strict=True):
        rises_first = curing.gain[0, 0] / cure > rate
        yield (
            "still-rising"
            if peak >= last
            else "steady-fall"
            if peak == 0
            else "rise-fall"
            if rises_first
            else "fall-rise-fall"
        )


def _chambers(campaign: _Campaign) -> Chambers:
    cells, curing = campaign.cells, campaign.curing
    count, used = len(cells.conditions), cells.members * campaign.used
    peaks = np.where(curing.peak_days[0] < cells.last_days, curing.peak_days[0], np.nan) if curing else np.zeros(count)
    return Chambers(
        temperature_c=cells.conditions[:, 0],
        humidity_percent=cells.conditions[:, 1],
        profile=list(_profiles(curing, cells.last_days)) if curing else [None] * count,
        peak_days=peaks,
        peak_value=curing.at(peaks, np.arange(count))[0] if curing else np.ones(count),
        ages_used=used.sum(axis=1).astype(int).tolist(),
        misfit=_root_mean_square(campaign.misses, used),
    )


def _prediction(campaign: _Campaign, site: Predict, context: Context) -> Prediction:
    size, total = max(10, _NUMBERS_PER_BATCH // campaign.cells.days.size), campaign.request.resamples
    days, firsts = np.array(site.design_life_years * frp.DAYS_PER_YEAR), range(0, total, size)
    batches = context.map(lambda first: campaign.resampled(site, first, min(size, total - first), context), firsts)
    lower, upper = np.quantile(np.concatenate(list(batches)), [0.05, 0.95])
    best = campaign.fitter.retention(campaign.parameters, days, *site.point)[0, 0]
    # A few years of tests cannot tell the law from the curve that it is cut from, which can fall further in the end.
    carried_on = campaign.fitter.carried_on(campaign.curing, float(days), *site.point) if campaign.curing else None
    return Prediction(
        temperature_c=site.point[0],
        humidity_percent=site.point[1],
        design_life_years=site.design_life_years,
        retention=best,
        retention_lower_90=min(lower, best, 1.0 if carried_on is None else carried_on),
        two_mechanism_retention=carried_on,
        retention_upper_90=max(upper, best),
    )


def _compared(law: AgeingLaw, data: TableData, campaign: _Campaign) -> tuple[Comparison, list[Notice]]:
    unaged = data["value"][data["time_days"] == 0]
    ages, group, counts = np.unique(data["time_days"], return_inverse=True, return_counts=True)
    measured = (
        np.bincount(group, data["value"]) / counts / (unaged.mean() if unaged.any() else campaign.request.initial)
    )
    predicted = (
        np.bincount(group, law.retention(data["time_days"], data["temperature_c"], data["humidity_percent"])) / counts
    )
    notices = list(data.notices)
    if (worse := predicted - measured > 0.02 + 3 * campaign.scatter / np.sqrt(counts)).any():
        notices.append(
            Notice.of(
                "natural-ageing-is-worse",
                f"Natural ageing has cost more than the law predicts, first at {ages[worse][0]:g} days.",
            )
        )
    return Comparison(time_days=ages, measured=measured, predicted=predicted, difference=measured - predicted), notices


def _doubts_about_law(campaign: _Campaign) -> Iterator[Notice]:
    cells, curing, used = campaign.cells, campaign.curing, campaign.used
    errors = campaign.cov * campaign.means[0] / np.sqrt(cells.counts)
    miss, expected = (np.sqrt(np.mean(part[used] ** 2)) for part in (campaign.misses, errors))
    if campaign.freedom and miss > max(_MATERIAL_MISS, 1.5 * expected):
        yield Notice.of(
            "poor-fit",
            f"The law misses the tests by {miss:.3f} of the initial value, more than their scatter explains. Check "
            "the initial value, post_cure and each chamber's misfit.",
        )
    last = used & (cells.days == cells.last_days[cells.chamber])
    declining = cells.chamber[last]
    lost = 1 - curing.at(curing.peak_days[:, declining], declining).min() if curing else 0.0
    if lost > _MATERIAL_LOSS:
        yield Notice.of(
            "loss-before-peak",
            f"A chamber has already lost {100 * lost:.0f} % at its peak, which the law leaves out, so it "
            "overstates what is left of the new value. Compare with post_cure false.",
        )
    # Just after a peak any decline quickens, which says nothing of the long run.
    last &= campaign.decline.days[0] > 0.8 * cells.days
    whole, half = (1 - campaign.fitter.curves(campaign.parameters, campaign.decline.days / n)[0, last] for n in (1, 2))
    if whole.max(initial=0) > _MATERIAL_LOSS and whole.sum() > _NOT_SLOWING * half.sum():
        yield Notice.of(
            "extrapolation",
            "The loss has not begun to slow when the tests end, but the law assumes that it will. The loss may be far "
            "greater than it predicts. Test for longer.",
        )


def _notices(campaign: _Campaign, chambers: Chambers, law: AgeingLaw | None, unfixed: list[str]) -> Iterator[Notice]:
    for (temperature, humidity), profile, ages in zip(
        campaign.cells.conditions, chambers.profile, chambers.ages_used, strict=True
    ):
        name = f"The chamber at {temperature:g} °C and {humidity:g} %"
        if profile == "still-rising":
            yield Notice.of(
                "still-rising",
                f"{name} is still rising at its last test, so it is left out of the law. Test it for longer.",
            )
        elif ages < LEAST_AGES:
            yield Notice.of("few-ages", f"{name} has only {ages} ages in its decline.")
    if law is None:
        yield Notice.of("no-fit", "Fewer than two chambers have begun to decline, so there is no law.")
    if unfixed:
        yield Notice.of(
            "unfixed-terms", f"The data could not fix {', '.join(unfixed)}; these stay near their defaults."
        )
    if not campaign.freedom:
        yield Notice.of(
            "no-replicates", "Without replicates there is no strength_cov, and the scatter is taken from the misfit."
        )
    if law and campaign.curing and campaign.curing.peak_days.any():
        if not campaign.shows_a_rise():
            yield Notice.of(
                "no-post-curing-seen",
                "No chamber's measurements clearly rise, so the fitted peaks may be artefacts. Try post_cure false.",
            )
        yield Notice.of(
            "relative-to-peak",
            "Retention is relative to the post-cured peak, and time counts from it. The law can level off sooner than "
            "the two-mechanism curve does: a prediction's interval reaches down to that curve, its best value "
            "does not.",
        )
