"""Text, tables, timestamps and units, as users save and type them."""
