"""Take the pictures in docs/ from a real run on the demo clip. It needs what .ci/run installs.

python -m benchmarks.pictures
"""

import base64
import contextlib
import html
import shutil
import socket
from pathlib import Path

import soundfile
from playwright.sync_api import sync_playwright

from benchmarks.takes import DOCS
from livechords.cli.main import run
from tests.live.terminal import RATE, Terminal
from tests.rig import Rig, free_port
from tests.web.home import Home

CLIP = Path(__file__).parents[1] / "livechords" / "demo.ogg"
MOMENT_SECONDS = 39.8
"""In the second verse."""
CHORUS_SECONDS = 17.0
COLOURS = {"default": "#e6e6e6", "cyan": "#5fd7d7", "green": "#5fd75f", "brown": "#ffc53d", "red": "#ff5f5f"}
BLOCKS = {"█": "{0}", "▀": "linear-gradient({0} 50%, #0000 0)", "▄": "linear-gradient(#0000 50%, {0} 0)"}


def as_html(screen):
    """Blocks are painted rather than typed, as terminals do, so that no seams show."""
    cells = []
    for row in range(screen.lines):
        for cell in (screen.buffer[row][column] for column in range(screen.columns)):
            colour, text = COLOURS.get(cell.fg, "#fff"), "" if cell.data in BLOCKS else html.escape(cell.data)
            cells.append(
                f'<i style="color:{colour};background:{BLOCKS.get(cell.data, "none").format(colour)}">{text}</i>'
            )
    style = "display:grid;grid:repeat(24,20px)/repeat(80,10px);font:16px/20px monospace;padding:14px;background:#16181d"
    return f'<style>i{{font-style:normal}}</style><div style="{style}">{"".join(cells)}</div>'


def displays(rig, browser):
    phone, sheet = (browser.new_page(viewport={"width": width, "height": 700}) for width in (360, 1200))
    web = free_port(socket.SOCK_STREAM)
    osc = free_port()
    rig.oscdump(osc)
    sound, _ = soundfile.read(CLIP)
    terminal = Terminal(rig, "--web", web, "--osc", osc, name="demo.wav")
    terminal.wait_for("q quit")
    phone.goto(f"http://127.0.0.1:{web}/?diagram=guitar")
    terminal.play(sound[: round(MOMENT_SECONDS * RATE)])
    terminal.wait_for(f"0:00:{int(MOMENT_SECONDS)}", "likely")
    phone.wait_for_timeout(300)
    terminal.text()
    page = base64.b64encode(phone.screenshot()).decode()
    sheet.set_content(
        f'<div id=both style="display:inline-flex;gap:24px;padding:24px;background:#343a46">{as_html(terminal.screen)}'
        f'<img height=508 style="border-radius:16px" src="data:image/png;base64,{page}"></div>'
    )
    sheet.locator("#both").screenshot(path=DOCS / "displays.png")


def home_page(rig, browser):
    rig.pulse()
    rig.oscdump(osc := free_port())
    app = Home(rig, rig.folder).start()
    app.send("add-chart", text=CLIP.with_suffix(".cho").read_text(), title="")
    for switch in ({"input": "pulse", "channel": ""}, {"record": True}, {"osc": str(osc), "recipe": "standard"}):
        app.send("settings", **switch)
    laptop, phone, sheet = (browser.new_page(viewport={"width": width, "height": 680}) for width in (1100, 350, 1600))
    phone.goto(f"http://127.0.0.1:{app.open_to_band()}/?diagram=guitar")
    laptop.goto(app.url)
    laptop.get_by_role("button", name="Start").click()
    app.until("listening")
    rig.play(CLIP)
    laptop.wait_for_timeout(1000 * CHORUS_SECONDS)
    images = (base64.b64encode(page.screenshot()).decode() for page in (laptop, phone))
    both = "".join(f'<img style="border-radius:16px" src="data:image/png;base64,{each}">' for each in images)
    sheet.set_content(f'<div id=both style="display:inline-flex;gap:24px;padding:24px;background:#343a46">{both}</div>')
    sheet.locator("#both").screenshot(path=DOCS / "app.png")


def chart(rig, browser):
    run(["transcribe", str(CLIP), "--title", "Demo", "-o", str(rig.folder / "chart.html")])
    page = browser.new_page(viewport={"width": 760, "height": 100})
    page.goto((rig.folder / "chart.html").as_uri())
    page.screenshot(path=DOCS / "chart.png", full_page=True)


if __name__ == "__main__":
    with contextlib.closing(Rig()) as servers, sync_playwright() as playwright:
        options = {"executable_path": shutil.which("chromium"), "args": ["--disable-background-networking"]}
        chromium = playwright.chromium.launch(**options)
        displays(servers, chromium)
        home_page(servers, chromium)
        chart(servers, chromium)
    run(["transcribe", str(CLIP), "--bars", "--plot", str(DOCS / "transcribe.png")])
