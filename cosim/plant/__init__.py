"""The plant: a pandapower feeder and a pandapipes network. Only here do MW, W and kelvin exist.

The simulators take seconds to import, so they load when the first plant is built.
"""

from cosim.plant.plant import Plant
from cosim.plant.state import PlantState

__all__ = ["Plant", "PlantState"]
