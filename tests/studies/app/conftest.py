import pytest
from app_driver import App, User, chromium

from shearcal.studies.app.workspace import Workspace


@pytest.fixture
def work(tmp_path):
    """A workspace without a server."""
    with Workspace.opened(tmp_path / "workspace") as one:
        yield one


@pytest.fixture(scope="module")
def browser():
    """Not for the session: Playwright holds this thread's event loop, which other tests need."""
    with chromium() as one:
        yield one


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """Shared, as it takes seconds to start. A test that depends on the study loads its own."""
    with App(tmp_path_factory.mktemp("app")) as one:
        yield one


@pytest.fixture(scope="module")
def one_user(browser, app):
    return User(browser, app)


@pytest.fixture
def user(one_user, app):
    """Whatever a test does, the page meets no error and asks for nothing but the app."""
    yield one_user
    assert one_user.complaints == []
    assert all(url.split("://")[1].startswith(f"127.0.0.1:{app.port}/{app.token}/") for url in one_user.requested)
    assert "Traceback" not in app.said()
