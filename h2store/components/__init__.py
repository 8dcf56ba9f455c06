"""OpenMDAO components and Groups: ports and wiring, no mathematics."""
