"""A `frp-strengthening` result as a sentence and as plots."""

from perenne.framework.declaration import Json
from perenne.framework.figures import Figure, Lines, Series

_FAILURES = {
    "concrete-crushing": "the concrete crushes",
    "debonding": "the FRP debonds",
    "frp-rupture": "the FRP ruptures",
}
_HEIGHT = "Height above the soffit (mm)"


def _plies(count: int) -> str:
    return "1 ply" if count == 1 else f"{count} plies"


def answer(result: Json) -> str:
    design, existing, required, least = (
        result[name] for name in ("design_moment_knm", "existing_moment_knm", "required_moment_knm", "least_plies")
    )
    gain = (
        f"rises from {existing:,.1f} to {design:,.1f} kN·m, when {_FAILURES[result['failure_mode']]}"
        if design > existing
        else f"stays at {existing:,.1f} kN·m"
    )
    verdict = "enough" if design >= required else "not enough"
    needed = {None: f"no number of plies up to {result['by_plies']['plies'][-1]} is", 0: "no FRP is needed"}
    if least and least < result["plies"] and design < required:
        needed[least] = f"use fewer, as it is resisted with {_plies(least)}"
    return (
        f"With {_plies(result['plies'])} the design moment {gain}. That is {verdict} "
        f"for the required {required:,.1f} kN·m; {needed.get(least) or f'it takes at least {_plies(least)}'}. Only "
        "bending strength is checked."
    )


def figures(request: Json, result: Json) -> list[Figure]:
    table = result["by_plies"]
    moments = [
        Series("Design moment", table["plies"], table["design_moment_knm"]),
        Series("As asked", [result["plies"]], [result["design_moment_knm"]], style="points"),
    ]
    levels = {"Required": result["required_moment_knm"]}
    return [
        Lines("Design moment by number of plies", "Plies", "Moment (kN·m)", moments, levels),
        _section(request["section"], request["frp"]["width_mm"], result),
        _strains(request["section"], result),
    ]


def _section(section: Json, frp_width: float, result: Json) -> Lines:
    height, web = section["height_mm"], section["web_width_mm"] / 2
    flange = (section.get("flange_width_mm") or 2 * web) / 2
    under = height - section.get("flange_thickness_mm", 0)
    across, up = [web, web, flange, flange], [0, under, under, height]
    bars, axis = height - section["tension_steel_depth_mm"], height - result["neutral_axis_mm"]
    series = [
        Series("Concrete", [*across, *(-x for x in across[::-1]), web], [*up, *up[::-1], 0], style="fit"),
        Series("Steel", [-0.6 * web, 0, 0.6 * web], [bars] * 3, style="points"),
        Series("Neutral axis at failure", [-1.15 * flange, 1.15 * flange], [axis] * 2, style="dashed"),
    ]
    if result["plies"]:
        # Drawn a little under the soffit, so that it shows.
        series.append(Series("FRP", [-frp_width / 2, frp_width / 2], [-height / 50] * 2, style="fit"))
    return Lines("The section", "Width (mm)", _HEIGHT, series, to_scale=True)


def _strains(section: Json, result: Json) -> Lines:
    height, top = section["height_mm"], -1000 * result["concrete_strain"]
    bars, soffit = height - section["tension_steel_depth_mm"], top * (1 - height / result["neutral_axis_mm"])
    series = [
        Series("Section", [0, top, soffit, 0, 0], [height, height, 0, 0, height], style="fit"),
        Series("Steel", [1000 * result["steel_strain"]], [bars], style="points"),
    ]
    if result["plies"]:
        series.append(Series("FRP, from when it was bonded", [1000 * result["frp_strain"]], [0], style="points"))
    title = f"Strains when {_FAILURES[result['failure_mode']]}"
    return Lines(title, "Strain, with tension positive (mm/m)", _HEIGHT, series)
