"""Acoustic stepping against Devito: one shot through 1000 × 300 nodes, for 1000 steps."""

from collections.abc import Iterator

import devito
import numpy as np
from harness import Row, fastest, kernel, rms

SHAPE, CELL, STEPS, TIME_STEP, FREQUENCY = (1000, 300), 10.0, 1000, 0.001, 15.0


def compare(order: int) -> Row:
    """The peer is timed without its compilation. Both sides inject the source and read three receivers."""
    velocity = np.tile(np.linspace(2000, 3500, SHAPE[1], dtype=np.float32), (SHAPE[0], 1))
    places = np.array([[5000.0, 1500.0], [5500.0, 1500.0], [5000.0, 300.0], [3800.0, 2000.0]])
    sensors = np.c_[places[:, 0], np.zeros(len(places)), -places[:, 1]]
    numbers = [*SHAPE[::-1], CELL, order, STEPS, TIME_STEP, FREQUENCY]
    seconds, ours = kernel("acoustic", numbers, np.float32, velocity=velocity, sensors=sensors)

    grid = devito.Grid(SHAPE, extent=tuple(CELL * (nodes - 1) for nodes in SHAPE))
    pressure, squared = devito.TimeFunction(name="p", grid=grid, time_order=2, space_order=order), devito.Function(name="c2", grid=grid)
    source, receivers = (
        devito.SparseTimeFunction(name=name, grid=grid, npoint=len(at), nt=STEPS, coordinates=at)
        for name, at in (("source", places[:1]), ("receivers", places[1:]))
    )
    phase = (np.pi * (FREQUENCY * TIME_STEP * np.arange(STEPS) - 1.5)) ** 2
    squared.data[:], source.data[:, 0] = velocity**2, (1 - 2 * phase) * np.exp(-phase)
    step = devito.Eq(pressure.forward, devito.solve(pressure.dt2 - squared * pressure.laplace, pressure.forward))
    fire = source.inject(pressure.forward, source * squared * (TIME_STEP / CELL) ** 2)
    operator = devito.Operator([step, fire, receivers.interpolate(pressure)], subs=grid.spacing_map)

    def run() -> None:
        pressure.data[:] = 0
        operator.apply(time_m=0, time_M=STEPS - 1, dt=TIME_STEP)

    peer_seconds, _ = fastest(run)
    gap = rms(ours.reshape(-1, STEPS) - receivers.data.T) / rms(ours)
    return Row(f"Acoustic stepping, order {order}", "Devito", seconds, peer_seconds, gap < 0.01, f"Traces within {gap:.0e}")


def rows() -> Iterator[Row]:
    devito.configuration["log-level"] = "ERROR"
    yield from map(compare, (2, 8))
