"""From YAML, series and overrides to a checked plant."""
