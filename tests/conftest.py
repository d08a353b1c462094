import gc


def pytest_collection_finish():
    """Searching thousands of tests and modules for garbage takes a tenth of the app's tests."""
    gc.freeze()
    gc.set_threshold(20_000)
