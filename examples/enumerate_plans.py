"""List the three least disruptive ways to upgrade the server of upgrade.wcnf."""

from pathlib import Path

from lmhs import Solver

PACKAGES = [
    *("webapp 1.0", "webapp 2.0", "python 3.9", "python 3.12", "openssl 1.1"),
    *("openssl 3", "backup 2.4", "backup 3.0", "monitor 5", "libcloud"),
]

solver = Solver(Path(__file__).with_name("upgrade.wcnf"))
for plan in solver.enumerate(limit=3):
    print(f"cost {plan.cost}:", ", ".join(PACKAGES[literal - 1] for literal in plan.model if literal > 0))
