import pytest

import cgm


@pytest.fixture
def saved(tmp_path):
    def saved(contents, name="t.csv"):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return saved


@pytest.fixture
def read(saved):
    return lambda contents, **options: cgm.read(saved(contents), **options)


@pytest.fixture
def check(saved):
    return lambda contents, **options: cgm.check(saved(contents), **options)
