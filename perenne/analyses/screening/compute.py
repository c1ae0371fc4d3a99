"""Splits the stored structures into ranges, and screens each range in columns."""

from collections import defaultdict
from collections.abc import Container, Sequence
from typing import Any

import numpy as np
from pydantic_core import to_json

from perenne.analyses.screening import families
from perenne.analyses.screening.curves import MEAN_COLUMNS, Inputs, curve_of
from perenne.analyses.screening.decks import Deck, LeftOut, deck_of
from perenne.analyses.screening.request import ScreeningRequest
from perenne.files.inventory.years import latest_years, overtaken_states
from perenne.framework.context import Context
from perenne.framework.declaration import Json
from perenne.numerics.arrays import Array

NOT_IN_LATEST_FILE = "not-in-latest-file"
_FACTS = (
    *("source", "identifier", "name", "state", "latitude", "longitude"),
    *("deck_area_m2", "daily_traffic", "condition"),
)
_NUMBERS = ("pf_now", "pf_now_std_error", "pf_horizon", "pf_horizon_std_error", "target_lost_year")
_STRUCTURES_PER_PART = 10_000
_INSPECTED_COUNTS_AS = 1000


def plan(request: ScreeningRequest, context: Context) -> list[list[Any]]:
    """Of each part: its first and last source and identifier, and the latest year of each source and state in it."""
    ranges: list[list[Any]] = []
    weight = _STRUCTURES_PER_PART
    for source, identifier, inspected in context.store.structure_keys(request.filters):
        if weight >= _STRUCTURES_PER_PART:
            context.report(0.0)
            ranges.append([[source, identifier], []])
            weight = 0
        ranges[-1][1] = [source, identifier]
        weight += _INSPECTED_COUNTS_AS if inspected else 1
    latest = [[*group, year] for group, year in latest_years(context.store.history_years(), request.year).items()]
    return [[first, last, [group for group in latest if first[0] <= group[0] <= last[0]]] for first, last in ranges]


def _gone(structures: Sequence[Json], spec: list[Any], latest: dict[Any, int], context: Context) -> dict[int, int]:
    """By position, the year whose file lacks a structure."""
    years = [latest.get((structure["source"], structure["state"])) for structure in structures] if latest else []
    absent = {year: context.store.absent_in(year, *spec[:2]) for year in set(years) if year}
    return {row: year for row, year in enumerate(years) if year and structures[row]["id"] in absent[year]}


def _target_ages(pf: Array, ages: Array, target: float) -> Array:
    """The first whole age at which each curve reaches the target, or NaN."""
    after = np.minimum((pf < target).sum(axis=1), ages.size - 1)
    before, curves = np.maximum(after - 1, 0), np.arange(len(pf))
    low, high = pf[curves, before], pf[curves, after]
    share = ((target - low) / np.maximum(high - low, 1e-300)).clip(1e-6, 1)
    return np.where(high < target, np.nan, np.ceil(ages[before] + share * (ages[after] - ages[before])))


class _Part:
    """A range of structures, whose columns are filled in as each group of decks gets its curves."""

    def __init__(self, structures: Sequence[Json], request: ScreeningRequest, gone: dict[int, int]) -> None:
        self._structures, self._request = structures, request
        self._left_out = {row: (NOT_IN_LATEST_FILE, f"it is not in the file of {year}") for row, year in gone.items()}
        self.decks: list[Deck] = []
        rows = []
        for row, structure in enumerate(structures):
            try:
                if row not in gone:
                    self.decks.append(deck_of(structure, request))
                    rows.append(row)
            except LeftOut as why:
                self._left_out[row] = why.args
        self._rows, self._years = np.array(rows, int), np.array([deck.year for deck in self.decks], int)
        self._areas = np.array([structure["deck_area_m2"] or 0.0 for structure in structures])
        self._numbers = {name: np.full(len(structures), np.nan) for name in _NUMBERS}
        self._area, self._error = np.zeros((2, request.horizon_years + 1))
        self._means = {name: np.full(len(structures), np.nan) for name in (*MEAN_COLUMNS, "temperature_c")}
        self.inputs: dict[int, tuple[Inputs, str]] = {}
        """With the method, by position among the decks."""

    def warn(self, code: str, groups: Container[tuple[str, str | None]]) -> None:
        """On the decks of these sources and states."""
        for deck, row in zip(self.decks, self._rows.tolist(), strict=True):
            deck.warnings += (code,) * ((self._structures[row]["source"], self._structures[row]["state"]) in groups)

    def leave_out(self, members: Sequence[int], why: LeftOut) -> None:
        self._left_out |= dict.fromkeys(self._rows[members].tolist(), why.args)

    def add(self, members: Array, ages: Array, pf: Array, error: Array, means: dict[str, Array]) -> None:
        """`pf` has a row for each member, or one for them all. So has `error`, which may have one column."""
        request, rows, years = self._request, self._rows[members], self._years[members]
        window = (request.year - years)[:, None] + np.arange(request.horizon_years + 1)
        shape = len(members), ages.size
        seen, errors = (np.take_along_axis(np.broadcast_to(v, shape), window, 1) for v in (pf, error))
        # Digits below the integration's error are noise, which would give a β where there is none.
        seen, errors = seen.round(6), errors.round(6)
        self._area += self._areas[rows] @ seen
        self._error += self._areas[rows] @ errors
        lost = years + _target_ages(pf, ages, request.target_pf)
        for name, values in zip(_NUMBERS, (seen[:, 0], errors[:, 0], seen[:, -1], errors[:, -1], lost), strict=True):
            self._numbers[name][rows] = values
        for name in means.keys() & self._means.keys():
            self._means[name][rows] = means[name].round(4)

    def _cases(self) -> tuple[list[Json], list[int]]:
        """What many rows have in common is kept once, and each row has the number of its case."""
        numbers: dict[Any, int] = {}
        cases: list[Json] = []
        case_of = [0] * len(self._structures)
        for row, why in self._left_out.items():
            if why not in numbers:
                numbers[why] = len(cases)
                cases.append({"outcome": "left-out", "reason": why[0], "details": why[1]})
            case_of[row] = numbers[why]
        rows = self._rows.tolist()
        for place, (inputs, method) in self.inputs.items():
            deck, structure = self.decks[place], self._structures[rows[place]]
            lacks = structure["deck_area_m2"] is None, structure["daily_traffic"] is None
            if (key := (id(inputs), deck.assumed, deck.warnings, lacks)) not in numbers:
                numbers[key] = len(cases)
                missing = [name for name in ("deck_area_m2", "daily_traffic") if structure[name] is None]
                cases.append(
                    {"outcome": "screened", "method": method, "inspections": len(deck.inspections), "rules": deck.rules}
                    | {"assumed": [*inputs.assumed, *deck.assumed, *missing]}
                    | {"warnings": [*inputs.notices, *deck.warnings]}
                    | inputs.means
                )
            case_of[rows[place]] = numbers[key]
        return cases, case_of

    def outcome(self) -> Json:
        columns: Json = {"structure_id": [structure["id"] for structure in self._structures]}
        columns |= {name: [structure[name] for structure in self._structures] for name in _FACTS}
        deck_years = np.full(len(self._structures), np.nan)
        deck_years[self._rows] = self._years
        numbers = self._numbers | {"deck_year": np.where(np.isnan(self._numbers["pf_now"]), np.nan, deck_years)}
        numbers |= {name: values for name, values in self._means.items() if not np.isnan(values).all()}
        columns |= {name: np.where(np.isnan(values), np.array(None), values) for name, values in numbers.items()}
        cases, columns["case"] = self._cases()
        distinct = {id(inputs): inputs for inputs, _ in self.inputs.values()}.values()
        messages = {code: message for inputs in distinct for code, message in inputs.notices.items()}
        return {"columns": columns, "cases": cases, "messages": messages, "area": self._area, "error": self._error}


def screen(request: ScreeningRequest, spec: list[Any], context: Context) -> Json:
    structures = context.store.structures(request.filters, *spec[:2])
    # A part that was planned before histories has no years.
    latest = {(source, state): year for source, state, year in (spec[2] if len(spec) > 2 else ())}
    part = _Part(structures, request, _gone(structures, spec, latest, context))
    if overtaken := overtaken_states(latest):
        part.warn("history-doubt", overtaken)
    for batch in families.batches(part.decks, request, context.ticker(0.0)):
        part.add(batch.members, batch.ages, batch.pf, batch.error[:, None], batch.means)
        part.inputs.update(zip(batch.members.tolist(), ((one, "integration") for one in batch.inputs), strict=True))
    alike = defaultdict(list)
    for place, deck in enumerate(part.decks):
        if place not in part.inputs:
            own = to_json([deck.own, deck.inspections]) if deck.own or deck.inspections else b""
            alike[own, deck.profile, *deck.rules].append(place)
    for done, members in enumerate(alike.values()):
        context.report(share := done / len(alike))
        try:
            curve = curve_of(
                min((part.decks[place] for place in members), key=lambda deck: deck.year),
                request,
                context.stage(share, share),
            )
        except LeftOut as why:
            part.leave_out(members, why)
        else:
            part.add(np.array(members), curve.ages, curve.pf[None], curve.error[None], {})
            part.inputs.update(dict.fromkeys(members, (curve.inputs, curve.method)))
    return part.outcome()
