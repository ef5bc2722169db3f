"""A function's data: read from the organisers' files and checked, or drawn from a seed."""

import zlib
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import require
from asktell_problems.instances import SEEDED, Instances, MissingInstanceError, instance_rng
from asktell_problems.textbook.functions import random_rotation

SEEDED_MATRICES = "these are the organisers' optima with seeded orthogonal matrices: there is no {file}"
ROW = 100  # numbers in a row of a file of centres
INNER = 0.8  # the share of the box's reach in which centres are drawn


@dataclass(frozen=True)
class Files:
    """Paths in the instances folder, where `{dim}` stands for the dimension."""

    centres: str
    matrices: str = ""
    orders: str = ""
    biases: str = ""  # without it, they are 0, 100, 200 and so on
    flat: bool = False  # each centre follows the last directly, whatever the file's rows
    on_rows: bool = False  # the matrices are for z M, and not for M z
    only_dim: int | None = None  # matrices were published for this alone; at others they may be drawn


@dataclass(frozen=True)
class Seeded:
    """What is drawn follows from a file's name, so functions that share a file share the numbers."""

    files: Files
    dim: int
    reach: float
    seed: int
    warning: str = SEEDED

    def centres(self, count: int) -> Floats:
        rng = instance_rng(self._key(self.files.centres))
        return rng.uniform(-INNER * self.reach, INNER * self.reach, (count, self.dim))

    def matrices(self, count: int) -> Floats:
        return np.array([random_rotation(self.dim, self._key(self.files.matrices, k)) for k in range(count)])

    def orders(self, count: int) -> Ints:
        rng = instance_rng(self._key(self.files.orders))
        return np.array([rng.permutation(self.dim) for _ in range(count)])

    def biases(self, count: int) -> Floats:
        return 100 * np.arange(count, dtype=np.float64)

    def _key(self, file: str, block: int = 0) -> int:
        return self.seed << 40 | zlib.crc32(file.encode()) << 8 | block


class Published:
    def __init__(self, instances: Instances, seeded: Seeded) -> None:
        self._instances, self._seeded = instances, seeded
        self._files, self._dim = seeded.files, seeded.dim
        self.warning = ""

    def centres(self, count: int) -> Floats:
        file, dim, reach = self._files.centres, self._dim, self._seeded.reach
        if self._files.flat:
            centres = self._instances.numbers(file, count * dim)[: count * dim].reshape(count, dim)
        else:
            require(dim <= ROW, f"dim must be at most {ROW} with the organisers' data, not {dim}")
            centres = self._blocks(file, count, ROW, f"rows of {ROW}")[:, :dim].copy()
        require(np.abs(centres).max() <= reach, f"{self._path(file)} should hold numbers within ±{reach:g}")
        return centres

    def matrices(self, count: int) -> Floats:
        """For z M."""
        file, dim = self._files.matrices.format(dim=self._dim), self._dim
        try:
            blocks = self._blocks(file, count, dim * dim, f"{dim} by {dim} matrices").reshape(count, dim, dim)
        except MissingInstanceError:
            if self._files.only_dim in (None, dim):
                raise
            self.warning = SEEDED_MATRICES.format(file=file)
            return self._seeded.matrices(count)
        return np.ascontiguousarray(blocks if self._files.on_rows else blocks.transpose(0, 2, 1))

    def orders(self, count: int) -> Ints:
        """Counted from 0."""
        file, wanted = self._files.orders.format(dim=self._dim), f"permutations of 1 to {self._dim}"
        orders = self._blocks(file, count, self._dim, wanted) - 1
        require((np.sort(orders) == np.arange(self._dim)).all(), f"{self._path(file)} should hold {wanted}")
        return orders.astype(np.int64)

    def biases(self, count: int) -> Floats:
        if not (file := self._files.biases):
            return self._seeded.biases(count)
        biases = self._instances.numbers(file, count)[:count]
        require(
            biases.min() == 0, f"the least of the first {count} numbers of {self._path(file)} should be 0"
        )
        return biases

    def _blocks(self, file: str, count: int, size: int, what: str) -> Floats:
        numbers = self._instances.numbers(file, count * size)
        require(
            len(numbers) % size == 0, f"{self._path(file)} should hold {what}, not {len(numbers)} numbers"
        )
        return numbers.reshape(-1, size)[:count]

    def _path(self, file: str) -> str:
        return str(self._instances.folder / file) if self._instances.folder else file
