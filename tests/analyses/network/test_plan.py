import ctypes
import itertools
import os

import numpy as np
import pytest
from scipy import optimize

import perenne
from perenne.analyses.network.plan import ANALYSIS, ROWS, solver
from perenne.analyses.network.plan.branching import branch
from perenne.analyses.network.plan.candidates import Options
from perenne.analyses.network.plan.packing import knapsack
from perenne.framework.context import Context
from tests.histories import history_of, run_with_rows, simulated
from tests.reference import numbers_of, refusal, request_of, warning_codes

KIND, CASE = "repair-plan", "plan-worst-first-loses"


def small_request(seed):
    """Five bridges, three years, three odd actions, and a matrix that now and then raises ratings."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(6, 11))
    matrix = np.eye(size) + np.eye(size, k=1) * rng.uniform(0, 1.5, size) + rng.random((size, size)) * 0.03 * (seed % 3)
    actions = [
        {
            "name": name,
            "cost_per_m2": int(rng.integers(1, 4)),
            "min_rating": low,
            "max_rating": low + 3,
            "to_rating": to,
        }
        for name, low in zip("abc", rng.integers(1, 6, 3).tolist(), strict=True)
        for to in [int(rng.integers(low + 1, 10))]
    ]
    columns = {"rating": (2, 8), "deck_area_m2": (1, 6), "daily_traffic": (1, 4)}
    return {
        "structures": {"identifier": list("ABCDE")} | {n: rng.integers(*r, 5).tolist() for n, r in columns.items()},
        "transition_matrix": (matrix / matrix.sum(axis=1, keepdims=True)).tolist(),
        "year": 2025,
        "actions": actions,
        "budgets": rng.integers(0, 14, 3).tolist(),
        "weight": ["area", "traffic", "count"][seed // 3 % 3],
        "discount_rate": 0.05,
    }


class Plain:
    """The problem worked out one structure and one year at a time."""

    def __init__(self, request):
        self.request, table = request, request["structures"]
        self.matrix = np.array(request["transition_matrix"])
        self.ratings = 9 - np.arange(len(self.matrix))
        self.weights = {"area": table["deck_area_m2"], "traffic": table["daily_traffic"], "count": [1] * 5}[
            request["weight"]
        ]

    def follow(self, index, action=None, when=None):
        chances = 1.0 * (self.ratings == max(self.request["structures"]["rating"][index], self.ratings[-1]))
        objective, medians = 0, []
        for year in range(3):
            medians.append(max(r for r in self.ratings if chances[self.ratings >= r].sum() >= 0.5))
            if year == when:
                moved = chances * ((self.ratings >= action["min_rating"]) & (self.ratings < action["to_rating"]))
                chances = chances - moved + moved.sum() * (self.ratings == action["to_rating"])
            chances = chances @ self.matrix
            objective += self.weights[index] * chances[self.ratings <= 4].sum() / 1.05 ** (year + 1)
        return objective, medians

    def eligible(self, index, year):
        median = self.follow(index)[1][year]
        return [a for a in self.request["actions"] if a["min_rating"] <= median <= a["max_rating"]]

    def cost(self, index, action):
        return self.request["structures"]["deck_area_m2"][index] * action["cost_per_m2"]

    def best(self):
        least = {tuple(self.request["budgets"]): 0.0}
        for index in range(5):
            choices = [
                (self.follow(index, a, t)[0], t, self.cost(index, a)) for t in range(3) for a in self.eligible(index, t)
            ]
            before, least = least, {}
            for (left, so_far), (objective, year, cost) in itertools.product(
                before.items(), [(self.follow(index)[0], 0, 0), *choices]
            ):
                if cost <= left[year]:
                    after = tuple(money - cost * (t == year) for t, money in enumerate(left))
                    least[after] = min(least.get(after, np.inf), so_far + objective)
        return min(least.values())

    def worst_first(self):
        done = {}
        for year, left in enumerate(self.request["budgets"]):
            for median, _, index in sorted(
                (self.follow(i)[1][year], -self.weights[i], i) for i in range(5) if i not in done
            ):
                useful = [action for action in self.eligible(index, year) if action["to_rating"] > median]
                if useful and (cost := self.cost(index, action := min(useful, key=lambda a: a["cost_per_m2"]))) <= left:
                    done[index], left = (action, year), left - cost
        return sum(self.follow(index, *done.get(index, ()))[0] for index in range(5))


@pytest.mark.parametrize("seed", range(36))
def test_a_small_plan_is_the_best_of_all_and_a_rough_one_keeps_its_bound(seed):
    plain = Plain(request := small_request(seed))
    best, actions = plain.best(), {action["name"]: action for action in request["actions"]}
    for max_gap in (0, 0.9):
        result, rows = run_with_rows(KIND, request | {"max_gap": max_gap})
        assert result["lower_bound"] - 1e-9 <= best <= result["objective"] + 1e-9
        assert result["gap"] <= max_gap + 1e-9
        assert result["objective"] <= result["worst_first_objective"] == pytest.approx(plain.worst_first())
        spent, objective = [0] * 3, result["do_nothing_objective"]
        for row in (row for row in rows if row["outcome"] == "planned"):
            index, action, year = "ABCDE".index(row["identifier"]), actions[row["action"]], row["year"] - 2026
            assert action in plain.eligible(index, year)
            assert 0 < row["gain"] == pytest.approx(plain.follow(index)[0] - plain.follow(index, action, year)[0])
            spent[year], objective = spent[year] + plain.cost(index, action), objective - row["gain"]
        assert (np.array(spent) <= request["budgets"]).all()
        assert (result["years"]["spent"], result["objective"]) == (spent, pytest.approx(objective))


def random_options(seed, structures, years):
    rng = np.random.default_rng(seed)
    structure, year = np.nonzero(rng.random((structures, years)) < 0.7)
    cost = rng.lognormal(0, 1, structures)[structure]
    return Options(structure, year * 0, year, cost, cost * rng.lognormal(0, 0.5, cost.size))


@pytest.mark.parametrize("seed", range(4))
def test_the_priced_bound_is_never_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(solver, "_BRANCHED_OPTIONS", 0)
    options, budgets = random_options(seed, 25, 3), np.array([6.0, 0.0, 9.0])
    found = solver.solve(options, budgets, np.empty(0, int), 0, Context())
    affordable = options[np.flatnonzero(options.year != 1)]
    optimum = affordable.gain[branch(affordable, budgets, 0, None)[0]].sum()
    assert 0.97 * optimum <= found.gain <= optimum * (1 + 1e-9) <= found.bound * (1 + 2e-9) < 1.1 * optimum


def test_the_knapsack_takes_the_best_mix_with_one_option_a_structure():
    cost, values = np.array([5.0, 2, 3, 3, 2]), np.array([9.0, 5, 4.5, 5.5, 1])
    options = Options(np.array([0, 0, 1, 2, 2]), cost * 0, cost * 0, cost, values)
    assert sorted(knapsack(options, values, 8.1)) == [1, 2, 3]
    assert sorted(knapsack(options, values, 7.1)) == [1, 3]


@pytest.mark.parametrize("matrix", [None, request_of(CASE)["transition_matrix"]], ids=["built-in", "all-alike"])
def test_a_state_is_planned_within_the_gap_by_prices_alone(matrix):
    request = {"budgets": [8e6] * 10, "transition_matrix": matrix}
    result, rows = run_with_rows(KIND, request, state := {"ME": simulated(2500, [2020])})
    assert (result["gap"] < 0.01, result["provenance"]["method"]) == (True, "lagrangian")
    gained = result["do_nothing_objective"] - result["lower_bound"]
    assert result["gap"] == pytest.approx((result["objective"] - result["lower_bound"]) / gained)
    assert result["objective"] < result["worst_first_objective"]
    assert all(sum(row["cost"] for row in rows if row["year"] == year) <= 8e6 for year in range(2021, 2031))
    assert rows == sorted(rows, key=lambda row: (row["year"] or 9999, row["identifier"]))
    assert set(rows[0]) == set(ROWS.columns)
    assert numbers_of(run_with_rows(KIND, request, state)[0]) == numbers_of(result)


def test_a_gap_that_is_not_reached_is_reported(monkeypatch):
    monkeypatch.setattr(solver, "_BRANCHED_OPTIONS", 0)
    result = perenne.run(KIND, request_of("plan-greedy-loses"))
    assert result["gap"] > 0
    assert "The plan may miss up to" in ANALYSIS.verdict(result)


@pytest.mark.parametrize("changes", [{"budgets": [0, 0]}, {"structures.rating": [9] * 6}])
def test_nothing_is_planned_when_nothing_can_be_gained(changes):
    result = perenne.run(KIND, request_of(CASE, changes))
    assert (result["gap"], result["top"]["identifier"]) == (0, [])
    assert result["objective"] == result["lower_bound"] == result["do_nothing_objective"]


def test_costs_that_use_a_budget_exactly_fit_it_and_huge_budgets_do_no_harm():
    table = {"identifier": list("ABC"), "rating": [3] * 3, "deck_area_m2": [100.1] * 3}
    for budget in (438_438, 1e18):
        assert perenne.run(KIND, {"structures": table, "budgets": [budget]})["years"]["projects"] == [3]


COMMITTED = {"identifier": "B", "action": "replace", "year": 2026}


def test_committed_projects_stay_and_the_rest_is_planned_around_them():
    result, rows = run_with_rows(KIND, request_of(CASE, committed=[COMMITTED]))
    row = next(row for row in rows if row["identifier"] == "B")
    assert (row["action"], row["year"], row["cost"], row["note"]) == ("replace", 2026, 760_000, "committed")
    rest = perenne.run(KIND, request_of(CASE, {"structures.rating.1": None, "budgets.0": 90_000}))
    for name in ("objective", "worst_first_objective"):
        gained = rest["do_nothing_objective"] - rest[name] + row["gain"]
        assert result["do_nothing_objective"] - result[name] == pytest.approx(gained)
    idle = perenne.run(KIND, request_of(CASE, committed=[COMMITTED | {"action": "repair", "cost": 5.0}]))
    assert warning_codes(idle) == ["committed-gains-nothing"]
    assert 5 in idle["top"]["cost"]


def test_each_multiple_of_the_budget_is_a_plan_of_its_own():
    result = perenne.run(KIND, request_of(CASE, budget_scales=[2, 0, 0.5, 1], target_poor_share=0.2))
    scenarios, budgets = result["scenarios"], np.array(request_of(CASE)["budgets"])
    alone = [perenne.run(KIND, request_of(CASE, budgets=(budgets * scale).tolist())) for scale in (0, 0.5, 1, 2)]
    assert scenarios["poor_share"] == pytest.approx([plan["years"]["poor_area_m2"][-1] / 3980 for plan in alone])
    assert scenarios["poor_share"][1] > 0.2 > scenarios["poor_share"][2]
    assert result["least_budget_scale"] == 1
    out_of_reach = perenne.run(KIND, request_of(CASE, committed=[COMMITTED], target_poor_share=0.001))
    assert (out_of_reach["least_budget_scale"], out_of_reach["scenarios"]["poor_share"][:4]) == (None, [None] * 4)
    assert "None of the budgets tried" in ANALYSIS.answer(out_of_reach)


def test_structures_without_a_rating_or_an_area_are_left_out():
    rows = [{"deck": 4, "deck_area_m2": 90}, {"deck": 4}, {"deck": 4, "deck_area_m2": 0}, {"deck_area_m2": 90}]
    state = {"ME": history_of(*({"identifier": str(i), "year": 2020} | row for i, row in enumerate(rows)))}
    result, _ = run_with_rows(KIND, {"budgets": [1e6]}, state)
    assert result["left_out_reasons"] == {"reason": ["no-area", "no-rating"], "structures": [2, 1]}
    assert "the costs are assumptions" in ANALYSIS.answer(result)
    with pytest.raises(perenne.AnalysisError, match=r"committed.0: 3 is left out \(no-rating\)"):
        run_with_rows(KIND, {"budgets": [1e6], "committed": [COMMITTED | {"identifier": "3", "year": 2021}]}, state)
    with pytest.raises(perenne.AnalysisError, match="none of the structures has any daily traffic"):
        run_with_rows(KIND, {"budgets": [1e6], "weight": "traffic"}, state)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"budgets.1": -5}, "budgets.1", "negative"),
        ({"discount_rate": 3}, "discount_rate", "0.03 for 3 %"),
        ({"target_poor_share": 10}, "target_poor_share", "fraction"),
        ({"weight": "traffic"}, "weight", "daily_traffic"),
        ({"structures.deck_area_m2": None}, "structures.deck_area_m2", "no rated structure has a deck area"),
        ({"actions.0.max_rating": 4}, "actions.0.max_rating", "min_rating"),
        ({"actions.0.to_rating": 2}, "actions.0.to_rating", "9 is the best"),
        ({"actions.1.name": "repair"}, "actions.1.name", "earlier action"),
        ({"committed": [COMMITTED, COMMITTED | {"identifier": "A"}]}, "committed", "of 2026 cost 1,560,000"),
        ({"committed": [COMMITTED, COMMITTED]}, "committed.1.identifier", "already"),
        ({"committed": [COMMITTED | {"identifier": "Z"}]}, "committed.0.identifier", "not among"),
        ({"committed": [COMMITTED | {"year": 2025}]}, "committed.0.year", "2026 to 2031"),
        ({"committed": [COMMITTED | {"action": "replac"}]}, "committed.0.action", "did you mean replace"),
    ],
)
def test_bad_input_is_named(changes, field, words):
    assert words in refusal(KIND, request_of(CASE, changes))[field]


def test_budgets_in_millions_are_doubted():
    assert "are they in millions?" in ANALYSIS.verdict(perenne.run(KIND, request_of(CASE, budgets=[2.5, 3])))


@pytest.mark.parametrize("kind", [KIND, "condition-forecast"])
def test_progress_rises_in_small_steps_and_can_stop_the_work(kind):
    request, shares = {"budgets": [1e7] * 3, "budget_scales": [2]} if kind == KIND else {}, []
    run_with_rows(kind, request, state := {"ME": simulated(4500, [2018, 2019, 2020])}, shares.append)
    assert -1e-9 < np.diff(shares).min() < np.diff(shares).max() < 0.3

    def cancel(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_with_rows(kind, request, state, cancel)


def test_branch_and_bound_prints_nothing_to_standard_output(capfd, monkeypatch):
    milp = optimize.milp
    monkeypatch.setattr(
        optimize, "milp", lambda *given, **named: ctypes.CDLL(None).printf(b"HiGHS") and milp(*given, **named)
    )
    assert perenne.run(KIND, request_of("plan-greedy-loses"))["provenance"]["method"] == "lagrangian, milp"
    os.write(1, b"result")
    assert capfd.readouterr() == ("result", "HiGHS")


def test_a_critical_structure_that_gets_no_work_is_named():
    result = perenne.run(KIND, request_of(CASE, {"structures.rating.0": 2, "structures.rating.1": 1}))
    assert warning_codes(result) == ["critical-without-work"]
    assert result["warnings"][0]["message"].startswith("No work is planned on B, rated 2 or less")


def test_prices_from_a_sample_of_the_structures_still_give_a_proven_plan(monkeypatch):
    options, budgets = random_options(0, 6000, 4), np.full(4, 800.0)
    whole = solver.solve(options, budgets, np.empty(0, int), 0.01, Context())
    monkeypatch.setattr(solver, "_PRICED_OPTIONS", 2000)
    sampled = solver.solve(options, budgets, np.empty(0, int), 0.01, Context())
    assert 0.99 * sampled.bound < sampled.gain <= whole.bound
    assert whole.gain <= sampled.bound
