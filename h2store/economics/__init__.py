"""Annuities, investment, yearly accounts and the levelized cost."""
