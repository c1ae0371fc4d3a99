"""Gathers the structures that a request selects, each with its latest rating and the chain that it follows."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from perenne.analyses.network.chain import Chain, MatrixChain, MoveChain, after_years
from perenne.analyses.network.learning import Rates, learn, rates_without_history
from perenne.analyses.network.rates import (
    HARSHER,
    INTERCEPTS,
    PARTS,
    features_of,
    joined,
    odds,
    rating_of,
    take,
)
from perenne.analyses.network.request import NetworkRequest
from perenne.errors import AnalysisError
from perenne.files.inventory.years import latest_years, overtaken_states
from perenne.framework.context import Context
from perenne.framework.storage import Columns
from perenne.numerics.arrays import Array

NO_RATING, NOT_IN_LATEST_FILE, NO_AREA = "no-rating", "not-in-latest-file", "no-area"
_READING_SHARE = 0.3


@dataclass(frozen=True)
class Group:
    """A source and state. `years` are those of its history that count; for `is_overtaken`, see `overtaken_states`."""

    source: str | None
    state: str | None
    years: list[int]
    rates: Rates
    is_overtaken: bool

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.source, self.state)))


class Network:
    """Structures in order of identifier. `reason` is None for those that take part, whose indices are `included`.

    `is_contradicted` marks those whose current rating is not the last of their history.
    """

    def __init__(self, request: NetworkRequest, context: Context, needs_area: bool = False) -> None:
        self._matrix = MatrixChain(request.transition_matrix) if request.transition_matrix else None
        self.columns = _selected(request, context)
        stored_years = {} if request.structures else context.store.history_years()
        self.year = request.year_among(stored_years)
        overtaken = overtaken_states(latest_years(stored_years, self.year))
        size = self.columns["identifier"].size
        self.columns["year"] = np.full(size, float(self.year))
        self.reason = np.full(size, None, object)
        self.groups: list[Group] = []
        self.group_of = np.zeros(size, int)
        self._leanings = np.zeros((len(HARSHER), size))
        current, is_current, done = rating_of(self.columns, request.component).copy(), np.ones(size, bool), 0
        for (source, state), members in _members(self.columns).items():
            tick = context.ticker(_READING_SHARE + (1 - _READING_SHARE) * done / size)
            all_years = stored_years.get((source, state), [])
            years, rates = [year for year in all_years if year <= self.year], None
            is_current[members] = years == all_years
            if years:
                history = context.store.history_columns(source, state, self.year)
                latest, rates = learn(history, years, request.component, self._matrix, tick)
                self._use_history(members, latest, looking_back=years != all_years)
            elif all_years:
                for part in PARTS:
                    self.columns[part][members] = np.nan
            rates = rates or rates_without_history(request.component, self._matrix)
            features = features_of(take(self.columns, members), request.component)
            self._leanings[:, members] = rates.coefficients[:, INTERCEPTS:] @ features
            self.group_of[members] = len(self.groups)
            self.groups.append(Group(source, state, years, rates, (source, state) in overtaken))
            done += members.size
        self._intercepts = np.stack([group.rates.coefficients[:, :INTERCEPTS] for group in self.groups], axis=-1)
        milder, harsher = np.array([group.rates.spread for group in self.groups]).T
        self._shifts = {-1: milder, 0: 0 * milder, 1: harsher}
        self.rating = rating_of(self.columns, request.component)
        self.is_contradicted = is_current & (abs(current - self.rating) > 0)
        self.area = np.nan_to_num(self.columns["deck_area_m2"])
        self._leave_out(np.isnan(self.rating), NO_RATING)
        self._require_some(f"has a {request.component} rating".replace(" lowest", ""))
        if needs_area:
            self._leave_out(self.area <= 0, NO_AREA)
            self._require_some("has both a rating and a deck area")

    def chain(self, which: Array, maintained: bool = False, harshness: int = 0) -> Chain:
        """With a `harshness` of 1 or -1, the worst or the best rates that are likely."""
        if self._matrix:
            return self._matrix
        groups = self.group_of[which]
        leanings = self._leanings[:, which] + HARSHER[:, None] * self._shifts[harshness][groups]
        one_group = (groups == groups[0]).all()
        return MoveChain(odds(self._intercepts[:, :, groups[:1] if one_group else groups], leanings), maintained)

    def start(self, which: Array, chain: Chain) -> Array:
        """The distribution of ratings in `year`."""
        return after_years(chain, self.rating[which], self.year - self.columns["year"][which])

    def _use_history(self, members: Array, latest: Columns, looking_back: bool) -> None:
        """The current fields hold users' corrections, so the history gives the other facts only for a past year."""
        place = {identifier: row for row, identifier in enumerate(latest["identifier"].tolist())}
        rows = np.array([place.get(identifier, -1) for identifier in self.columns["identifier"][members].tolist()])
        self.reason[members[rows < 0]] = NOT_IN_LATEST_FILE
        for name in latest.keys() & self.columns.keys() - {"identifier"} if looking_back else ("year", *PARTS):
            self.columns[name][members[rows >= 0]] = latest[name][rows[rows >= 0]]

    def _leave_out(self, lacking: Array, reason: str) -> None:
        self.reason[lacking & ~self.reason.astype(bool)] = reason
        self.included = np.flatnonzero(~self.reason.astype(bool))

    def _require_some(self, what: str) -> None:
        if not self.included.size:
            remedy = "Import ratings on the scale of 0 to 9, or change filter, component or year."
            raise AnalysisError(
                f"No rated structure: none of the {self.reason.size:,} selected {what} in {self.year}. {remedy}"
            )


def _selected(request: NetworkRequest, context: Context) -> Columns:
    if request.table:
        columns = request.table.as_stored(request.component)
    else:
        batches = []
        for batch in context.store.structure_columns(request.filters):
            batches.append(batch)
            context.report(_READING_SHARE * len(batches) / (len(batches) + 10))
        if not batches:
            raise AnalysisError("No rated structure: the filter selects no structure. Import an inventory first.")
        columns = joined(batches)
        del batches
    order = np.argsort(columns["identifier"], kind="stable")
    return {name: columns.pop(name)[order] for name in list(columns)}


def _members(columns: Columns) -> dict[tuple[str, str | None], Array]:
    members = defaultdict(list)
    for index, key in enumerate(zip(columns["source"].tolist(), columns["state"].tolist(), strict=True)):
        members[key].append(index)
    return {key: np.array(indices) for key, indices in members.items()}
