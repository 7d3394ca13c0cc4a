"""Take the pictures in docs/ from a real run on the demo clip. It needs what .ci/run installs.

python -m benchmarks.pictures
"""

import base64
import contextlib
import html
import shutil
import socket
from pathlib import Path

from playwright.sync_api import sync_playwright

from livechords.cli.main import run
from tests.live.terminal import Terminal
from tests.rig import Rig, free_port, wait_until

ROOT = Path(__file__).parents[1]
CLIP = ROOT / "livechords" / "demo.ogg"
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


with contextlib.closing(Rig()) as rig, sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
    )
    phone, sheet = (browser.new_page(viewport={"width": width, "height": 700}) for width in (360, 1200))
    web, osc = free_port(socket.SOCK_STREAM), free_port()
    rig.oscdump(osc)
    terminal = Terminal(rig, CLIP, "--web", web, "--osc", osc)
    terminal.wait_for("C E G")
    phone.goto(f"http://127.0.0.1:{web}/?diagram=guitar")
    wait_until(lambda: terminal.text() and phone.locator("#chord").text_content() == "E7")
    terminal.wait_for("E G# B D")
    page = base64.b64encode(phone.screenshot(animations="disabled")).decode()
    sheet.set_content(
        f'<div id=both style="display:inline-flex;gap:24px;padding:24px;background:#343a46">{as_html(terminal.screen)}'
        f'<img height=508 style="border-radius:16px" src="data:image/png;base64,{page}"></div>'
    )
    sheet.locator("#both").screenshot(path=ROOT / "docs" / "displays.png")
    run(["transcribe", str(CLIP), "--plot", str(ROOT / "docs" / "transcribe.png")])
