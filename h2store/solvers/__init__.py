"""Programmes in, optima and their sensitivities out."""
