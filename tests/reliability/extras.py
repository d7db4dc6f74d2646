"""Marks for the tests that need chaospy, which is an optional extra on Windows."""

from importlib.util import find_spec

import pytest

needs_chaospy = pytest.mark.skipif(find_spec("chaospy") is None, reason='needs chaospy: pip install ".[sobol]"')
SURROGATE = pytest.param("surrogate", marks=needs_chaospy)
