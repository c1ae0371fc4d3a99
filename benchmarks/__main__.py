"""Runs the named benchmarks, or all of them. A missed target is printed, and never an error."""

import sys
from importlib import import_module

NAMES = ("chloride", "engine", "beam", "tank", "series", "frp", "inventory", "agreement", "load", "spread", "soak")

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"There is no benchmark {name}; choose from {', '.join(NAMES)}.")
    module = import_module(f"benchmarks.{name}")
    print(f"\n## {name}: {module.__doc__}", flush=True)
    module.main()
