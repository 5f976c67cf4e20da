import importlib
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

NAMES = (
    "speed",
    "daemon",
    "page",
    "kills",
    "replay",
    "stress",
    "skill",
    "calibration",
    "drivers",
    "strain_intake",
    "slip_stress",
    "slip_update",
    "slip_daemon",
    "slip_skill",
    "slip_recovery",
    "stress_tensor",
    "regime",
    "stress_drop",
    "locate",
    "relocate",
    "migration",
    "mechanisms",
    "mechanism_errors",
    "levels",
)

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"there is no benchmark {name!r}; choose from {', '.join(NAMES)}")
    importlib.import_module(f"benchmarks.{name}").main()
