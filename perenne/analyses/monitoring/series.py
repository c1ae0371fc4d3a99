"""From the sound readings of two gauges to the section's history and its state."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from perenne.analyses.monitoring.binning import binned
from perenne.analyses.monitoring.condition import baseline, condition
from perenne.analyses.monitoring.ends import uncounted_jump
from perenne.analyses.monitoring.faults import CUT_SHORT, Readings
from perenne.analyses.monitoring.loose import GAUGES, loose_sensors
from perenne.analyses.monitoring.request import Gauges, MonitoringRequest
from perenne.analyses.monitoring.result import Baseline, Forecast, History, Steps, Update
from perenne.analyses.monitoring.state import SURE, State, state_of
from perenne.analyses.monitoring.trend import YEAR_DAYS, fit_trend
from perenne.files.tables.dates import iso
from perenne.framework.context import Context
from perenne.framework.results import Notice
from perenne.numerics.arrays import Array
from perenne.probability.sampling.estimates import Z_95

_HISTORY_POINTS = 101
_FARTHEST_YEARS = 200
_LEAST_RISE = 0.2
_READINGS_BESIDE_GAP = 12


class Series:
    """The trend of a record, and what it says of the section."""

    def __init__(
        self, request: MonitoringRequest, gauges: Gauges, readings: Readings, sound: Baseline, context: Context
    ) -> None:
        self._request, self._limits, self._sound, self._readings = request, request.reliability, sound, readings
        self._depths = np.array([gauges.top_depth_mm, gauges.bottom_depth_mm])
        self._bins = binned(readings, np.where(self._depths > sound.neutral_axis_mm, 1.0, -1.0), context.ticker(0.5))
        self._line, self._trend = fit_trend(self._bins, float(readings.days[-1]))
        self._shared = np.asarray(self._line.step_seen.all(axis=0))
        self._counted = self._shared | (gauges.single_steps == "keep")
        self._days = np.linspace(0, readings.days[-1], _HISTORY_POINTS)
        self._changes, errors = self._trend.estimate(self._trend.basis(self._days, self._counted))
        self._values, self._errors = self._at(self._changes, errors)
        self._beta, self._error = self._values["beta"][-1], self._errors["beta"][-1]
        self._late_jump = uncounted_jump(readings, self._bins, self._trend)

    def _strains(self, state: Baseline) -> Array:
        return state.curvature_per_mm * (self._depths - state.neutral_axis_mm)

    def _condition(self, changes: Array) -> dict[str, Array]:
        strains = self._strains(self._sound)[:, None] + 1e-6 * changes
        curvature = (strains[1] - strains[0]) / np.diff(self._depths)
        with np.errstate(divide="ignore", invalid="ignore"):
            return condition(self._request, self._sound, self._depths[0] - strains[0] / curvature, curvature)

    def _at(self, changes: Array, errors: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        """The condition and its standard errors, from the gauges' changes and theirs."""
        rho = self._trend.correlation
        middle, small = self._condition(changes), 1e-2
        moved = [
            self._condition(changes + small * errors * np.array(way)[:, None])
            for way in ((1, rho), (0, np.sqrt(1 - rho**2)))
        ]
        spreads = {name: np.hypot(*(m[name] - values for m in moved)) / small for name, values in middle.items()}
        return middle, spreads

    def _last_beta(self, steps_counted: Array) -> tuple[float, float]:
        """β at the end, and its standard error, if only these steps were real."""
        if (steps_counted == self._counted).all():
            return self._beta, self._error
        values, errors = self._at(*self._trend.estimate(self._trend.basis(self._days[-1:], steps_counted)))
        return values["beta"][0], errors["beta"][0]

    def _beta_with(self, jump: Array) -> float:
        return float(self._condition(self._changes[:, -1:] + jump[:, None])["beta"][0])

    def _like_steel_loss(self) -> Array:
        """For each step, whether broken bars would look the same: they move the top gauge very little."""
        section = self._request.section
        weaker = section.model_copy(update={"tension_steel_mm2": 0.9 * section.tension_steel_mm2})
        moves = self._strains(baseline(self._request.model_copy(update={"section": weaker})))
        (top, bottom), moves = self._line.step_sizes, moves - self._strains(self._sound)
        return (bottom > 0) & (np.abs(top - bottom * moves[0] / moves[1]) < SURE * self._line.step_errors[0])

    def _stamps(self, days: Array) -> Any:
        return iso((self._readings.start + np.round(days * 86400).astype("timedelta64[s]")).astype("datetime64[s]"))

    def update(self) -> Update:
        last = {name: values[-1] for name, values in self._values.items()}
        return Update(**last, beta_std_error=self._error, steel_ratio_std_error=self._errors["steel_ratio"][-1])

    def state(self) -> State:
        state = state_of(self._limits, self._beta, self._error)
        if state in ("alert", "unknown"):
            believable = self._last_beta(self._counted & (self._shared | self._like_steel_loss()))
            # Milder if it rests on a step in one gauge that the other contradicts.
            return "warning" if state_of(self._limits, *believable) in ("ok", "warning") else state
        return state if self._late_jump is None else "warning"

    def history(self) -> History:
        columns = self._values | {
            f"{name}_{end}_95": values + sign * Z_95 * self._errors[name]
            for name, values in self._values.items()
            for end, sign in (("lower", -1), ("upper", 1))
        }
        columns |= {"top_microstrain": self._changes[0], "bottom_microstrain": self._changes[1]}
        numbers = {name: column for name, column in columns.items() if name in History.model_fields}
        return History(time=self._stamps(self._days), **numbers)

    def steps(self) -> Steps:
        trend, order = self._line, np.argsort(self._trend.steps)
        seen_by = ["both" if seen.all() else GAUGES[int(seen[1])] for seen in trend.step_seen.T[order]]
        top, bottom = trend.step_sizes[:, order]
        time = self._stamps(trend.steps[order])
        return Steps(time=time, gauge=seen_by, top_microstrain=top, bottom_microstrain=bottom)

    def forecast(self) -> Forecast:
        end, target = self._days[-1:], self._limits.target_beta
        # The last straight piece of the broken line is carried on, with any step in it taken as past.
        (piece, piece_errors), span = self._line.last_piece, end[0] - self._line.knots[-2]
        last, _ = self._line.estimate(self._line.basis(end, self._counted))
        values, errors = self._at(np.hstack([last - piece, last]), piece_errors)
        then, now = values["beta"]
        rate, rate_error, days = (now - then) / span, errors["beta"][0] / span, np.full(3, np.inf)
        shifts = np.array([0, -Z_95, Z_95])
        if self._beta <= target and self._limits.initial_beta - self._beta >= SURE * self._error:
            under = self._values["beta"] + shifts[:, None] * self._error <= target
            days = np.where(under, self._days, np.inf).min(axis=1)
        elif rate < -(SURE + 1) * rate_error:
            days = end + np.maximum(now - target + shifts * self._error, 0) / -(rate + shifts * rate_error)
        dates = [
            self._stamps(day)[0][:10] if day - end < _FARTHEST_YEARS * YEAR_DAYS else None for day in days[:, None]
        ]
        return Forecast(
            beta_rate_per_year=rate * YEAR_DAYS,
            beta_rate_std_error_per_year=rate_error * YEAR_DAYS,
            target_date=dates[0],
            earliest_target_date=dates[1],
            latest_target_date=dates[2],
        )

    def notices(self, state: State) -> list[Notice]:
        return [*self._beta_notices(state), *self._jump_notices(state), *self._record_notices(), *self._step_notices()]

    def _beta_notices(self, state: State) -> Iterator[Notice]:
        beta, error, target = self._beta, self._error, self._limits.target_beta
        initial, warning = self._limits.initial_beta, self._limits.warning_beta or 0.0
        spans_target = error > 0.1 and beta - Z_95 * error < target < beta + 4 * SURE * error
        if state != "alert" and (spans_target or (state == "ok" and not (beta >= warning and np.isfinite(error)))):
            yield Notice.of(
                "inconclusive",
                f"β is known only to ± {Z_95 * error:.2g}, so a loss of strength can be neither shown nor ruled out. "
                "A longer record or quieter gauges would narrow it.",
            )
        if beta - initial > max(SURE * error, initial - warning, _LEAST_RISE):
            yield Notice.of(
                "strength-rose",
                "The gauges say that the girder has gained steel. One has drifted, load was removed, or compression "
                "is logged as positive.",
            )
        without, _ = self._last_beta(self._counted & (self._trend.step_sizes[1] > 0))
        if without < beta and state_of(self._limits, without) not in (state, "ok"):
            yield Notice.of(
                "step-hides-loss",
                f"A sudden drop in the bottom gauge may hide a loss: without it β would be {without:.2f}. The gauge "
                "slipped or was zeroed, or load was removed.",
            )

    def _jump_notices(self, state: State) -> Iterator[Notice]:
        if self._late_jump is not None:
            beta = self._beta_with(self._late_jump)
            there = f": at that level β would be {beta:.2f}" if np.isfinite(beta) else ""
            yield Notice.of(
                "jump-at-the-end", f"The last readings jump to a new level, too lately to be counted{there}. Inspect."
            )
        if (early := uncounted_jump(self._readings, self._bins, self._trend, at_start=True)) is not None:
            beta = self._beta_with(-early)
            if beta < self._beta and state_of(self._limits, beta) not in (state, "ok"):
                yield Notice.of(
                    "step-hides-loss",
                    f"A step just after the first readings is not counted: with it β would be {beta:.2f}. If the "
                    "gauges were only settling in, delete those rows.",
                )

    def _record_notices(self) -> Iterator[Notice]:
        for sign in loose_sensors(self._readings, self._bins):
            yield Notice.of("loose-sensor", f"{sign} A sensor may be loose, or a column may be the wrong one.")
        gaps, length = np.diff(self._readings.days), self._days[-1]
        if (covered := length - gaps[gaps > 45].sum()) < 0.98 * YEAR_DAYS:
            yield Notice.of(
                "short-record",
                f"The record covers only {covered:.3g} days. Under a year, a season cannot be told from a trend.",
            )
        if (long := np.flatnonzero(gaps > max(0.1 * length, 5 * np.median(gaps)))).size:
            if min(long[0] + 1, gaps.size - long[-1]) < min(_READINGS_BESIDE_GAP, gaps.size // 10):
                yield Notice.of(CUT_SHORT, "Too few readings lie beyond a long gap to show what changed during it.")
            yield Notice.of("gap", f"The record has a gap of {gaps.max():,.0f} days. The trend is drawn across it.")
        if self._bins.set_aside > 0.5:
            yield Notice.of(
                "heavy-traffic", "Most readings carry traffic, so the dead-load state is less sure than its band says."
            )

    def _step_notices(self) -> Iterator[Notice]:
        steps = self.steps()
        fate = (
            f"It is counted; without such steps β would be {self._last_beta(self._shared)[0]:.2f}."
            if self._counted.all()
            else "It was removed."
        )
        for time, gauge, top, bottom in zip(
            steps.time, steps.gauge, steps.top_microstrain, steps.bottom_microstrain, strict=True
        ):
            if gauge == "both":
                yield Notice.of(
                    "step",
                    f"Both gauges step near {time[:10]}, by {top:+.0f} and {bottom:+.0f} µm/m: sudden damage, or a "
                    "change of dead load.",
                )
            else:
                yield Notice.of(
                    "gauge-step",
                    f"The {gauge} gauge alone steps by {top if gauge == 'top' else bottom:+.0f} µm/m near {time[:10]}: "
                    f"it slipped, or the damage was sudden. {fate}",
                )
