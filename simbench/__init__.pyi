# For type checkers and editors, which cannot follow the lazy loading in __init__.py.
from simbench.api import *  # noqa: F403

__version__: str
