"""What a screening assumes about a US bridge deck. The National Bridge Inventory holds none of this."""

from typing import Any

# Each era runs from its first year to the next one's.
COVER_MM_BY_ERA = {0: 38.0, 1965: 51.0, 1980: 64.0}
COVER_STD_MM = 10.0
MIX_BY_ERA: dict[int, dict[str, Any]] = {
    0: {"cement": "CEM I", "water_binder": 0.50},
    1980: {"cement": "CEM I", "water_binder": 0.45},
    2000: {"cement": "CEM I+FA", "water_binder": 0.45},
}
BINDER_KG_PER_M3 = 350.0
CONCRETE_DENSITY_KG_PER_M3 = 2400.0

# Snowfall stands for the use of de-icing salt.
SURFACE_CLASS_BY_SNOWFALL_MM = {0: "low", 100: "moderate", 500: "high", 1200: "extreme"}

ADDED_COVER_MM_BY_SURFACE = {"latex-concrete": 30.0, "low-slump-concrete": 40.0}
SURFACE_CHLORIDE_FACTOR_BY_SURFACE = {"epoxy": 0.5}
SURFACE_CHLORIDE_FACTOR_BY_MEMBRANE = {"built-up": 0.5, "preformed-fabric": 0.5, "epoxy": 0.5}
CRITICAL_CHLORIDE_FACTOR_BY_PROTECTION = {"epoxy-coated-bars": 2.0, "galvanised-bars": 2.0, "cathodic": 4.0}


def step_value(table: dict[int, Any], at: float) -> Any:
    return table[max(start for start in table if start <= at)]
