"""Crude Monte Carlo on a limit state."""

from collections.abc import Callable

import numpy as np

from perenne.probability.estimates import from_share
from perenne.probability.limit_state import Estimate, LimitState
from perenne.probability.sampling import child_rng

STREAM = 10


def monte_carlo(
    limit_state: LimitState, seed: int, most: int, target_cov: float | None, report: Callable[[float], None]
) -> Estimate:
    """Draws `most` samples, or with a target stops as soon as it is met."""
    samples = failures = undefined = block = 0
    needed = most if target_cov is None else min(most, 2048)
    while samples < needed:
        size = min(limit_state.piece, needed - samples)
        values = limit_state(child_rng(seed, STREAM, block).standard_normal((limit_state.dimension, size)))
        samples, block = samples + size, block + 1
        failures += size - int(np.count_nonzero(values > 0))
        undefined += int(np.count_nonzero(np.isnan(values)))
        if target_cov is not None:
            wanted = (samples - failures) / max(failures, 1) / target_cov**2
            needed = min(most, samples if failures and wanted <= samples else int(1.01 * wanted) + 256)
        report(samples / needed)
    probability = from_share(np.float64(failures / samples), samples)
    converged = failures > 0 and (target_cov is None or probability.std_error <= target_cov * probability.value)
    step = f"Monte Carlo: {failures:,} of {samples:,} samples failed."
    return Estimate(probability, bool(converged), [step], undefined / max(failures, 1))
