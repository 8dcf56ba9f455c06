"""The public functions ``run`` and ``size``, and the ``Result`` that they return."""
