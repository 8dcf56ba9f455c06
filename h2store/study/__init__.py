"""Whole jobs: size a storage, run a plant, optimise a design."""
