"""The learned denoiser's network in PyTorch, and its file. core/src/denoise/learned/network.rs is its twin."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

CHANNELS, LAYERS, HALVINGS, OUTPUTS = 32, 14, 3, 2
SIGNATURE = b"RAYTNET1"
# Weights are stored as 16-bit multiples of this.
UNIT = 1 / 4096


def add_block(image: Tensor, layers: Iterator[nn.Module]) -> Tensor:
    hidden = next(layers)(image.relu()).relu_()
    return image + torch.as_tensor(next(layers)(hidden))


def add_coarser(image: Tensor, halvings: int, layers: Iterator[nn.Module]) -> Tensor:
    coarse = add_block(functional.avg_pool2d(image, 2), layers)
    if halvings > 1:
        coarse = add_block(add_coarser(coarse, halvings - 1, layers), layers)
    return image + torch.as_tensor(functional.interpolate(coarse, scale_factor=2, mode="bilinear"))


class Network(nn.Module):
    """Takes eight pictures. Gives the correction of the first, and the logarithm of the error that remains."""

    def __init__(self) -> None:
        super().__init__()
        self.convolutions = [nn.Conv2d(CHANNELS, outputs, 3, padding=1) for outputs in [CHANNELS] * (LAYERS - 1) + [4 * OUTPUTS]]
        self.layers = nn.ModuleList(self.convolutions)
        # The first round leaves the two pictures of earlier rounds empty, so their weights must do no harm untrained.
        self.convolutions[0].weight.data[:, 4:12] = 0
        self.to(memory_format=torch.channels_last)

    def forward(self, pictures: Tensor) -> Tensor:
        layers = iter(self.layers)
        image = next(layers)(functional.pixel_unshuffle(pictures, 2).contiguous(memory_format=torch.channels_last))
        image = add_block(add_coarser(image, HALVINGS, layers), layers)
        return functional.pixel_shuffle(next(layers)(image.relu()), 2)

    def save(self, path: Path) -> None:
        """Each layer has its weights by column, row, input and output, and then its biases, padded to all channels."""
        values = np.zeros((LAYERS, 9 * CHANNELS + 1, CHANNELS))
        for stored, layer in zip(values, self.convolutions):
            weight, bias = (parameter.detach() for parameter in layer.parameters())
            stored[:, : len(bias)] = torch.cat([weight.permute(3, 2, 1, 0).flatten(0, 2), bias[None]]).numpy()
        words = np.rint(values / UNIT).clip(-32768, 32767).astype("<i2")
        path.write_bytes(SIGNATURE + words.view("<u2").sum(dtype="<u4").tobytes() + words.tobytes())

    @torch.no_grad()
    def load(self, path: Path) -> None:
        words = np.frombuffer(path.read_bytes(), "<i2", offset=len(SIGNATURE) + 4)
        for stored, layer in zip(torch.tensor(words * UNIT).view(LAYERS, -1, CHANNELS), self.convolutions):
            weight, bias = layer.parameters()
            weight.copy_(stored[:-1, : len(bias)].view(3, 3, CHANNELS, -1).permute(3, 2, 1, 0))
            bias.copy_(stored[-1, : len(bias)])
