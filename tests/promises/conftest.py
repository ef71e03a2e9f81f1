import pytest

from tests.promises.releases import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda release: release.folder.name)
def release(request):
    """Each recorded release in turn, with a new copy of its site as the current folder."""
    with request.param.site():
        yield request.param
