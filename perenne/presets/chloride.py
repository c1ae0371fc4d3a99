"""Published inputs for chloride ingress. Contents are in % of binder unless a table says otherwise."""

from typing import Any

Law = dict[str, Any]

THESIS = "fib Bulletin 34, as quoted in Hamzaoui and Meski's thesis"
DURACRETE = "DuraCrete, for Portland cement; second-hand, from the hackl/core repository"


def normal(mean: float, std: float) -> Law:
    return {"dist": "normal", "mean": mean, "std": std}


def beta(mean: float, std: float, lower: float = 0.0, upper: float = 1.0) -> Law:
    return {"dist": "beta", "mean": mean, "std": std, "lower": lower, "upper": upper}


def _zone(factor: tuple[float, float], ageing: tuple[float, float], slope: tuple[float, float], error: float) -> Law:
    return {
        "environment_factor": {"dist": "gamma", "mean": factor[0], "std": factor[1]},
        "ageing_exponent": beta(*ageing),
        "surface_chloride_slope": normal(*slope),
        "surface_chloride_error_std": error,
    }


# In 1e-12 m²/s, by equivalent water/binder ratio.
MIGRATION = {
    "CEM I": {0.40: 8.9, 0.45: 10.0, 0.50: 15.8, 0.55: 19.7, 0.60: 25.0},
    "CEM I+FA": {0.40: 5.6, 0.45: 6.9, 0.50: 9.0, 0.55: 10.9, 0.60: 14.9},
    "CEM I+SF": {0.35: 4.4, 0.40: 4.8, 0.55: 5.3},
    "CEM III/B": {0.40: 1.4, 0.45: 1.9, 0.50: 2.8, 0.55: 3.0, 0.60: 3.4},
}
MIGRATION_COV = 0.2
AGEING_EXPONENT = {"CEM I": beta(0.30, 0.12), "CEM I+FA": beta(0.60, 0.15), "CEM III/B": beta(0.45, 0.20)}
AGEING_WATER_BINDER = {"CEM I": (0.40, 0.60), "CEM I+FA": (0.40, 0.62), "CEM III/B": (0.40, 0.60)}
CONVECTION_DEPTH_MM: dict[str, Law | float] = {"splash": beta(8.9, 5.6, 0, 50), "submerged": 0.0, "atmospheric": 0.0}
CRITICAL_CHLORIDE = beta(0.6, 0.15, 0.2, 2.0)
TEMPERATURE_COEFFICIENT_K = normal(4800, 700)

PORTLAND_CRITICAL_MEAN = {"submerged": {0.3: 2.2, 0.4: 2.0, 0.5: 1.5}, "other": {0.3: 0.8, 0.4: 0.6, 0.5: 0.5}}
PORTLAND_CRITICAL_COV = {"submerged": 0.35, "other": 0.30}

SURFACE_CLASS_KG_PER_M3 = {"low": 1.8, "moderate": 3.5, "high": 5.3, "extreme": 7.4}
SURFACE_CLASS_COV = 0.138

DURACRETE_ZONES = {
    "submerged": _zone((1.325, 0.223), (0.30, 0.05), (10.348, 0.714), 0.580),
    "tidal": _zone((0.924, 0.155), (0.37, 0.07), (7.758, 1.360), 1.059),
    "splash": _zone((0.265, 0.045), (0.37, 0.07), (7.758, 1.360), 1.105),
    "atmospheric": _zone((0.676, 0.114), (0.65, 0.07), (2.565, 0.356), 0.405),
}
TEST_FACTOR = normal(0.832, 0.024)
CURING_FACTOR = {1: 2.4, 3: 1.5, 7: 1.0, 28: 0.79}

TABLES: list[tuple[str, str, str, Any]] = [
    (
        "migration-coefficient",
        "Mean diffusion coefficient in 1e-12 m²/s by cement and water/binder ratio; normal; linear between ratios.",
        f"{THESIS}, table 2.1",
        {"mean": MIGRATION, "cov": MIGRATION_COV},
    ),
    (
        "ageing-exponent",
        "The fib 34 ageing exponent by cement, and the ratios that it holds for. None is given for silica fume.",
        f"{THESIS}, table 2.2",
        {"law": AGEING_EXPONENT, "water_binder": AGEING_WATER_BINDER},
    ),
    (
        "convection-depth",
        "Depth of the convection zone in mm by exposure; atmospheric is the source's spray. None is given for tidal.",
        f"{THESIS}, table 2.3",
        CONVECTION_DEPTH_MM,
    ),
    (
        "fib34-constants",
        "Critical chloride content in % of binder, and the temperature coefficient in kelvin.",
        f"{THESIS}, section 2.3.3",
        {"critical_chloride": CRITICAL_CHLORIDE, "temperature_coefficient_k": TEMPERATURE_COEFFICIENT_K},
    ),
    (
        "portland-critical-chloride",
        "Critical content in % of binder for CEM I by exposure and water/binder ratio; lognormal; used by duracrete.",
        "Hamzaoui and Meski's thesis, table 1.3",
        {"mean": PORTLAND_CRITICAL_MEAN, "cov": PORTLAND_CRITICAL_COV},
    ),
    (
        "surface-class",
        "Surface chloride in kg/m³ by aggressiveness of the air; lognormal.",
        "Miloudi et al., tables 1 and 3, after Weyers",
        {"mean": SURFACE_CLASS_KG_PER_M3, "cov": SURFACE_CLASS_COV},
    ),
    (
        "duracrete",
        "Factors by zone and days of curing. Surface chloride in % of binder is slope × water/binder + error.",
        DURACRETE,
        {"zones": DURACRETE_ZONES, "test_factor": TEST_FACTOR, "curing_factor": CURING_FACTOR},
    ),
]
