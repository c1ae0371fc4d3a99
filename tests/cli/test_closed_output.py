"""A command finishes its work when what reads its output has gone, as `| head` does."""

import os
import subprocess

import pytest

from tests.harness import PERENNE, clean_environment
from tests.inventories import new_source
from tests.reference import ROOT


def run_unread(*arguments, unbuffered="1"):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as output:
        environment = clean_environment() | {"PYTHONUNBUFFERED": unbuffered}
        ended = subprocess.run([PERENNE, *arguments], stdout=output, stderr=subprocess.PIPE, env=environment)
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.parametrize("unbuffered", ["1", ""])
def test_the_report_is_written(tmp_path, unbuffered):
    report = tmp_path / "report.html"
    run_unread("run", "chloride-initiation", ROOT / "examples/chloride.json", "--report", report, unbuffered=unbuffered)
    assert "<svg" in report.read_text()


def test_every_file_is_imported(service_on, tmp_path):
    service, source = service_on("embedded"), new_source()
    files = [tmp_path / f"{name}.csv" for name in "AB"]
    for file in files:
        file.write_text(f"id,year_built\n{file.stem},1980\n")
    run_unread("import", *files, "--source", source, "--url", service.url)
    assert service.http.get("/v1/structures", params={"source": source}).json()["total"] == 2
