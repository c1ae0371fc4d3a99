"""Imports a file whose rows are structures."""

import itertools
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

from perenne.analyses.inventory_import.reading import Reading
from perenne.files.inventory.exported import USERS_OWN
from perenne.files.inventory.formats import FEDERAL
from perenne.files.inventory.options import ImportOptions
from perenne.files.inventory.records import Record
from perenne.framework.declaration import Json
from perenne.framework.storage import Store
from perenne.inputs.ratings import RATINGS
from perenne.inputs.structure import FACTS

# An inventory lists a few bridges that are still being built.
_MOST_BUILT_LATER = 0.02


def _says_nothing_new(record: Record, stored: Json | None) -> bool:
    return (
        stored is not None
        and all(stored[name] == record.values[name] for name in FACTS if name in record.values)
        and all(stored["attributes"].get(name) == value for name, value in record.attributes.items())
        and all(stored[name] or not record.values[name] for name in USERS_OWN)
    )


def _as_row(record: Record) -> Json:
    row = record.values
    row["source"], row["identifier"], row["attributes"] = record.source, record.identifier, record.attributes
    row["year"], row["previous"] = record.year, record.previous
    return row


class StructureImport:
    def __init__(self, reading: Reading, request: ImportOptions, store: Store) -> None:
        self._reading, self._request, self._store = reading, request, store
        self._default = request.source or ("nbi" if reading.first.format in FEDERAL else "default")
        self.sources: set[str] = set()
        self.states: set[str | None] = set()
        self.years: set[int] = set()
        self._seen = Counter[str]()

    def _kept(self) -> Iterator[Record]:
        for name, record in self._reading.records():
            record.source = self._request.source or record.source or self._default
            self._reading.reject_repeat(record)
            self._reading.settle(name, record)
            if record.outcome == "kept":
                self.sources.add(record.source)
                self.states.add(record.values.get("state"))
                if record.year:
                    self.years.add(record.year)
                    self._seen["built_later"] += (record.values.get("year_built") or 0) > record.year + 1
                    if not self._seen["rated"]:
                        self._seen["rated"] += any(record.values.get(rating) is not None for rating in RATINGS)
                yield record

    def _changed(self, records: Iterator[Record]) -> Iterator[Record]:
        """An export shows what users set as if it had been imported, so it is compared with what is shown."""
        for source, same_source in itertools.groupby(records, key=lambda record: record.source):
            while batch := list(itertools.islice(same_source, 2000)):
                stored = self._store.find_structures(source or "", [r.identifier or "" for r in batch], exactly=True)
                for record in batch:
                    if _says_nothing_new(record, stored.get(record.identifier or "")):
                        self._seen["unchanged"] += 1
                    else:
                        yield record

    def run(self) -> Counter[str]:
        first, records = self._reading.first, self._kept()
        if first.format == "export" and self._request.year is None:
            records = self._changed(records)
        counts = self._store.merge_structures(
            first.fields, map(_as_row, records), recent_work_only=first.format == "snbi"
        )
        counts["unchanged"] += self._seen["unchanged"]
        self.sources = self.sources or {self._default}
        self._reading.notes |= dict.fromkeys(self._notes(counts))
        return counts

    def _notes(self, counts: Counter[str]) -> Iterator[tuple[str, str]]:
        if count := counts["repadded"]:
            yield (
                "leading-zeros",
                f"{count:,} identifiers were matched to stored ones that differ only by leading zeros.",
            )
        if count := counts["renumbered"]:
            yield "renumbered", f"{count:,} renumbered structures were matched to stored ones by their former numbers."
        if pairs := [key.removeprefix("unmerged ") for key in counts if key.startswith("unmerged ")]:
            yield (
                "renumbered-not-merged",
                f"Former numbers link {len(pairs):,} pairs of structures that are stored apart, each with part of the "
                f"history: {'; '.join(pairs[:20])}. If a pair is one bridge, delete the one with the older number and "
                "import its files again.",
            )
        if "year_built" not in self._reading.first.fields and counts["created"]:
            yield "no-year-built", "No column gives year_built, which a screening needs."
        if (count := self._seen["built_later"]) > _MOST_BUILT_LATER * self._reading.outcomes["kept"]:
            yield "year-doubt", f"The year may be wrong: {count:,} of the structures were built after it."
        if self.years and not self._seen["rated"]:
            how = "items 58, 59, 60 and 62" if self._reading.first.format in FEDERAL else "a `condition` column"
            yield "no-ratings", f"The file holds no ratings, so its history is of no use to a forecast. It needs {how}."
        if counts["undated"] and max(self.years) < datetime.now(UTC).year:
            yield (
                "replaced-undated",
                f"{counts['undated']:,} structures had no history, so this file now gives their current fields. If "
                "they came from a later file, import that one again with its year.",
            )
        if untaken := [name for name in FACTS if counts[f"untaken {name}"]]:
            yield (
                "older-fields-not-used",
                f"This file gives {', '.join(untaken)}, which the structures lack, but their current fields come from "
                "a later year. To use them, import this file again with no year, and then the latest with its year.",
            )
        left_out = f"{counts['left_behind']:,} stored structures of the same states"
        if self.years and counts["left_behind"]:
            yield (
                "not-in-latest-file",
                f"{left_out} are in no file of {max(self.years)} or later. Forecasts, plans and screenings leave them "
                "out as gone, unless you import another file of that year that has them.",
            )
        elif counts["into_history"] and not self.years:
            yield (
                "no-year",
                "This source has a history, and a file with no year adds nothing to it. Import the file again with its "
                "year, or forecasts will use the older ratings"
                + (f" and leave out {left_out}." if counts["left_behind"] else "."),
            )
