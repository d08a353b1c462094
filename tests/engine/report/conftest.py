import pytest

from multipro_engine import Problem
from multipro_engine.report.page import save_report
from pages import report_on


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a problem's page, or a report's. It must raise no error, and ask only for itself."""
    path, pages, events = tmp_path / "plan.html", [], []

    def open_page(shown, size=(1280, 720), **device):
        pages.append(
            page := browser.new_page(viewport={"width": size[0], "height": size[1]}, **device)
        )
        page.on("request", lambda request: events.append(request.url))
        for name in ("pageerror", "console", "dialog"):
            page.on(name, lambda event: events.append(event))
        save_report(report_on(shown) if isinstance(shown, Problem) else shown, path)
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert events == [path.as_uri()] * len(pages)
