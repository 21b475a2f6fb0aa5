"""A velocity model, and times through it."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, field, floats, frozen, numbers
from ._errors import InputError
from ._keywords import FilePath, Keyword, as_flags, listing
from ._picks import Picks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.sparse import csr_array

# Steps along an axis may differ by this share, which allows for coordinates that were rounded.
UNEVENNESS = 1e-3


class Model:
    """Velocities on a regular grid. A field is [iz, ix], or [iz, ix, iy] in 3-D, with the top row first and NaN in the air.

    Its arrays are read-only: for other velocities, make another Model.
    """

    def __init__(
        self,
        velocity: ArrayLike,
        x: ArrayLike,
        z: ArrayLike,
        y: ArrayLike | None = None,
        *,
        anisotropy: float = 0.0,
        body: bool = False,
    ) -> None:
        """A model of your own, on evenly spaced nodes. x and y rise, and z falls.

        Air lies only above the ground, unless the model is a `body` of any shape.
        """
        values = numbers("velocity", velocity)
        axes = {"z": -numbers("z", z), "x": numbers("x", x)} | ({} if y is None else {"y": numbers("y", y)})
        spacing = [_step(name, axis) for name, axis in axes.items()]
        if values.shape != (shape := tuple(len(axis) for axis in axes.values())):
            raise InputError(f"velocity has the shape {values.shape}, but ({', '.join(axes)}) have {shape}")
        is_ground = ~np.isnan(values)
        if not body:
            is_ground[-1] = True
            is_ground = np.logical_or.accumulate(is_ground, axis=0)
        origin = [axes["x"][0], axes["y"][0] if "y" in axes else 0.0, -axes["z"][0]]
        self._model = _native.Model.on_grid(
            [*shape, 1][:3], [*spacing, 1.0][:3], origin, is_ground.tobytes(order="F"), values.tobytes(order="F"), anisotropy
        )

    @staticmethod
    def _of(native: _native.Model) -> "Model":
        model = Model.__new__(Model)
        model._model = native
        return model

    @staticmethod
    def read(path: FilePath) -> "Model":
        """Reads a table of x,z,velocity or x,y,z,velocity, such as a result's velocity.csv."""
        return Model._of(_native.Model.read(path))

    @property
    def x(self) -> Floats:
        """The x of each column."""
        return self._axis(1, 0)

    @property
    def y(self) -> Floats | None:
        """The y of each page in 3-D, and None on a profile."""
        return self._axis(2, 1) if self.velocity.ndim == 3 else None

    @property
    def z(self) -> Floats:
        """The elevation of each row, from the top."""
        return self._axis(0, 2, sign=-1)

    @cached_property
    def velocity(self) -> Floats:
        """The velocity at each node."""
        return self._field(self._model.velocity())

    @property
    def anisotropy(self) -> float:
        """Horizontal over vertical velocity, less 1. The velocities are the vertical ones."""
        return self._model.anisotropy()

    def plot(
        self, field: str = "velocity", *, ax: "Axes | None" = None, y: float | None = None, **style: Any
    ) -> "Axes":
        """Draws a field with matplotlib, and returns the axes. A result is faded where no ray passes.

        A volume is cut at `y`, by default in the middle. `style` goes to `pcolormesh`, as in cmap="magma" or vmax=3000.
        """
        from ._plot import section

        return section(self, field, ax, y, style)

    def __repr__(self) -> str:
        nodes = " by ".join(map(str, self.velocity.shape))
        return f"<raytomo.Model: {nodes} nodes, {np.nanmin(self.velocity):.0f} to {np.nanmax(self.velocity):.0f} m/s>"

    def _field(self, data: bytearray) -> Floats:
        return field(data, self._model.grid()[0])

    def _axis(self, along: int, coordinate: int, sign: int = 1) -> Floats:
        shape, spacing, origin = self._model.grid()
        return frozen(origin[coordinate] + sign * spacing[along] * np.arange(shape[along], dtype=np.float64))


@listing("forward")
def forward(model: Model, picks: Picks, *, threads: int | None = None, **keywords: Keyword) -> Floats:
    """The first-arrival time through a model or a result, for each pick's source and receiver."""
    return floats(_native_of(model, picks).forward(picks._survey, as_flags(keywords), threads)).copy()


def jacobian(model: Model, picks: Picks, *, threads: int | None = None) -> "csr_array":
    """The derivative of each pick's time by each node's slowness, in metres, as a sparse SciPy matrix.

    Its columns are in the order of `model.velocity.ravel()`, and those of the air are empty.
    """
    from scipy.sparse import csr_array

    rows, nodes, lengths = _native_of(model, picks).jacobian(picks._survey, threads)
    shape = model.velocity.shape
    columns = np.ravel_multi_index(np.unravel_index(np.frombuffer(nodes, np.uint32), shape, order="F"), shape)
    return csr_array((floats(lengths), (np.frombuffer(rows, np.uint32), columns)), (len(picks), model.velocity.size))


def _native_of(model: object, picks: object) -> _native.Model:
    if not (isinstance(model, Model) and isinstance(picks, Picks)):
        raise TypeError(
            f"give a Model or a Result, and then Picks, not {type(model).__name__} and {type(picks).__name__}"
        )
    return model._model


def _step(name: str, axis: Floats) -> float:
    if axis.ndim == 1 and len(axis) > 1:
        step = float(axis[-1] - axis[0]) / (len(axis) - 1)
        if step > 0 and np.allclose(np.diff(axis), step, rtol=UNEVENNESS, atol=0):
            return step
    raise InputError(f"{name} must have two or more values that {'fall' if name == 'z' else 'rise'} in even steps")
