"""Storage mathematics and its derivatives: arrays in, arrays out. Imports neither OpenMDAO nor Pyomo."""
