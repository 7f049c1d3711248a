import doctest

import numpy as np
import pytest

import cgm


@pytest.fixture(autouse=True)
def as_a_user(request):
    """A docstring's example sees only `cgm` and `np`, so that a reader can copy it."""
    if isinstance(test := getattr(request.node, "dtest", None), doctest.DocTest):
        test.globs.clear()
        test.globs.update(cgm=cgm, np=np)
