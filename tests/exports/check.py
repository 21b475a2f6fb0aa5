"""check.py RAYTOMO: opens the exports with meshio, GDAL and NumPy, SEG-Y with segyio and ObsPy,
and the report with Chromium.
"""

import html
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np
import obspy
import segyio

NAME = "<b onclick=alert(1)>&amp;.csv"


def run(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=300).stdout


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def invert(folder, sensors, cell):
    """Inverts times through ground of 600 m/s and 60 more for each metre of depth."""
    rows = [
        [*shot, *receiver, np.arcsinh(np.linalg.norm(shot - receiver) / 20) / 30]
        for shot in sensors[::4]
        for receiver in sensors
    ]
    folder.mkdir()
    np.savetxt(folder / NAME, rows, delimiter=",", header="sx,sy,sz,rx,ry,rz,t", comments="")
    flags = f"--regularizer flat --error 0.0002 --cell {cell} --export all --bedrock 700 --quiet"
    run(sys.argv[1], "invert", folder / NAME, "--out", folder, *flags.split())


def by_place(places, values):
    return {tuple(np.round(place, 2)): value for place, value in zip(places, values)}


def assert_same(found, expected):
    assert len(expected) > 20 and found.keys() == expected.keys()
    assert all(np.isclose(found[place], expected[place]) for place in expected)


def check_vtk(folder, kind):
    mesh, covered = meshio.read(folder / "velocity.vtk"), table(folder / "covered.csv")
    hit = mesh.point_data["coverage"].ravel() > 0
    found = by_place(mesh.points[hit], mesh.point_data["velocity"].ravel()[hit])
    expected = by_place(np.c_[covered["x"], covered["y"], covered["z"]], covered["velocity"])
    assert len(found) > 0.95 * len(expected)
    assert_same(found, {place: expected[place] for place in found})
    corners = mesh.points[mesh.cells_dict[kind]]
    edges = corners[:, [1, 3, -1 if kind == "quad" else 4]] - corners[:, :1]
    assert np.allclose(corners[:, 2], corners[:, 0] + edges[:, 0] + edges[:, 1], rtol=0, atol=1e-6)
    assert kind == "quad" or (np.linalg.det(edges) > 0).all(), "a cell is inside out"

    rays, picks = meshio.read(folder / "rays.vtk"), table(folder / NAME)
    numbers = rays.point_data["pick"].ravel()
    assert len(rays.cells_dict["line"]) == len(numbers) - np.count_nonzero(picks["t"])
    for number in np.unique(numbers):
        ends = rays.points[numbers == number][[0, -1]].ravel()
        assert np.allclose(ends, list(picks[number - 1])[:6], rtol=0, atol=0.01)


def surfer(path):
    """The values that GDAL does not take for blanks, by place."""
    rows = np.loadtxt(run("gdal_translate", "-q", "-of", "XYZ", path, "/vsistdout/").splitlines())
    blank = json.loads(run("gdalinfo", "-json", path))["bands"][0]["noDataValue"]
    rows = rows[~np.isclose(rows[:, 2], blank)]
    return by_place(rows[:, :2], rows[:, 2])


def npy(folder, axes):
    velocity = np.load(folder / "velocity.npy")
    places = np.stack(np.meshgrid(*(np.load(folder / f"{axis}.npy") for axis in axes), indexing="ij"), axis=-1)
    return by_place(places[~np.isnan(velocity)], velocity[~np.isnan(velocity)])


def check_report(folder):
    probe = (Path(__file__).parent / "probe.js").read_text()
    page = folder / "probed.html"
    page.write_text((folder / "report.html").read_text().replace("</body>", f"<script>{probe}</script></body>"))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --window-size=1200,900 --virtual-time-budget=5000 --log-level=3"
    flags += " --no-sandbox" if os.geteuid() == 0 else ""
    dom = run("chromium", *flags.split(), f"--user-data-dir={folder / 'profile'}", "--dump-dom", page.as_uri())
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))

    assert seen["heading"] == NAME
    assert {"Velocity", "Rays", "Coverage", "Residuals", "Convergence", "Settings"} <= set(seen["sections"])
    assert len(seen["heights"]) >= 6 and min(seen["heights"]) > 150 and min(seen["images"]) > 0
    velocity, x, z = (float(line.split(": ")[1]) for line in seen["node"].split("\n"))
    model = table(folder / "velocity.csv")
    assert abs(x - 20) <= 1 and np.isclose(model["velocity"][(model["x"] == x) & (model["z"] == z)], velocity, rtol=1e-3)
    assert seen["outside"] is None
    assert f"Shot 1 to (2, 50)\nObserved {1000 * table(folder / NAME)['t'][1]:.2f} ms" in seen["pick"]


def check_segy(folder):
    """The loudest sample of a short trace comes with the direct wave, through about 600 m/s."""
    flags = ["--frequency", "100", "--duration", "0.06", "--delay", "0.015", "--cell", "0.5", "--quiet"]
    run(sys.argv[1], "simulate", folder / "velocity.csv", folder / NAME, "--out", folder / "shots.sgy", *flags)
    picks, field = table(folder / NAME), segyio.TraceField
    with segyio.open(folder / "shots.sgy", ignore_geometry=True) as file:
        assert file.tracecount == len(picks) and abs(file.samples[-1] - 60) < 1
        heights = file.attributes(field.ReceiverGroupElevation)[:] / -file.attributes(field.ElevationScalar)[:]
        assert np.allclose(heights, 50)
        assert abs(file.samples[np.argmax(file.trace[5])] - 15 - 1e3 * picks["t"][5]) < 2
        stream = obspy.read(folder / "shots.sgy")
        assert np.array_equal([trace.data for trace in stream], file.trace.raw[:])
        assert np.isclose(1e3 * stream[0].times()[-1], file.samples[-1])
    headers = [trace.stats.segy.trace_header for trace in stream]
    distances = [header.group_coordinate_x / -header.scalar_to_be_applied_to_all_coordinates for header in headers]
    # The traces lie along the profile, of which 0.6 runs east.
    assert np.allclose(distances, (picks["rx"] - picks["rx"].min()) / 0.6, rtol=0, atol=0.01)


def main(scratch):
    line, area = scratch / "line", scratch / "area"
    invert(line, np.array([[566000 + 1.2 * n, 7632000 + 1.6 * n, 50] for n in range(21)]), 1)
    check_vtk(line, "quad")
    covered = table(line / "covered.csv")
    assert_same(surfer(line / "velocity.grd"), by_place(np.c_[covered["distance"], covered["z"]], covered["velocity"]))
    assert_same(npy(line, "zx"), by_place(np.c_[covered["z"], covered["distance"]], covered["velocity"]))
    check_report(line)
    check_segy(line)

    invert(area, np.array([[566000 + 6.0 * (n % 5), 7632000 + 6.0 * (n // 5), 50] for n in range(20)]), 2)
    check_vtk(area, "hexahedron")
    covered, bedrock = table(area / "covered.csv"), table(area / "bedrock.csv")
    assert_same(npy(area, "zxy"), by_place(np.c_[covered["z"], covered["x"], covered["y"]], covered["velocity"]))
    bedrock = bedrock[~np.isnan(bedrock["z"])]
    assert_same(surfer(area / "bedrock.grd"), by_place(np.c_[bedrock["x"], bedrock["y"]], bedrock["z"]))
    print("the exports and the report open")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
