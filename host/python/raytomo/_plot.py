"""Sections in matplotlib, which only this module needs."""

from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from ._errors import InputError

if TYPE_CHECKING:
    from ._model import Model

LABELS = {"velocity": "Velocity (m/s)", "coverage": "Length of ray (m)", "change": "Change of velocity (%)"}
# Ground that no ray passes stays visible, but cannot be taken for a finding.
UNSEEN_OPACITY = 0.25


def section(model: "Model", name: str, ax: Axes | None, y: float | None, style: dict[str, Any]) -> Axes:
    values, coverage = getattr(model, name, None), getattr(model, "coverage", None)
    if values is None or np.shape(values) != model.velocity.shape:
        raise InputError(f"this model has no field {name!r}")
    ax = ax or plt.subplots(figsize=(10, 4), layout="constrained")[1]
    picks = getattr(model, "picks", None)
    sensors = np.empty((0, values.ndim)) if picks is None else picks.sensors
    if model.y is not None:
        page = int(np.argmin(abs(model.y - (np.median(model.y) if y is None else y))))
        values, coverage = values[:, :, page], None if coverage is None else coverage[:, :, page]
        sensors = sensors[abs(sensors[:, 1] - model.y[page]) <= model.y[1] - model.y[0]]
        ax.set_title(f"y = {model.y[page]:g} m")
    if coverage is not None and (seen := coverage > 0).any():
        style = {"alpha": np.where(seen, 1.0, UNSEEN_OPACITY)} | style
        if "norm" not in style:
            style = {"vmin": np.nanmin(values[seen]), "vmax": np.nanmax(values[seen])} | style
    mesh = ax.pcolormesh(model.x, model.z, values, **style)
    ax.plot(sensors[:, 0], sensors[:, -1], "kv", markersize=3, clip_on=False)
    ax.set(xlabel="x (m)", ylabel="Elevation (m)", aspect="equal")
    # The bar takes the section's height, which the equal axes decide.
    ax.figure.colorbar(mesh, cax=ax.inset_axes((1.02, 0, 0.02, 1)), label=LABELS.get(name, name))
    return ax
