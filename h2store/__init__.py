"""Size and dispatch storage, for hydrogen or any other commodity.

The names in ``__all__`` are the public interface; the modules below this one are internal. They are listed in
``__init__.pyi``, and each is imported when it is first used, so that a command loads only the libraries that it needs.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
