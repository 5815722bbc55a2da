import pytest

from tests import seeds

pytest.register_assert_rewrite("tests.app.harness")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that starts a service of its own, or a browser, is slow without saying so."""
    for item in items:
        if {"start", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    seeds.in_use.clear()
    try:
        return (yield)
    except (Exception, pytest.fail.Exception) as error:
        for seed in seeds.in_use:
            error.add_note(f"The last seed was {seed}.")
        raise
