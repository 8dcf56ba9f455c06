"""A plant's equations as Pyomo rules, one module per kind of part."""
