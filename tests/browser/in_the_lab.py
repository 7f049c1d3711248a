"""A student's first hour, in the JupyterLab that `cgm course` opens."""

import re
import secrets
import socket
import subprocess
import sys
import time
from urllib.request import urlopen

import psutil
import pytest
from playwright.sync_api import expect

PATIENCE = 60  # seconds, for a first compilation on a busy machine
expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A function that gives the address of a path, on a server of our own."""
    work = tmp_path_factory.mktemp("student")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token = secrets.token_hex()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    options += [f"--IdentityProvider.token={token}"]
    with open(work / "log", "w") as log:
        command = [sys.executable, "-m", "cgm", "course", "my course", *options]
        server = psutil.Popen(command, cwd=work, stdout=log, stderr=subprocess.STDOUT)

    def address(path=""):
        return f"http://127.0.0.1:{port}/{path}?token={token}"

    try:
        for _ in range(PATIENCE):
            try:
                urlopen(address("api/status")).close()
                break
            except OSError:
                assert server.poll() is None, (work / "log").read_text()
                time.sleep(1)
        yield address
    finally:
        for process in [*server.children(recursive=True), server]:
            process.kill()


def show(page, address):
    """Open a notebook, in a window so tall that the lab draws all its cells."""
    page.set_viewport_size({"width": 1280, "height": 16000})
    page.goto(address)
    wait_until_idle(page)


def wait_until_idle(page):
    expect(page.locator(".jp-StatusBar-Widget")).to_contain_text("Idle")


def cell_with(page, text):
    return page.locator(".jp-NotebookPanel:visible .jp-CodeCell").filter(has_text=text)


def menu(page, name, item):
    page.get_by_role("menuitem", name=name, exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def answer(page, number, code):
    cell = cell_with(page, f"check({number},")
    cell.locator(".cm-content").fill(code)
    page.keyboard.press("Control+Enter")
    return cell.locator(".verdict")


def save_and_reload(page):
    with page.expect_response(lambda x: x.request.method == "PUT" and "/contents/" in x.url):
        page.keyboard.press("Control+s")
    page.reload()


def test_a_wrong_and_a_right_answer_are_told_and_survive_a_reload(page, lab):
    show(page, lab())  # which leads to the start page
    menu(page, "Run", "Run All Cells")
    expect(cell_with(page, "check(3,")).to_contain_text("Not yet. Put your answer")
    expect(answer(page, 1, 'check(1, leave_out="anger_trait")')).to_contain_text("leave_out:")
    expect(answer(page, 2, 'check(2, subject="Algebra")')).to_have_text("Right.")
    save_and_reload(page)
    wait_until_idle(page)
    expect(cell_with(page, "check(1,")).to_contain_text(re.compile("anger_trait.*Not yet", re.S))
    expect(cell_with(page, "check(2,")).to_contain_text(re.compile("Algebra.*Right", re.S))


@pytest.mark.parametrize(
    ("link", "viewer"),
    [
        ("glossary", ".jp-MarkdownViewer h1:text('Glossary')"),
        ("replication report", ".jp-PDFContainer"),
        ("Primer 1", ".jp-NotebookPanel h1:text('Primer 1')"),
    ],
)
def test_a_link_opens(page, lab, link, viewer):
    show(page, lab("lab/tree/notebooks/00_start.ipynb") + "&reset")
    page.get_by_role("link", name=link, exact=True).first.click()
    expect(page.locator(viewer).first).to_be_visible()


def test_a_saved_slider_comes_back(page, lab):
    show(page, lab("lab/tree/notebooks/primer/1_precision_matrix.ipynb") + "&reset")
    menu(page, "Run", "Run All Cells")
    expect(page.locator(".verdict").last).to_be_visible()
    wait_until_idle(page)
    menu(page, "Kernel", "Shut Down Kernel")
    save_and_reload(page)
    expect(page.locator(".widget-slider").first).to_be_visible()
    expect(page.get_by_text("Error displaying widget")).to_have_count(0)
