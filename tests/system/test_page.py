"""The web page in Chromium. With SCREENSHOTS set to a folder, each test leaves a picture there."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.harness import Service, is_missing
from tests.requests import ENDLESS, SMALL

pytestmark = pytest.mark.skipif(is_missing("chromium"), reason="needs chromium")

SAMPLES = Path(__file__).parents[1] / "service/samples"
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
MARKUP = "<img src=x onerror=\"document.title='broken'\"><b>it's</b> $(echo no)"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


@pytest.fixture
def page(browser, request):
    page, faults = browser.new_page(viewport={"width": 1280, "height": 900}), []
    page.on("pageerror", faults.append)
    own = ("http://127.0.0.1", "blob:", "data:")
    page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
    yield page
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{request.node.name}.png", full_page=True)
    page.close()
    assert faults == []


def compute(page):
    page.get_by_role("button", name="Compute").click()


def expect_plot(page):
    expect(page.locator("#job img")).to_have_js_property("naturalWidth", 1200)


def test_an_example_by_keyboard_alone(page, service):
    page.goto(service.url)
    expect(page.get_by_role("textbox", name="Request")).not_to_have_value("")
    while page.evaluate("document.activeElement.textContent") != "Compute":
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect_plot(page)
    expect(page.locator("#job-title")).to_be_focused()
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").press("Enter")
    assert "\n5000,0.63088345539" in Path(download.value.path()).read_text()
    page.reload()
    expect_plot(page)


def test_the_walk_form_in_a_narrow_window_shows_an_error_beside_its_field(page, service):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(service.url)
    page.get_by_label("A walk").check()
    page.get_by_role("textbox", name="Steps").fill("2,5")
    compute(page)
    expect(page.get_by_role("textbox", name="Steps")).to_have_accessible_description(
        'steps: is "2,5"; give a whole number'
    )
    page.get_by_role("textbox", name="Steps").fill("30")
    page.get_by_role("checkbox", name="Distribution").check()
    compute(page)
    expect_plot(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_file_of_counts(page, service):
    page.goto(service.url)
    page.get_by_label("A file", exact=True).check()
    page.get_by_label("Drop or choose").set_input_files(SAMPLES / "counts_excel_german.csv")
    expect(page.locator("#reading td")).to_have_text(["1204", "873", "0", "1530", "411"])
    compute(page)
    expect_plot(page)
    expect(page.locator("#job")).to_contain_text("if the state is pure")
    expect(page.get_by_role("region", name="Values", exact=True)).to_contain_text("0.560")


def test_a_dropped_matrix_with_a_doubt(page, service):
    page.goto(service.url)
    expect(page.get_by_role("textbox", name="Request")).not_to_have_value("")
    page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "splitter.txt"));
            dispatchEvent(new DragEvent("drop", {dataTransfer}));
        }""",
        "1,000\t1,000\n1,000\t-1,000",
    )
    expect(page.get_by_label("Decimal mark")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Decimal mark").select_option("comma")
    expect(page.locator("#reading")).to_contain_text("2 × 2")
    page.get_by_label("It holds").select_option("unitary")
    page.get_by_label("Photons in each input").fill("1 1")
    compute(page)
    expect_plot(page)


def test_markup_stays_text_and_the_snippets_run(page, service):
    job = service.submit(SMALL | {"label": MARKUP})
    page.goto(f"{service.url}/#job={job['id']}")
    expect_plot(page)
    expect(page.locator("#job-title")).to_have_text(MARKUP)
    expect(page.locator("#job-list a").first).to_have_text(MARKUP)
    assert (page.title(), page.locator("main b").count()) == ("Tanglewalk", 0)
    for summary in page.locator("#job summary").all():
        summary.click()
    curl, python = page.locator("#job pre").all_text_contents()
    assert json.loads(subprocess.check_output(["sh", "-c", curl]))["label"] == MARKUP
    assert b"'e_g': 0.548" in subprocess.check_output([sys.executable, "-c", python])


def test_progress_cancel_and_delete(page, service):
    job = service.submit(ENDLESS | {"steps": 100_000, "label": "overnight"})
    page.goto(f"{service.url}/#job={job['id']}")
    page.wait_for_function("() => document.querySelector('progress')?.value > 0")
    page.get_by_role("button", name="Cancel overnight").click()
    expect(page.locator("#job-status")).to_contain_text("cancelled")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete overnight").click()
    expect(page.get_by_role("link", name="overnight")).to_have_count(0)
    assert service.job(job)["status"] == 404


def test_the_api_docs_load_offline(page, service):
    page.goto(f"{service.url}/docs")
    page.get_by_text("/v1/jobs", exact=True).first.click()
    expect(page.get_by_text("Examples:")).to_be_visible()


def test_a_key_is_asked_for(page, tmp_path):
    with Service(tmp_path, require_keys=True) as service:
        page.goto(service.url)
        for key, told in [
            ("wrong", ""),
            (service.key_for("ada"), "That key is unknown or was revoked."),
        ]:
            expect(page.locator("#key-error")).to_have_text(told)
            page.get_by_label("API key").fill(key)
            page.keyboard.press("Enter")
        compute(page)
        expect_plot(page)
        page.get_by_role("button", name="Forget my key").click()
        expect(page.get_by_role("dialog")).to_be_visible()
