"""How a plant runs: ``Dispatcher.dispatch`` gives a ``Dispatch`` in any mode, or a diagnosis of why there is none."""
