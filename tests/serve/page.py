"""Drives the page in headless Chromium.

Usage: page.py PATH-OF-THE-COMMAND [FOLDER-FOR-SCREENSHOTS]
"""

import shutil
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlencode

from harness import TOKEN, Server, command, running
from playwright.sync_api import Page, expect, sync_playwright

LINKS = 100_000
MARKUP = "<script>document.title='run'</script><img src=x onerror=alert(1)>"
DATA = f"""
PREFIX : <http://example.org/> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
:City rdfs:subClassOf :Place .
:atlas {{
    :cologne a :City ; rdfs:label "Köln" ; :river :rhine ; :note "=1+1" .
    :rhine rdfs:label "Rhine" .
    <javascript:alert(1)> rdfs:label "{MARKUP} trap" ; :near :cologne .
}}
"""


def photograph(page: Page, name: str) -> None:
    if len(sys.argv) > 2:
        page.screenshot(path=Path(sys.argv[2]) / f"{name}.png")


def heading(page: Page, text: str) -> None:
    expect(page.get_by_role("heading", level=1)).to_contain_text(text)


def check_browsing(page: Page, server: Server) -> None:
    page.goto(server.address)
    heading(page, "Overview")
    photograph(page, "overview")
    page.get_by_role("link", name=":City").click()
    heading(page, "Members of")
    page.get_by_role("link", name="Köln").click()
    heading(page, "Köln")
    rows = page.locator("#out tr")
    expect(rows.filter(has_text=":Place")).to_contain_text("inferred")
    expect(rows.filter(has_text=":river")).to_contain_text(":atlas")
    expect(page.locator("#in")).to_contain_text(":near")
    photograph(page, "resource")
    shared = page.url
    page.locator("svg a", has_text="Rhine").click()
    heading(page, "Rhine")
    page.go_back()
    heading(page, "Köln")
    page.goto("about:blank")
    page.goto(shared)
    heading(page, "Köln")

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 360
    photograph(page, "narrow")
    page.set_viewport_size({"width": 1200, "height": 760})


def check_the_keyboard_and_markup(page: Page) -> None:
    page.keyboard.press("/")
    page.keyboard.type("tra")
    expect(page.locator("main tbody tr")).to_have_count(1)
    heading(page, "Search")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    heading(page, MARKUP)
    assert page.locator("main script, main img, a:not([href^='#'])").count() == 0


def check_many_links(page: Page, server: Server) -> None:
    page.goto(server.address + "#resource?" + urlencode({"term": "<urn:hub>"}))
    expect(page.locator("#in")).to_contain_text("1 to 50 of 100,000")
    page.get_by_role("link", name="Last").click()
    expect(page.locator("#in")).to_contain_text("99,951 to 100,000")
    expect(page.locator("#in tbody tr")).to_have_count(50)


def check_the_editor(page: Page) -> None:
    page.get_by_role("link", name="Query").click()
    editor = page.get_by_label("SPARQL")
    output = page.locator("#output")

    def press(button: str, text: str) -> None:
        editor.fill(text)
        page.get_by_role("button", name=button).click()

    press("Run", "SELECT * {\n  ?s ?p oops }")
    expect(output).to_contain_text("Line 2, column 9")
    assert editor.evaluate("field => field.selectionStart") == 19
    press("Run", "SELECT ?typo { ?s :river ?o }")
    expect(output).to_contain_text("Warning")
    press("Plan", "SELECT * { ?s :note ?note }")
    expect(output).to_contain_text("estimated")
    editor.press("Control+Enter")
    expect(output.get_by_role("link", name="Köln")).to_be_visible()
    photograph(page, "query")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    assert "'=1+1" in Path(download.value.path()).read_text()

    update = "INSERT DATA { :bonn rdfs:label 'Bonn' }"
    page.goto(page.url.split("?")[0] + "?" + urlencode({"text": update}))
    expect(output).to_contain_text("This is an update")
    press("Run", update)
    page.get_by_label("Token", exact=True).fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_text("That was not the token")).to_be_visible()
    page.get_by_label("Token", exact=True).fill(TOKEN)
    page.keyboard.press("Enter")
    expect(output).to_contain_text("committed")
    page.get_by_label("Search").fill("bon")
    expect(page.locator("main tbody")).to_contain_text("Bonn")


def main() -> None:
    with tempfile.TemporaryDirectory() as store, sync_playwright() as driver:
        hub = "".join(f"<urn:spoke:{number}> <urn:to> <urn:hub> .\n" for number in range(LINKS))
        command("import", "-", "--from", "trig", "--store", store, text=DATA + hub)
        command("configure", store, "--keep-inferred", "<urn:inferred>", "--scope", "union")
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        addresses: list[str] = []
        faults: list[str] = []
        page.on("request", lambda request: addresses.append(request.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("console", lambda it: faults.extend([it.text] * ("Policy" in it.text)))
        with running("--store", store) as server:
            check_browsing(page, server)
            check_the_keyboard_and_markup(page)
            check_many_links(page, server)
            check_the_editor(page)
        assert not faults, faults
        assert all(it.startswith(server.address) for it in addresses), addresses
        assert not any(TOKEN in it for it in [*addresses, page.url])
        print("The page works.")


if __name__ == "__main__":
    main()
