"""H2Integrate loads a custom model from a file, by the name that tech_config.yaml gives it."""

from h2store import H2IntegrateStorage

__all__ = ["H2IntegrateStorage"]
