"""Headless Chromium on a service with keys, behind nginx and under a path prefix."""

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect, sync_playwright

from tests.harness import Deployment, free_port, program
from tests.nginx import RECIPE, nginx

# The headless shell has no window of its own to draw, and so is much the quickest.
BROWSERS = ("chromium-headless-shell", "usr/bin/chromium", "usr/bin/chromium-browser", "usr/bin/google-chrome")

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def public(tmp_path_factory):
    browser_path, port = program(*BROWSERS), free_port()
    url = f"http://127.0.0.1:{port}/perenne"
    with Deployment(tmp_path_factory.mktemp("pages"), public_url=url) as service:
        service.public_url, service.key = url, service.add_key("browser")
        service.http.headers["Authorization"] = f"Bearer {service.key}"
        with nginx(service.start(), port, RECIPE), sync_playwright() as playwright:
            service.browser = playwright.chromium.launch(executable_path=browser_path)
            yield service


@pytest.fixture
def page(public):
    """Signed in at phone width, and watched for script errors, refused content and requests to anywhere else."""
    with public.browser.new_context(
        base_url=f"{public.public_url}/", viewport={"width": 375, "height": 700}
    ) as context:
        page, trouble = context.new_page(), []
        page.set_default_timeout(90_000)
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and trouble.append(line.text))
        page.on("request", lambda sent: sent.url.startswith((public.public_url, "data:")) or trouble.append(sent.url))
        page.goto("./")
        page.get_by_label("API key").fill(public.key)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="What do you need to know?")).to_be_visible()
        yield page
        assert not trouble


@pytest.fixture
def sound(page):
    """Checks the page as it stands: nothing serious for accessibility, nothing too wide, and no injected element."""

    def check():
        page.wait_for_load_state()
        page.evaluate(AXE_SCRIPT)
        found = page.evaluate("axe.run({resultTypes: ['violations']}).then(results => results.violations)")
        serious = [(v["id"], v["nodes"][0]["html"][:200]) for v in found if v["impact"] in ("serious", "critical")]
        assert serious == [], page.url
        assert page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0, page.url
        assert page.locator("img").count() == 0

    return check


@pytest.fixture
def tab_to(page):
    """Presses Tab until the focus is on this element, as someone without a mouse would."""

    def reach(target):
        expect(target).to_be_visible()
        # Looking for the element is slow on a long page, so that is done again only after a redraw has replaced it.
        element = target.element_handle()
        for _ in range(300):
            page.keyboard.press("Tab")
            while (focused := element.evaluate("e => e.isConnected ? e === document.activeElement : null")) is None:
                element = target.element_handle()
            if focused:
                return page.keyboard
        raise AssertionError(f"the keyboard cannot reach {target}")

    return reach
