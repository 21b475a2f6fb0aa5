"""Fitting the network to lessons."""

import numpy as np
import torch
from network import Network
from numpy.typing import NDArray
from surveys import INPUTS, Lessons
from torch import Tensor

BATCH = 16
# The share of the steps over which the rates rise.
WARM_UP = 0.02
# The rates of the inner layers' orthogonal steps and of Adam for the rest, and the decay of the former's weights.
RATES, DECAY, MOMENTUM = (0.012, 0.002), 0.06, 0.93
# The weight in the loss of the errors that the network predicts of itself.
ERROR_WEIGHT = 0.12
# The weight of each lesson's squared error, which counts against making any one section worse.
CAUTION = 0.4
# The most by which a lesson is varied: the logarithm of its stretch and its shift in pixels, down and across; and the
# logarithm of a factor on its contrasts.
STRETCHES, SHIFTS, CONTRAST = (0.03, 0.12), (1, 5), 0.12
# The pictures that are in the model's units, and the one that gives each row's depth.
CONTRASTS, LEVEL = [0, 1, 2, 3, INPUTS], 5


def varied(lesson: Lessons, random: np.random.Generator) -> NDArray[np.float32]:
    """Nearly the lesson of another survey. Surveys are costly, and the network would otherwise learn them by heart."""
    size = lesson.shape[-1]
    rows, columns = (
        np.rint((np.arange(size) - centre) * np.exp(random.uniform(-stretch, stretch)) + centre + random.uniform(-shift, shift)).astype(int)
        for centre, stretch, shift in zip((0, size / 2), STRETCHES, SHIFTS)
    )
    columns = columns[:: random.choice([-1, 1])]
    pictures: NDArray[np.float32] = lesson.take(rows, 1, mode="clip").take(columns, 2, mode="clip").astype(np.float32)
    pictures[CONTRASTS] *= np.exp(random.uniform(-CONTRAST, CONTRAST))
    pictures[LEVEL] = lesson[LEVEL]
    pictures[0] += random.normal(0, 0.1)
    return pictures


def losses(network: Network, batch: Tensor) -> tuple[Tensor, Tensor]:
    """Each lesson's error as a share of the smooth model's, and Laplace's negative log likelihood of the predicted error."""
    correction, log_error = network(batch[:, :INPUTS]).unbind(1)
    miss, weight = (correction - batch[:, INPUTS]).abs(), batch[:, INPUTS + 1]
    return (weight * miss).mean((1, 2)), ((miss.detach() + 0.01) * (-log_error).exp() + log_error).mean()


def orthogonal(matrices: Tensor) -> Tensor:
    """Brings all singular values near 1 by the Newton-Schulz steps of Muon (Jordan and others, 2024)."""
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = matrices @ matrices.mT
        matrices = 3.4445 * matrices + (2.0315 * gram @ gram - 4.775 * gram) @ matrices
    return matrices


def learn(network: Network, lessons: Lessons, steps: int, pace: float, random: np.random.Generator) -> None:
    """Takes so many steps, at rates that fall from `pace` times the usual ones to zero.

    PyTorch's own Muon takes only matrices, and works in a precision that most processors lack.
    """
    inner = [layer.weight for layer in network.convolutions[:-1]]
    rest = torch.optim.Adam([each for each in network.parameters() if all(each is not weight for weight in inner)], betas=(0.9, 0.99))
    momentum, recent = torch.zeros(len(inner), len(inner[0]), inner[0][0].numel()), []
    for step in range(steps):
        share = pace * min((step + 1) / (WARM_UP * steps), 1 - step / steps)
        batch = np.array([varied(lessons[lesson], random) for lesson in random.integers(len(lessons), size=BATCH)])
        errors, surprise = losses(network, torch.from_numpy(batch))
        error = errors.mean()
        network.zero_grad()
        (error + CAUTION * errors.square().mean() + ERROR_WEIGHT * surprise).backward()
        rest.param_groups[0]["lr"] = share * RATES[1]
        rest.step()
        with torch.no_grad():
            gradients = torch.stack([torch.as_tensor(weight.grad).flatten(1) for weight in inner])
            momentum = MOMENTUM * momentum + gradients
            for weight, change in zip(inner, orthogonal(gradients + MOMENTUM * momentum)):
                weight -= share * RATES[0] * (change.view(weight.shape) + DECAY * weight)
        recent.append(error.item())
        if len(recent) == 500:
            print(f"step {step + 1} of {steps}: error {np.mean(recent):.3f} of the smooth model's", flush=True)
            recent.clear()


@torch.no_grad()
def judge(network: Network, lessons: Lessons) -> float:
    """The mean error on lessons, as a share of the smooth model's."""
    return float(np.mean([losses(network, batch.float())[0].mean().item() for batch in torch.from_numpy(lessons).split(BATCH)]))
