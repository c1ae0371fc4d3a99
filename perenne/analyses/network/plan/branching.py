"""Branch and bound, by `scipy.optimize.milp`, for plans small enough."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
from scipy import optimize, sparse

from perenne.analyses.network.plan.candidates import Options
from perenne.numerics.arrays import Array

# HiGHS has absolute tolerances of about 1e-6, which this size of the gains and the budgets makes harmless.
_SIZE = 1e6


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """HiGHS now and then prints a line that no option silences, and it would spoil `perenne run --json`."""
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            with suppress(OSError, TypeError):
                undo.callback(os.close, kept := os.dup(1))
                undo.callback(os.dup2, kept, 1)
                undo.callback(ctypes.CDLL(None).fflush, None)
                os.dup2(2, 1)
        yield


@_printing_to_stderr()
def branch(options: Options, budgets: Array, max_gap: float, most_nodes: int | None) -> tuple[Array, float]:
    """The options of the best plan found, and a bound on the gain of any plan made of these options."""
    columns, unit = np.arange(len(options)), _SIZE / options.gain.max()
    one_each = sparse.csr_array((np.ones(len(options)), (options.spread(np.arange(options.starts.size)), columns)))
    spending = sparse.csr_array((options.cost / budgets[options.year] * _SIZE, (options.year, columns)))
    found = optimize.milp(
        -options.gain * unit,
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        constraints=[optimize.LinearConstraint(one_each, ub=1), optimize.LinearConstraint(spending, ub=_SIZE)],
        options={"mip_rel_gap": max_gap, "node_limit": most_nodes},
    )
    if found.x is None:
        return columns[:0], np.inf
    return np.flatnonzero(found.x > 0.5), -found.mip_dual_bound / unit
