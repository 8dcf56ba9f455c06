"""A validated plant: frozen classes of plain floats in bus units. Each kind of part has a module, with its keys.

In an ``OperatingYear``, every ``Floats`` field has one value per representative step, and is read-only. Prices and
emission factors are per amount, so a running cost is ``weight * rate * price * bus.amount_per_rate_hour``. "No limit"
is ``inf``.
"""

from h2store.plant.parts.bus import Bus, Part
from h2store.plant.parts.converter import Converter
from h2store.plant.parts.demand import Demand
from h2store.plant.parts.line import Line
from h2store.plant.parts.market import Market
from h2store.plant.parts.matching import Matching
from h2store.plant.parts.plant import Origin, Plant
from h2store.plant.parts.settings import DispatchSettings, Emissions, SizingSettings, SolverSettings
from h2store.plant.parts.size import Size, SizingMethod
from h2store.plant.parts.source import Source
from h2store.plant.parts.storage import STORAGE_SIZES, Final, Storage
from h2store.plant.parts.time import Period, Time
from h2store.plant.parts.year import SECTIONS, OperatingYear
