"""What a run gives back: the summary, tables, figures and the report."""
