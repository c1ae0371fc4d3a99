"""The fit of a measured chloride profile."""

import numpy as np
import pytest
from scipy import optimize, special

import perenne
from perenne.analyses.profile_fit.display import figures
from tests.reference import ROOT, refusal, request_of, warning_codes

KIND = "chloride-profile-fit"
DEPTHS = np.array([2.5, 7.5, 12.5, 17.5, 25, 35, 45, 60])


def test_the_profile_fit_and_its_errors_match_scipys():
    request = request_of("inspection-profile-fit")
    result = perenne.run(KIND, request)
    depth, measured = (np.array(column[1:]) for column in request["profile"].values())

    def profile(x, surface, diffusion):
        return 0.085 + (surface - 0.085) * special.erfc(x / np.sqrt(4 * diffusion * request["exposure_years"]))

    best, covariance = optimize.curve_fit(profile, depth, measured, [0.5, 10])
    errors = result["surface_chloride_std_error"], result["diffusion_std_error_mm2_per_year"]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert result["points"]["residual"][1:] == pytest.approx(measured - profile(depth, *best), abs=1e-5)
    backwards = {name: column[::-1] for name, column in request["profile"].items()}
    assert perenne.run(KIND, request | {"profile": backwards})["points"] == result["points"]


@pytest.mark.parametrize(
    "contents",
    [
        [1] * 6,
        [0.2, 0.4, 0.6, 0.8, 1, 1.2],
        [1.02, 0.97, 1.03, 0.99, 1, 0.98],
        [1.02, 1, 1.01, 0.98, 0.99, 0.97],
        [0] * 6,
        [2, 0, 0, 0, 0, 0],
    ],
)
def test_a_profile_that_shows_no_diffusion_gets_a_reason_and_no_number(contents):
    request = {"profile": {"depth_mm": [5, 15, 25, 35, 45, 55], "chloride": contents}, "exposure_years": 10}
    result = perenne.run(KIND, request)
    assert result["reason"]
    assert result["diffusion_mm2_per_year"] is result["surface_chloride"] is None


def test_too_few_points_are_refused():
    assert "too few" in refusal(KIND, request_of("inspection-profile-fit", skip_points=11))["profile"]


def test_a_files_own_unit_is_converted(tmp_path):
    rows = [line.split(",") for line in (ROOT / "examples/profile.csv").read_text().splitlines()[1:]]
    (tmp_path / "cm.csv").write_text(
        "Depth;Chloride\ncm;%\n" + "".join(f"{float(d) / 10};{c}\n".replace(".", ",") for d, c in rows)
    )
    request = {"profile": {"dataset_id": "core"}, "exposure_years": 22, "skip_points": 1}
    clean, converted = (
        perenne.run(KIND, request, datasets={"core": f}) for f in (ROOT / "examples/profile.csv", tmp_path / "cm.csv")
    )
    assert converted["diffusion_mm2_per_year"] == pytest.approx(clean["diffusion_mm2_per_year"])
    assert "unit-converted" in warning_codes(converted)
    labels = [figures(request, result)[0].y_label for result in (clean, converted)]
    assert labels == ["Chloride content (in the profile's unit)", "Chloride content (%)"]


def fitted(zone, diffusion=8.0, noise=0.0, seed=0, **fields):
    exact = 3 * special.erfc(np.maximum(DEPTHS - zone, 0) / np.sqrt(4 * diffusion * 20))
    measured = exact * (1 + noise * np.random.default_rng(seed).standard_normal(DEPTHS.size))
    profile = {"depth_mm": DEPTHS.tolist(), "chloride": measured.tolist()}
    return perenne.run(KIND, {"profile": profile, "exposure_years": 20} | fields)


@pytest.mark.parametrize("skipped", [0, 1, 3])
def test_a_flat_top_is_named_with_the_coefficient_behind_it(skipped):
    (warning,) = [w for w in fitted(14, skip_points=skipped)["warnings"] if w["code"] == "convection-zone"]
    assert "zone of 14 mm it is 8 mm²/year" in warning["message"]


def test_a_fit_from_the_convection_depth_gives_the_true_values():
    result = fitted(14, convection_depth_mm=14)
    assert (result["surface_chloride"], result["diffusion_mm2_per_year"]) == pytest.approx((3, 8), rel=1e-6)
    assert result["points"]["fitted"][:3] == pytest.approx([3] * 3)
    assert "convection-zone" not in warning_codes(result)


@pytest.mark.parametrize(("zone", "least", "most"), [(0, 0, 1), (9, 18, 20), (20, 20, 20)])
def test_flat_tops_are_told_from_noise(zone, least, most):
    warned = ["convection-zone" in warning_codes(fitted(zone, noise=0.04, seed=seed)) for seed in range(20)]
    assert least <= sum(warned) <= most


@pytest.mark.parametrize(
    "changes",
    [
        {"exposure_years": 0.999 * 90},
        {"profile.depth_mm": [d / 10 for d in (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 25)]},
        {"initial_chloride": 0.15},
    ],
    ids=["days", "centimetres", "initial"],
)
def test_likely_slips_are_doubted(changes):
    assert "unit-doubt" in warning_codes(perenne.run(KIND, request_of("inspection-profile-fit", changes)))


def test_a_background_that_was_left_out_is_found_with_the_true_coefficient():
    profile = {"depth_mm": DEPTHS, "chloride": 0.3 + 1.2 * special.erfc(DEPTHS / np.sqrt(4 * 5 * 20))}
    asked = {"profile": profile, "exposure_years": 20}
    (warning,) = perenne.run(KIND, asked)["warnings"]
    assert warning["code"] == "background-chloride"
    assert float(warning["message"].split("content of 0.3 it is ")[1].split()[0]) == pytest.approx(5, rel=0.03)
    assert warning_codes(perenne.run(KIND, asked | {"initial_chloride": 0.3})) == []


def test_clean_slices_behind_two_points_do_not_pass_for_precision():
    profile = {"depth_mm": [5, 15, 25, 35, 45, 55], "chloride": [0.8, 0.02, 0, 0, 0, 0]}
    assert warning_codes(perenne.run(KIND, {"profile": profile, "exposure_years": 3})) == ["few-points"]
