"""Annual and lifetime probabilities of failure at a site, from its hazard curve."""

import math

import numpy as np

from perenne.analyses.tank.request import TankRequest, hazard_rates
from perenne.analyses.tank.response import Response
from perenne.analyses.tank.result import Risk
from perenne.framework.context import Context
from perenne.framework.results import Notice
from perenne.inputs.tabular import TableData
from perenne.numerics.arrays import Array, Sample
from perenne.probability.sampling.estimates import reliability_index
from perenne.probability.sampling.samplers import LatinHypercube

_STREAM, _FURTHER_STREAMS = 5, 100
_STEPS = 100
_LATE_STEP = 1.02
_PIECE = 2048
# Each sample gives a probability, not a yes or a no, so far fewer are needed than for the curve.
_MOST_PLAIN_SAMPLES, _MOST_STRATA = 2**15, 2**8
# A small risk can come from a few rare tanks, so sampling goes on until it is worth this many certain failures.
_ENOUGH_FAILURES = 100
# That sampling runs on one worker, at a few seconds a million.
_MOST_SAMPLES = 2**22
_ROUGH = 0.1


def _replicates(request: TankRequest, stream: int) -> tuple[Sample, int, int]:
    """A sample, the number of independent replicates that it holds end to end, and the size of each."""
    if request.method != "latin-hypercube":
        count = min(request.samples, _MOST_PLAIN_SAMPLES)
        return request.sampler(count).pilot(count, stream), count, 1
    count = LatinHypercube.groups
    size = min(math.ceil(request.samples / count), _MOST_STRATA)
    blocks = list(map(request.sampler(count * size, stream).draw, range(count)))
    joined = {name: np.concatenate([b[name] for b in blocks]) for name, values in blocks[0].items() if np.ndim(values)}
    return blocks[0] | joined, count, size


def _extrapolation(hazard: TableData, log_capacity: Array) -> list[Notice]:
    annual, ends = -np.expm1(-hazard_rates(hazard, log_capacity)), np.log(hazard["acceleration_g"][[0, -1]])
    outside = annual[(log_capacity < ends[0]) | (log_capacity > ends[1])].sum(dtype=float)
    share = outside / max(annual.sum(dtype=float), 1e-300)
    message = f"{100 * share:.0f} % of the risk comes from accelerations outside the hazard curve; extend it."
    return [Notice.of("extrapolation", message)] if share > 0.02 else []


def _grid(last: float) -> Array:
    """Steps of a year at most for a century, so that a far horizon does not blur the early ages."""
    early = min(last, _STEPS)
    if last == early:
        return np.linspace(0, last, _STEPS + 1)
    return np.append(np.arange(_STEPS), np.geomspace(early, last, 1 + math.ceil(math.log(last / early, _LATE_STEP))))


def _totals(response: Response, hazard: TableData, grid: Array, count: int, size: int, context: Context) -> Array:
    """A weak tank stays weak, so each sample's rate is integrated over its own life before any average is taken."""
    rows = np.arange(count * size)
    corrodes = np.broadcast_to(response.started < grid[-1], rows.shape)
    when_new = np.broadcast_to(response.log_capacity(0.0), rows.shape)
    rates_when_new, ages = hazard_rates(hazard, when_new), grid[:, None].astype(when_new.dtype)
    # Row k integrates from age 0 to the k-th age.
    halves = np.diff(grid, prepend=0, append=grid[-1]) / 2
    trapezoids = (np.tri(grid.size) * halves[:-1] + np.tri(grid.size, k=-1) * halves[1:]).astype(ages.dtype)

    def sums(piece: Array) -> Array:
        """The sums of the replicates' annual and lifetime probabilities, and of their squares."""
        pitted, sound = piece[corrodes[piece]], piece[~corrodes[piece]]
        rates = hazard_rates(hazard, response.only(pitted).log_capacity(ages))
        rates = np.broadcast_to(rates, (grid.size, pitted.size))
        means = np.zeros((2, grid.size, piece.size // size))
        # Earthquakes that would fail the tank are expected so often in one year, and up to each age.
        for some, expected in (
            (pitted, (rates, trapezoids @ rates)),
            (sound, (rates_when_new[None, sound], ages * rates_when_new[sound])),
        ):
            replicates, starts = np.unique((some - piece[0]) // size, return_index=True)
            for mean, events in zip(means, expected, strict=True):
                mean[:, replicates] -= np.add.reduceat(np.expm1(-events), starts, axis=1) / size
        return np.array([means.sum(axis=2), np.square(means).sum(axis=2)])

    step = _PIECE // size * size
    pieces = np.split(rows, range(step, rows.size, step))
    return np.sum(list(context.map(sums, pieces)), axis=0)


def risk(request: TankRequest, hazard: TableData, context: Context) -> tuple[Risk, list[Notice]]:
    (sample, count, size), grid = _replicates(request, _STREAM), _grid(request.ages[-1])
    response = Response(request, sample)
    totals, rest = _totals(response, hazard, grid, count, size, context.stage(0, 0.5)), context.stage(0.5, 1)
    is_random = any(map(np.ndim, sample.values()))
    wanted = math.ceil(_ENOUGH_FAILURES / max(totals[0, :, -1].max() * size, 1e-9)) if is_random else 1
    batches = max(min(wanted, min(request.samples, _MOST_SAMPLES) // (count * size)), 1)
    for batch in range(1, batches):
        further = Response(request, _replicates(request, _FURTHER_STREAMS + batch)[0])
        totals += _totals(further, hazard, grid, count, size, rest.stage(batch / batches, (batch + 1) / batches))
    means, squares = totals / (batches * count)
    errors = np.sqrt(np.maximum(squares - means**2, 0) / (batches * count - (size > 1)))
    annual, lifetime, annual_error, lifetime_error = (np.interp(request.ages, grid, row) for row in (*means, *errors))
    some = response.only(np.arange(min(_PIECE, count * size)))
    notices = [*hazard.notices, *_extrapolation(hazard, some.log_capacity(grid[::10, None]))]
    # Under one failure's worth, a single tank that was not drawn could double the risk.
    if lifetime_error[-1] > _ROUGH * lifetime[-1] or (is_random and totals[0, :, -1].max() * size < 1):
        message = "The risk with the site's hazard may rest on tanks too rare for these samples, and be too low."
        notices.append(Notice.of("few-failures", message + " Raise samples." * (request.samples < _MOST_SAMPLES)))
    return Risk(
        time_years=request.ages,
        annual_pf=annual,
        annual_pf_std_error=annual_error,
        annual_beta=reliability_index(annual),
        lifetime_pf=lifetime,
        lifetime_pf_std_error=lifetime_error,
        lifetime_beta=reliability_index(lifetime),
    ), notices
