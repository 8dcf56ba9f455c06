"""Figures, pages and the terminal's tables, drawn from a summary and its time series."""
