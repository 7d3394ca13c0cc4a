"""What both pages must do on a phone."""

import socket

from playwright.sync_api import expect

from tests.rig import wait_until


def assert_stays_awake(browser, port):
    """Where there is no wake lock, a live video that plays in view is what keeps a browser's screen on."""
    page = browser.new_page()
    page.goto(f"http://{socket.gethostname().partition('.')[0]}.lan:{port}/")
    assert page.evaluate("navigator.wakeLock === undefined")
    video = page.locator("video")
    wait_until(lambda: video.evaluate("video => !video.paused && video.videoWidth > 0 && video.srcObject.active"))
    expect(video).to_be_in_viewport(ratio=1)
    page.close()
