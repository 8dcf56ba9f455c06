"""A solution's summary and time series, and their files."""
