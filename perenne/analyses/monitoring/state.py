"""The state that a β gives, and the doubts that keep it from being `ok`."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from perenne.analyses.monitoring.faults import CUT_SHORT
from perenne.analyses.monitoring.request import Reliability
from perenne.framework.results import Notice

State = Literal["ok", "warning", "alert", "unknown"]

# A fall in β must be this many standard errors before it changes the state.
SURE = 3.0
# With these, damage may have gone unseen, so that even `warning` could understate it.
_HIDE_DAMAGE = {CUT_SHORT, "loose-sensor", "step-hides-loss"}
_NEVER_OK = _HIDE_DAMAGE | {
    "implausible-ratio",
    "inconclusive",
    "steel-yields",
    "strength-rose",
    "uncracked",
    "unit-doubt",
    "unit-not-understood",
}


def state_of(limits: Reliability, beta: float, std_error: float = 0.0) -> State:
    if np.isnan(beta):
        return "unknown"
    beta = beta if limits.initial_beta - beta >= SURE * std_error else limits.initial_beta
    return "alert" if beta < limits.target_beta else "warning" if beta < (limits.warning_beta or 0.0) else "ok"


def despite(state: State, notices: Iterable[Notice]) -> State:
    """An alert always stands, as damage does not heal."""
    spoilt_by = {"ok": _NEVER_OK, "warning": _HIDE_DAMAGE}.get(state, set())
    return "unknown" if any(notice.code in spoilt_by for notice in notices) else state
