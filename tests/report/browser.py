"""Headless Chromium on a report."""

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def settle(page):
    """Charts are drawn before the next paint."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def brush(page, axis, start, end, steps=2):
    """Drags along an axis, between two shares of its height from the top."""
    track = page.locator("#designs .track").nth(axis)
    track.scroll_into_view_if_needed()
    box = track.bounding_box()
    x = box["x"] + box["width"] / 2
    page.mouse.move(x, box["y"] + start * box["height"])
    page.mouse.down()
    page.mouse.move(x, box["y"] + end * box["height"], steps=steps)
    page.mouse.up()
    settle(page)
