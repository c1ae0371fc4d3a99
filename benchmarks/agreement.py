"""Spearman's correlation of the forecast, and of age alone, with inspectors' deck ratings. Needs the real files."""

from scipy import stats

from benchmarks.measure import on_postgres, show
from tests.reference import find_public_file

INVENTORIES = {"Alaska": ("nbi/AK19.txt", 2019), "Wyoming": ("nbi/WY12_delimited.csv", 2012)}


def main() -> None:
    with on_postgres() as service:
        for state, (name, year) in INVENTORIES.items():
            if (path := find_public_file(name)) is None:
                print(f"Skipped {state}: put {name} in the folder that PERENNE_TEST_DATA names.")
                continue
            service.finish(service.http.post("/v1/imports", content=path.read_bytes(), params={"source": state}).json())
            job = service.run("inventory-screening", {"filter": {"source": state}, "year": year, "seed": 1})
            rows = [
                row
                for row in service.items(job["links"]["rows"], outcome="screened", limit=1000)
                if row["condition"] is not None
            ]
            for column in ("pf_now", "age_years"):
                found = stats.spearmanr([row[column] for row in rows], [-row["condition"] for row in rows]).statistic
                show(f"{state}, {column} against a worse rating", found, note=f"{len(rows):,} decks")
