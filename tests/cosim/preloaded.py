"""Imported once by the process that the durability tests fork their children from."""

import gc
from importlib import import_module

from cosim.plant import Plant
from optimizer.site.loading import load_site

for name in ("pytest", "tests.cosim.mishaps", "cosim.cli.simulate", "cosim.cli.step"):
    import_module(name)
Plant(load_site("paper"))  # loads the simulators; HiGHS must not run here, as it starts threads
gc.freeze()  # or each child's first collection would copy every page of the parent
