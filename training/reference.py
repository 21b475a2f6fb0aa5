"""reference.py WEIGHTS: prints some of PyTorch's outputs for made-up pictures, which a test of core's network must match."""

import sys
from pathlib import Path

import torch
from network import Network

ROWS, COLUMNS = 64, 80


def main() -> None:
    network = Network()
    network.load(Path(sys.argv[1]))
    picture, row, column = torch.meshgrid(*(torch.arange(count) for count in (8, ROWS, COLUMNS)), indexing="ij")
    pictures = (row * (3 + picture) + column * column + 5 * picture) % 23 / 23 - 0.5
    outputs = network.double()(pictures[None].double())[0].detach()
    # Every row, and both edges.
    for at in range(ROWS):
        place = at, at * (COLUMNS - 1) // (ROWS - 1)
        print(*place, *(f"{output[place]:.6f}" for output in outputs))


if __name__ == "__main__":
    main()
