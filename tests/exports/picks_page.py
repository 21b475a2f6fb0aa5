"""picks_page.py RAYTOMO: corrects picks in Chromium, with its mouse and keyboard, and inverts the table that it saves."""

import csv
import json
import shutil
import struct
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import obspy
from playwright.sync_api import sync_playwright

HOSTILE = "</script><img src=x onerror=\"document.title='broken'\"><!-- &amp;"
NAMES = ["1 <b>,\"&.sg2", "2.sg2", "3.sg2"]
FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


def strings(*texts):
    block = b"".join(struct.pack("<H", len(text) + 3) + text.encode() + b"\0" for text in texts) + bytes(2)
    return block + bytes(-len(block) % 4)


def write_seg2(path, shot):
    """Twelve geophones on ground of 800 m/s, of which the eighth is dead."""
    head = strings("ACQUISITION_DATE 1/JAN/2020", "ACQUISITION_TIME 12:00:00", f"OBSERVER {HOSTILE}")
    traces = []
    for x in range(0, 48, 4):
        after = np.maximum(0.00025 * np.arange(500) - abs(x - shot) / 800, 0)
        samples = (np.sin(500 * after) * np.exp(-100 * after) * (x != 28)).astype("<f4")
        own = strings("SAMPLE_INTERVAL 0.00025", f"SOURCE_LOCATION {shot}", f"RECEIVER_LOCATION {x}")
        traces.append(struct.pack("<HHIIB19x", 0x4422, 32 + len(own), 2000, 500, 4) + own + samples.tobytes())
    pointers = 32 + 48 + len(head) + np.cumsum([0, *map(len, traces[:-1])])
    fixed = struct.pack("<4H4B20x", 0x3A55, 1, 48, 12, 1, 0, 0, 1)
    path.write_bytes(b"".join([fixed, pointers.astype("<u4").tobytes(), head, *traces]))
    with path.open("rb") as file:
        assert np.array_equal(obspy.read(file, format="SEG2")[-1].data, samples)


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def correct(page, before):
    def at(trace, time):
        x, y = page.evaluate(f"[xOf({trace - 1}), yOf({time})]")
        box = page.locator("canvas").bounding_box()
        return box["x"] + x, box["y"] + y

    def picture():
        return page.evaluate("canvas.toDataURL()")

    def pixels_of(kind):
        return page.evaluate(
            """(kind) => {
              const wanted = colour(kind).match(/\\d+/g), { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
              return data.filter((_, at) => at % 4 === 0 && wanted.every((value, part) => Math.abs(data[at + part] - value) < 30)).length;
            }""",
            kind,
        )

    assert page.inner_text("#description").endswith(HOSTILE) and page.title() == "First breaks"
    assert page.locator("option").first.inner_text().endswith(NAMES[0]) and page.locator("img").count() == 0
    assert pixels_of("pick") > 100 and pixels_of("predicted") > 100 and pixels_of("corrected") == 0
    whole = picture()
    for change, back in ["+-", "z0"]:
        page.keyboard.press(change)
        assert picture() != whole
        page.keyboard.press(back)
        assert picture() == whole

    page.mouse.move(*at(3, float(before[2]["time_s"])))
    page.mouse.down()
    page.mouse.move(*at(3, 0.016), steps=3)
    page.mouse.up()
    assert pixels_of("corrected") > 10 and "corrected" in page.inner_text("#status")
    page.mouse.dblclick(*at(8, 0.0375))
    page.mouse.click(*at(5, 0.01))
    page.keyboard.press("Delete")
    page.mouse.click(*at(6, 0.01), button="right")
    page.keyboard.press("u")
    for key in ["ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"]:
        page.keyboard.press(key)
    page.uncheck("#valid")


def main(folder):
    def raytomo(*words):
        return subprocess.run([sys.argv[1], *words], cwd=folder, capture_output=True, text=True, check=False)

    for name, shot in zip(NAMES, [-2, 22, 46]):
        write_seg2(folder / name, shot)
    assert raytomo("pick", *NAMES, "--out", "picks.csv").returncode == 0
    before, seen = rows(folder / "picks.csv"), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS.split())
        page = browser.new_page(offline=True)
        page.on("pageerror", seen.append)
        page.on("request", lambda request: seen.append(request.url))
        page.goto((folder / "picks.html").as_uri())
        correct(page, before)
        with page.expect_download() as download:
            page.click("#save")
        download.value.save_as(folder / download.value.suggested_filename)
        browser.close()
    assert seen == [(folder / "picks.html").as_uri()]

    after = rows(folder / "picks.csv")
    changed = {index: new for index, (old, new) in enumerate(zip(before, after, strict=True)) if old != new}
    assert list(changed) == [2, 4, 7, *range(12, 24)] and after[0]["record"] == NAMES[0]
    assert np.allclose([float(changed[index]["time_s"]) for index in (2, 7)], [0.016, 0.0375], rtol=0, atol=0.0004)
    assert changed[4]["time_s"] == "" and {changed[index]["valid"] for index in range(12, 24)} == {"0"}
    assert raytomo("invert", "picks.csv", "--regularizer", "flat", "--out", "out").returncode == 0
    assert json.loads((folder / "out/summary.json").read_text())["picks_used"] == 22
    assert "your corrections" in raytomo("pick", *NAMES, "--out", "picks.csv").stderr
    print("the page corrects picks")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="obspy")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
