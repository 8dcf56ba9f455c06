"""The Pyomo model of a plant and the ways to solve it. Does not import OpenMDAO."""
