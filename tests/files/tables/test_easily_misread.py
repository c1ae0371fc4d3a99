"""Files and requests whose misreading would look right."""

import json
from datetime import datetime, timedelta

import pytest

from cli.analyses import run
from perenne import InvalidRequest
from perenne.files.json_text import read_json
from tests.files.tables.test_in_requests import take  # noqa: F401
from tests.files.tables.test_reader import read
from tests.reference import warning_codes


@pytest.mark.parametrize(
    ("unit", "title", "expected"),
    [
        *[("mm", title, 20) for title in ("Глубина, см", "Depth cms", "Tiefe in Zentimeter", "Depth cm, 100 mm core")],
        *[("mm", title, 2) for title in ("Depth of 10 cm core", "Depth, mid slice", "Depth, top")],
        ("days", "age_mths", 60.875),
        ("microstrain", "Top o/oo", 2000),
    ],
)
def test_more_ways_to_write_a_unit(take, unit, title, expected):  # noqa: F811
    values, codes = take(unit, title, "2", "2", named=title)
    assert (values[0], codes) == (pytest.approx(expected), {"unit-converted"} if expected != 2 else set())


@pytest.mark.parametrize(
    ("unit", "title"),
    [
        *[("mm", title) for title in ("Depth, furlongs", 'Depth 1/16"', "depth_0.1mm", "depth_ins")],
        *[("c", title) for title in ("Temp_C_x10", "Temp, 0.1°C")],
        *[("days", title) for title in ("Time, y", "t/a")],
        ("microstrain", "Top 10^-3"),
    ],
)
def test_an_unknown_unit_or_a_factor_outside_brackets_is_a_doubt(take, unit, title):  # noqa: F811
    assert take(unit, title, "2", "2", named=title) == ([2, 2], {"unit-not-understood"})


@pytest.mark.parametrize("spelling", ["%y/%m/%d", "%y.%m.%d", "%y-%m-%d", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y"])
def test_a_loggers_two_digit_year_is_found_wherever_it_stands(spelling):
    times = [datetime(2023, 1, 20) + timedelta(hours=12 * n) for n in range(40)]
    found = read("time,strain\n" + "".join(f"{time:{spelling} %H:%M},1\n" for time in times))
    assert found["time"] == [f"{time.isoformat()}Z" for time in times]


def test_the_same_day_of_each_year_is_not_taken_for_a_logger():
    found = read("time,depth\n" + "".join(f"15/06/{year} 00:00,1\n" for year in range(13, 24)))
    assert found["time"] == [f"{year}-06-15T00:00:00Z" for year in range(2013, 2024)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "empty"),
        ('{"a": 1,\n}', "comma after the last"),
        ('{"a": [1, ]}', "comma after the last"),
        ('// pier 3\n{"a": 1}', "comments"),
        ('{"a": 1, # mm\n"b": 2}', "comments"),
        ('```json\n{"a": 1}\n```', "fence"),
        ("{“a”: 1}", "straight double quotes"),
        ("{'a': 1}", "straight double quotes"),
        ('{"a": True}', "lower case"),
        ('{"a": 0,15}', "decimal point"),
        ('{"a": .15}', "decimal point"),
        ('{\xa0"a": 1}', "space"),
        ('{"a": −1}', "minus"),
        ('{"a": 1 "b": 2}', "column 9$"),
    ],
)
def test_a_slip_in_json_is_named(text, cause):
    with pytest.raises(InvalidRequest, match=cause):
        read_json(text.encode())


def test_a_run_tells_what_was_assumed_about_its_files(tmp_path, capsys):
    (request := tmp_path / "request.json").write_text('{"profile": {"dataset_id": "core"}, "exposure_years": 22}')
    (cores := tmp_path / "cores.csv").write_text("depth_mm,chloride,chloride\n5,2.6,3\n15,1.9,2\n25,1.1,1\n35,0.6,1\n")
    run("chloride-profile-fit", str(request), as_json=True, dataset=[f"core={cores}"])
    assert "repeated-column" in warning_codes(json.loads(capsys.readouterr().out))
