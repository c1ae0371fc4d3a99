"""Starts the embedded service, runs one analysis through it, and keeps serving until Ctrl-C. `make run` calls this."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

PERENNE = str(Path(sys.executable).with_name("perenne"))
REQUEST = Path(__file__).with_name("chloride.json")


def main() -> int:
    environment = {
        name: value for name, value in os.environ.items() if not name.endswith(("DATABASE_URL", "BROKER_URL"))
    }
    environment.setdefault("PERENNE_LOG_LEVEL", "WARNING")
    with subprocess.Popen(
        [PERENNE, "serve", *sys.argv[1:]], env=environment, stdout=subprocess.PIPE, text=True
    ) as service:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: service.terminate())
        if started := re.search(r"http://\S+", service.stdout.readline() if service.stdout else ""):
            samples = json.loads(REQUEST.read_text())["samples"]
            print(f"Running examples/{REQUEST.name} with {samples:,} samples.\n", flush=True)
            subprocess.run(
                [PERENNE, "run", "chloride-initiation", REQUEST, "--url", started[0], "--label", "First run"]
            )
            print(
                f"\nPerenne is serving at {started[0]}, with the API at {started[0]}/docs. Ctrl-C stops it.", flush=True
            )
    return service.returncode


if __name__ == "__main__":
    sys.exit(main())
