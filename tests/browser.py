"""Open a page in headless Chromium, and bring back what a script finds in it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --virtual-time-budget=30000 --dump-dom"
)
# The page's own policy blocks any request, and reports it as a violation.
_WATCH = """<script>
const faults = [];
addEventListener("error", (event) => faults.push(event.message));
addEventListener("unhandledrejection", (event) => faults.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => faults.push(`request for ${event.blockedURI}`));
</script>"""
_ASK = """<script>
drawn.then(async (plots) => {{ {body} }}).catch((error) => faults.push(String(error))).then((answer) => {{
  faults.push(...performance.getEntriesByType("resource").map((entry) => `request for ${{entry.name}}`));
  document.body.textContent = `ANSWER${{JSON.stringify({{ answer, faults }})}}ANSWER`;
}});
</script>"""


def ask_page(page, body, folder, width=1200):
    """What the JavaScript function ``body`` returns once the ``plots`` are drawn, with no error and no request."""
    start, _, end = page.replace("<head>", f"<head>{_WATCH}", 1).rpartition("</body>")
    path = folder / "asked.html"
    path.write_text(start + _ASK.format(body=body) + end, encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    own = [f"--window-size={width},900", f"--user-data-dir={folder / 'profile'}"]
    command = [CHROMIUM, *_FLAGS.split(), *as_root, *own, path.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout
    found = re.search(r">ANSWER(.*)ANSWER\s*<", dom, re.DOTALL)
    assert found, "the page did not finish drawing"
    reply = json.loads(html.unescape(found[1]))
    assert reply["faults"] == []
    return reply["answer"]
