"""From a `chloride-profile-fit` request to its result."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize, special

from perenne.analyses.profile_fit.request import ProfileRequest
from perenne.analyses.profile_fit.result import ProfilePoints, ProfileResult
from perenne.framework.context import Context
from perenne.framework.results import Notice, Provenance
from perenne.framework.storage import Store
from perenne.inputs.tabular import DatasetReference
from perenne.numerics.arrays import Array
from perenne.physics.chloride import MM2_PER_YEAR_IN_M2_PER_S

_WIDEST_SEARCH = 100.0
# A fit that keeps this share of its height over the whole profile says nothing of diffusion.
_FLAT = 0.85
_CHANCE = 0.05
_REACHED = 0.02
_MATERIAL_RATIO = 1.25
_USUAL_DIFFUSION = 2.0, 5000.0


def _scaled(shape: Array, excess: Array) -> tuple[float, float]:
    """The least sum of squares for a profile of this shape, and the surface value that gives it."""
    surface = shape @ excess / max(shape @ shape, 1e-300)
    return float(np.sum((excess - surface * shape) ** 2)), surface


def _least_squares(depth: Array, excess: Array) -> tuple[float, float, Array] | str:
    """The surface excess, the diffusion length, and the covariance of the first with ln D; or why there are none."""

    def fit(log_length: float) -> tuple[float, float]:
        return _scaled(special.erfc(depth / np.exp(log_length)), excess)

    grid = np.linspace(np.log(depth[depth > 0].min() / 4), np.log(depth.max() * _WIDEST_SEARCH), 200)
    best = int(np.argmin([fit(log_length)[0] for log_length in grid]))
    if excess.max() <= 0 or fit(grid[best])[1] <= 0:
        return "The contents do not rise above initial_chloride."
    shallowest, deepest = special.erfc(depth[[0, -1]] / np.exp(grid[best]))
    if deepest > _FLAT * shallowest:
        return "The profile is flat or rises with depth, so it shows no diffusion from the surface."
    if best == 0:
        return "Chloride has not gone past the first point, so its penetration cannot be measured."
    log_length = optimize.minimize_scalar(
        lambda x: fit(x)[0], bounds=grid[[best - 1, best + 1]], options={"xatol": 1e-10}
    ).x
    (squares, surface), z = fit(log_length), depth / np.exp(log_length)
    jacobian = np.array([special.erfc(z), surface * z * np.exp(-z * z) / np.sqrt(np.pi)])
    with np.errstate(all="ignore"):
        (a, b), (_, c) = jacobian @ jacobian.T
        covariance = np.array([[c, -b], [-b, a]]) / (a * c - b * b) * squares / (depth.size - 2)
    if not 0 <= covariance[1, 1] < 1:
        return (
            "The profile is too flat or too scattered: the error of the diffusion coefficient would exceed its value."
        )
    return surface, float(np.exp(log_length)), covariance


def fit_profile(request: ProfileRequest, context: Context) -> ProfileResult:
    (depth, measured, used), notices = request.points(), list(request.profile.data.notices)
    path, excess = np.maximum(depth - request.convection_depth_mm, 0), measured - request.initial_chloride
    found = _least_squares(path[used], excess[used])
    fields: dict[str, Any] = {"reason": found}
    if isinstance(found, str):
        fitted = np.full(depth.size, np.nan)
        notices.append(Notice.of("no-fit", found))
    else:
        surface, length, covariance = found
        fitted = request.initial_chloride + surface * special.erfc(path / length)
        diffusion, errors = length**2 / (4 * request.exposure_years), np.sqrt(np.diag(covariance))
        fields = {
            "surface_chloride": request.initial_chloride + surface,
            "surface_chloride_std_error": errors[0],
            "diffusion_mm2_per_year": diffusion,
            "diffusion_std_error_mm2_per_year": diffusion * errors[1],
            "diffusion_m2_per_s": diffusion / MM2_PER_YEAR_IN_M2_PER_S,
            "correlation": covariance[0, 1] / errors.prod() if errors.all() else None,
            "residual_std": np.sqrt(np.sum((measured - fitted)[used] ** 2) / (used.sum() - 2)),
        }
        notices += _convection_notices(request, path[used], excess[used], length)
        notices += _background_notices(request, path[used], excess[used], length)
        notices += _notices(path[used] / length, diffusion)
    points = ProfilePoints(
        depth_mm=depth, chloride=measured, used=used.tolist(), fitted=fitted, residual=measured - fitted
    )
    fields["chloride_unit"] = _stated_unit(request, context.store)
    return ProfileResult(points=points, warnings=notices, provenance=Provenance(method="least squares"), **fields)


def _stated_unit(request: ProfileRequest, store: Store) -> str | None:
    if not isinstance(profile := request.profile, DatasetReference):
        return None
    return {column.name: column.unit for column in store.columns(profile.dataset_id)}[profile.columns["chloride"]]


def _behind_a_zone(path: Array, excess: Array, length: float) -> tuple[float, float, float]:
    """The sum of squares, the zone's depth and the diffusion length, for a profile that is level and then falls."""

    def squares(zone: float, log_length: float) -> float:
        return _scaled(special.erfc(np.maximum(path - zone, 0) / np.exp(log_length)), excess)[0]

    # Two depths must stay behind the zone.
    limits = [(0, np.unique(path)[-3]), (np.log(length / 5), np.log(length))]
    start = min(product(*(np.linspace(*ends, 16) for ends in limits)), key=lambda trial: squares(*trial))
    best = optimize.minimize(lambda x: squares(*x) / (excess @ excess), start, method="Nelder-Mead", bounds=limits).x
    return squares(*best), best[0], np.exp(best[1])


def _clearly_better(plain: float, squares: float, points: int) -> bool:
    """Whether a third parameter lowers the sum of squares by more than chance would."""
    spare = points - 3
    return spare > 0 and special.fdtrc(1, spare, (plain - squares) * spare / (squares + 1e-300)) < _CHANCE


def _convection_notices(request: ProfileRequest, path: Array, excess: Array, length: float) -> Iterator[Notice]:
    """An error function is steepest at the surface. A top that is level, or peaks, shows wetting and drying."""
    shape = special.erfc(path / length)
    (plain, _), (squares, zone, shorter) = _scaled(shape, excess), _behind_a_zone(path, excess, length)
    clearly_better = _clearly_better(plain, squares, path.size)
    # With few points that test is weak, so the top is looked at too.
    level = ((shape < 0.85 * shape[0]) & (excess > 0.95 * excess[0])).any()
    peaked = excess[0] + request.initial_chloride < 0.9 * (excess.max() + request.initial_chloride)
    ratio, depth = (length / shorter) ** 2, request.convection_depth_mm + zone
    if ratio > _MATERIAL_RATIO and (clearly_better or level or peaked):
        yield Notice.of(
            "convection-zone",
            f"The top of the profile is too flat for diffusion alone, so D may be {ratio:.1f} times too high. Behind a "
            f"convection zone of {depth:.0f} mm it is {shorter**2 / (4 * request.exposure_years):.3g} mm²/year: give "
            "that convection_depth_mm.",
        )
    elif peaked:
        message = "The content peaks below the first point fitted. Raise skip_points, or give convection_depth_mm."
        yield Notice.of("convection-zone", message)


def _background_notices(request: ProfileRequest, path: Array, excess: Array, length: float) -> Iterator[Notice]:
    """Chloride that was there from the start lifts the tail, which a plain fit takes for deep penetration."""

    def fit(trial: float) -> tuple[float, float, float]:
        terms = np.column_stack([special.erfc(path / trial), np.ones_like(path)])
        solution = np.linalg.lstsq(terms, excess, rcond=None)[0]
        return float(np.sum((excess - terms @ solution) ** 2)), solution[1], trial

    plain, _ = _scaled(special.erfc(path / length), excess)
    squares, lift, shorter = min(map(fit, length * np.geomspace(0.1, 1, 100)))
    if lift > 0 and (ratio := (length / shorter) ** 2) > _MATERIAL_RATIO and _clearly_better(plain, squares, path.size):
        yield Notice.of(
            "background-chloride",
            f"The profile levels off above initial_chloride, so D may be {ratio:.1f} times too high. With an initial "
            f"content of {request.initial_chloride + lift:.2g} it is {shorter**2 / (4 * request.exposure_years):.3g} "
            "mm²/year: give the content of unexposed concrete as initial_chloride.",
        )


def _notices(reaches: Array, diffusion: float) -> Iterator[Notice]:
    """`reaches` are the fitted points' depths over the diffusion length."""
    if not _USUAL_DIFFUSION[0] <= diffusion <= _USUAL_DIFFUSION[1]:
        yield Notice.of(
            "unit-doubt",
            f"A D of {diffusion:.2g} mm²/year is outside what concrete usually has: are the depths in millimetres, and "
            "exposure_years in years?",
        )
    shape = special.erfc(np.unique(reaches))
    if reaches.size < 6:
        yield Notice.of("few-points", f"{reaches.size} points give only rough standard errors; take six or more.")
    elif shape[2] < _REACHED * shape[0]:
        # Two depths fit exactly, and the clean concrete behind them passes for precision.
        message = "Chloride has reached fewer than three of the depths, so the standard errors may be far too small."
        yield Notice.of("few-points", f"{message} Take thinner slices near the surface.")
    if reaches[-1] < 0.5:
        yield Notice.of("shallow-profile", "The profile ends before the content has halved; sample deeper.")
