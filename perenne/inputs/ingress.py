"""The `ingress` block of a request: how chloride reaches the bars."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from scipy import special

from perenne.framework.initiation.mechanism import Site
from perenne.framework.results import Notice
from perenne.framework.validation import tagged
from perenne.inputs.ingress_base import CONTENTS, SHARED_FIELDS, UNIT_BASIS, BaseIngress, Tempered
from perenne.inputs.ingress_life365 import Life365
from perenne.inputs.ingress_preset import IngressPreset
from perenne.inputs.initiation import COVER
from perenne.inputs.quantity import IN_MILLIMETRES, Quantity, mean_of, usual, within
from perenne.numerics.arrays import Sample, Values
from perenne.physics import chloride
from perenne.presets.chloride import TEMPERATURE_COEFFICIENT_K

__all__ = [
    "CONTENTS",
    "COVER",
    "INGRESS_REMARKS",
    "MODELS",
    "UNIT_BASIS",
    "BaseIngress",
    "DuraCrete",
    "Fib34",
    "Ingress",
    "Life365",
]

EXAMPLE_INGRESS = {
    "model": "fib34",
    "preset": {"cement": "CEM I+FA", "water_binder": 0.5, "exposure": "splash"},
    "cover_mm": {"dist": "lognormal", "mean": 60, "std": 10},
    "surface_chloride": {"dist": "lognormal", "mean": 3.25, "std": 1.23},
    "temperature_c": 10,
}
INGRESS_REMARKS = ("assumed-surface-chloride", "single-answer")
"""The warnings about an ingress that only inform."""

Factor = Annotated[Quantity, within(0.001, 100), usual(0.02, 10, "", "is it a percentage?")]


class ErrorFunctionIngress(BaseIngress):
    """A steady surface content and an apparent coefficient, so that the profile is one error function."""

    single_precision = True

    preset: IngressPreset | None = None
    """A mix and an exposure, which fill the fields that are left out."""

    @abstractmethod
    def transport(self, sample: Sample) -> chloride.Transport: ...

    def log_initiation_time(self, sample: Sample) -> Values:
        transport = self.transport(sample)
        threshold = chloride.threshold_argument(transport, sample["critical_chloride"])
        return chloride.log_initiation_time(transport, sample["cover_mm"], threshold)

    def time_and_depth(self, sample: Sample, age: float) -> tuple[Values, Values]:
        return chloride.time_and_depth(self.transport(sample), sample["cover_mm"], sample["critical_chloride"], age)

    def predictions(self, sample: Sample, sites: Sequence[Site]) -> Iterator[Values]:
        transport = self.transport(sample)
        lengths = {age: chloride.diffusion_length(transport, age) for age in {site.age_years for site in sites}}
        return (chloride.content(transport, site.depth_mm, lengths[site.age_years]) for site in sites)

    def distance_from_initiation(self, sample: Sample, age: float) -> Values:
        """In the logarithm of the content at the bars, which still leads somewhere when they never corrode."""
        transport = self.transport(sample)
        path = np.maximum(sample["cover_mm"] - transport.convection_depth, 0)
        score = np.sqrt(2) * path / np.maximum(chloride.diffusion_length(transport, age), 1e-3)
        ratio = np.divide(transport.surface - transport.initial, sample["critical_chloride"] - transport.initial)
        return np.abs(np.log(2 * ratio) + special.log_ndtr(-score))

    def notices(self) -> list[Notice]:
        found, preset = super().notices(), self.preset
        blended = preset and preset.cement not in (None, "CEM I") and not preset.surface_class
        if preset and blended and self.is_from_preset("surface_chloride"):
            found.append(
                Notice.of(
                    "assumed-surface-chloride",
                    f"No source gives surface_chloride for {preset.cement}: the preset uses DuraCrete's value for "
                    "Portland cement. Blended cements can hold more; give a measured value if there is one.",
                )
            )
        return found


_ConvectionDepth = Annotated[Quantity, within(0.1, 100, "mm", IN_MILLIMETRES, or_zero=True)]
_Coefficient = Annotated[Quantity, within(500, 15_000, "K", "divide an energy in J/mol by 8.314", or_zero=True)]


class Fib34(ErrorFunctionIngress, Tempered):
    """fib Bulletin 34: diffusion follows temperature, behind a convection zone."""

    name = "fib34"
    sampled = ("cover_mm", *SHARED_FIELDS, "convection_depth_mm", "temperature_coefficient_k", "initial_chloride")
    tabulated = (*SHARED_FIELDS, "convection_depth_mm")
    defaults: ClassVar[dict[str, Any]] = {
        "convection_depth_mm": 0.0,
        "initial_chloride": 0.0,
        "temperature_coefficient_k": TEMPERATURE_COEFFICIENT_K,
    }

    model: Literal["fib34"] = "fib34"
    """The model of ingress."""
    initial_chloride: Quantity | None = None
    """The content that the mix brought with it, in `chloride_unit`; 0 by default."""
    convection_depth_mm: _ConvectionDepth | None = None
    """The depth to which wetting and drying carry chloride. From the preset's exposure, else 0."""
    temperature_coefficient_k: Annotated[_Coefficient, usual(0, 9000, "K", "is it in cal/mol?")] | None = None
    """The activation energy of diffusion over the gas constant; normal, 4800 ± 700, by default."""

    def _check_model(self) -> dict[str, str]:
        found = super()._check_model()
        if self.preset and self.preset.curing_days:
            found["preset.curing_days"] = "applies only to the duracrete model"
        return found

    def doubts(self) -> Iterator[tuple[str, str, str]]:
        yield from super().doubts()
        if 0 < (depth := mean_of(self.convection_depth_mm or 0.0)) < 1.5:
            yield "unit-doubt", "convection_depth_mm", f"is only {depth:g} mm: is it in centimetres or inches?"

    def transport(self, sample: Sample) -> chloride.Transport:
        temperatures = [sample[name] for name in self.temperatures()]
        factor = chloride.seasonal_temperature_factor(sample["temperature_coefficient_k"], temperatures)
        return chloride.Transport(
            factor * sample["diffusion_mm2_per_year"],
            sample["ageing_exponent"],
            sample["surface_chloride"],
            sample["initial_chloride"],
            sample["convection_depth_mm"],
        )


_FACTORS = ("environment_factor", "test_factor", "curing_factor")


class DuraCrete(ErrorFunctionIngress):
    """DuraCrete: diffusion is scaled by factors for the environment, the test method and curing."""

    name = "duracrete"
    sampled = ("cover_mm", *SHARED_FIELDS, *_FACTORS)
    tabulated = (*SHARED_FIELDS, *_FACTORS)
    defaults: ClassVar[dict[str, Any]] = {"test_factor": 1.0, "curing_factor": 1.0}

    model: Literal["duracrete"]
    """The model of ingress."""
    environment_factor: Factor | None = None
    """The factor on diffusion for the exposure, ke."""
    test_factor: Factor | None = None
    """The factor on diffusion for the test method, kt. From the preset, else 1."""
    curing_factor: Factor | None = None
    """The factor on diffusion for curing, kc. From the preset, else 1."""

    @classmethod
    def explain_unknown(cls, name: str) -> str:
        if name in Fib34.model_fields:
            return "the duracrete model does not use it; leave it out, or set model to fib34"
        return super().explain_unknown(name)

    def transport(self, sample: Sample) -> chloride.Transport:
        # Each factor is floored by itself, or two negative ones would make a positive product.
        diffusion = math.prod(np.maximum(sample[name], 0.0) for name in (*_FACTORS, "diffusion_mm2_per_year"))
        return chloride.Transport(diffusion, sample["ageing_exponent"], sample["surface_chloride"])


MODELS: dict[str, type[BaseIngress]] = {"fib34": Fib34, "duracrete": DuraCrete, "life365": Life365}
Ingress = Annotated[Fib34 | DuraCrete | Life365, tagged("model", MODELS, default="fib34")]
