"""The independent check of an answer. It shares no equation with the model."""
