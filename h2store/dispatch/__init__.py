"""The Pyomo model of a plant and the ways to solve it. Does not import OpenMDAO."""

from h2store.dispatch.quick_start import load_pyomo

load_pyomo()
