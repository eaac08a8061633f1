import pytest

from patternind._kernel import builds


@pytest.fixture(params=builds(), ids=lambda module: module.__name__.rpartition(".")[2])
def build(request):
    """Each build of the counter that this processor can run."""
    return request.param
