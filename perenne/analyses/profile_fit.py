"""`chloride-profile-fit`: surface content and apparent diffusion from a measured profile, as in ASTM C1556."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import optimize, special

from perenne.analyses.base import Analysis, Json
from perenne.arrays import Array
from perenne.context import Context
from perenne.figures import Figure, Lines, Series
from perenne.inputs.quantity import within
from perenne.inputs.tabular import DatasetReference, InlineTable, TableData, inline_or_dataset
from perenne.physics.chloride import MM2_PER_YEAR_IN_M2_PER_S
from perenne.results import Column, Notice, Output, Provenance, Real, Result
from perenne.schema import Count, Input, refuse

_MOST_POINTS = 10_000
_WIDEST_SEARCH = 100.0
# A fit that keeps this share of its height over the whole profile says nothing of diffusion.
_FLAT = 0.85


class Profile(InlineTable):
    column_units: ClassVar[dict[str, str | None]] = {"depth_mm": "mm", "chloride": None}

    depth_mm: list[float | None]
    chloride: list[float | None]
    """In any one unit, which the result keeps."""

    @classmethod
    def check(cls, data: TableData) -> None:
        data.require_within("depth_mm", 0, 2000, " mm")
        data.require_within("chloride", 0, 1e6)
        data.drop_incomplete_rows()
        if data["depth_mm"].size > _MOST_POINTS:
            refuse("", f"has too many points; the limit is {_MOST_POINTS:,}")
        if 0 < data["depth_mm"].max(initial=0) < 1:
            refuse("depth_mm", "is under 1 mm throughout; convert metres to millimetres")


class ProfileRequest(Input):
    profile: Annotated[Profile | DatasetReference, inline_or_dataset(Profile)]
    exposure_years: Annotated[float, within(0.001, 300, "years", "convert days to years")]
    initial_chloride: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    skip_points: Count = 0
    """How many of the shallowest points to leave out, as those in a convection zone."""

    @model_validator(mode="after")
    def _has_enough_points(self) -> Self:
        if (depths := np.unique(np.sort(self.profile.data["depth_mm"])[self.skip_points :]).size) < 3:
            refuse("profile", f"has too few points: {depths} depths are left to fit, and at least 3 are needed")
        return self


class ProfilePoints(Output):
    depth_mm: Column
    chloride: Column
    used: list[bool]
    fitted: Column
    residual: Column


class ProfileResult(Result):
    reason: str | None = None
    """Why there is no fit, when there is none."""
    surface_chloride: Real = None
    surface_chloride_std_error: Real = None
    diffusion_mm2_per_year: Real = None
    """The apparent coefficient over the whole exposure, not the 28-day one that `ingress` takes."""
    diffusion_std_error_mm2_per_year: Real = None
    diffusion_m2_per_s: Real = None
    correlation: Real = None
    """Between the errors of the two."""
    residual_std: Real = None
    points: ProfilePoints


def _least_squares(depth: Array, excess: Array) -> tuple[float, float, Array] | str:
    """The surface excess, the diffusion length, and the covariance of the first with ln D; or why there are none."""

    def fit(log_length: float) -> tuple[float, float]:
        """For a given length the best surface value is linear."""
        shape = special.erfc(depth / np.exp(log_length))
        surface = shape @ excess / max(shape @ shape, 1e-300)
        return float(np.sum((excess - surface * shape) ** 2)), surface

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


def _fit(request: ProfileRequest, _: Context) -> ProfileResult:
    order = np.argsort(request.profile.data["depth_mm"], kind="stable")
    depth, measured = request.profile.data["depth_mm"][order], request.profile.data["chloride"][order]
    used, notices = np.arange(depth.size) >= request.skip_points, list(request.profile.data.notices)
    found = _least_squares(depth[used], measured[used] - request.initial_chloride)
    fields: dict[str, Any] = {"reason": found}
    if isinstance(found, str):
        fitted = np.full(depth.size, np.nan)
        notices.append(Notice.of("no-fit", found))
    else:
        surface, length, covariance = found
        fitted = request.initial_chloride + surface * special.erfc(depth / length)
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
        notices += _notices(measured[used], depth[-1] / length)
    points = ProfilePoints(
        depth_mm=depth, chloride=measured, used=used.tolist(), fitted=fitted, residual=measured - fitted
    )
    return ProfileResult(points=points, warnings=notices, provenance=Provenance(method="least squares"), **fields)


def _notices(measured: Array, reach: float) -> Iterator[Notice]:
    if measured[0] < 0.9 * measured.max():
        yield Notice.of("convection-zone", "The content peaks below the first point fitted; raise skip_points.")
    if measured.size < 6:
        yield Notice.of("few-points", f"{measured.size} points give only rough standard errors; take six or more.")
    if reach < 0.5:
        yield Notice.of("shallow-profile", "The profile ends before the content has halved; sample deeper.")


def _answer(result: Json) -> str:
    if result["reason"]:
        return f"There is no fit. {result['reason']}"
    return (
        f"The surface content is {result['surface_chloride']:.3g} ± {result['surface_chloride_std_error']:.2g} and "
        "the apparent "
        f"diffusion coefficient {result['diffusion_mm2_per_year']:.3g} ± "
        f"{result['diffusion_std_error_mm2_per_year']:.2g} mm²/year."
    )


def _figures(_: Json, result: Json) -> list[Figure]:
    points = result["points"]

    def measured(label: str, used: bool) -> Series:
        rows = [row for row, flag in enumerate(points["used"]) if flag == used]
        return Series(
            label, [points["depth_mm"][r] for r in rows], [points["chloride"][r] for r in rows], style="points"
        )

    series = [
        measured("Measured", True),
        Series("Fit", points["depth_mm"], points["fitted"]),
        measured("Left out", False),
    ]
    return [
        Lines(
            "The profile and its fit", "Depth (mm)", "Chloride", [s for s in series if any(y is not None for y in s.y)]
        )
    ]


ANALYSIS = Analysis(
    kind="chloride-profile-fit",
    title="Fit of a chloride profile",
    method=(
        "C0 + (Cs − C0) erfc(x / (2 √(D t))) is fitted by least squares for the surface content Cs and a constant D, "
        "as in ASTM C1556. Standard errors come from the residuals and the model's slopes."
    ),
    request=ProfileRequest,
    result=ProfileResult,
    compute=_fit,
    example={
        "profile": {
            "depth_mm": [2.5, 7.5, 12.5, 17.5, 25, 35, 45, 60],
            "chloride": [1.9, 2.61, 2.05, 1.72, 1.08, 0.59, 0.24, 0.09],
        },
        "exposure_years": 22,
        "initial_chloride": 0.05,
        "skip_points": 1,
    },
    answer=_answer,
    figures=_figures,
    main_table="points",
    headline="diffusion_mm2_per_year",
    seconds=lambda _: 0.01,
)
