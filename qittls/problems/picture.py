"""A picture that is drawn in code, to be recovered from a blurred copy or from X-rays."""

import math

import numpy as np

from .. import checks
from ..matrices.base import Array
from ..matrices.implicit import ImplicitMatrix
from .problem import Problem


def _face(side: int) -> Array:
    """A smiling face on the square [−1, 1]², with edges one pixel soft."""
    centres = (np.arange(side) + 0.5) * 2 / side - 1
    v, u = np.meshgrid(centres, centres, indexing="ij")

    def inside(signed_distance: Array) -> Array:
        return np.clip(0.5 - signed_distance * side / 2, 0, 1)

    head = inside(np.hypot(u, v) - 0.88)
    eyes = inside(np.hypot(np.abs(u) - 0.32, v + 0.28) - 0.16)
    mouth = inside(np.maximum(np.abs(np.hypot(u, v + 0.02) - 0.52) - 0.09, 0.2 - v))
    return head - eyes - mouth


def blur(m: int, *, width: float = 0.09) -> Problem:
    """Gaussian blur whose standard deviation is `width` times the picture's side."""
    side = math.isqrt(m)
    spread = checks.number("width", width, 0) * side
    pixels = np.arange(side)
    bell = np.exp(-0.5 * ((pixels[:, None] - pixels) / spread) ** 2)
    bell /= bell[side // 2].sum()

    def entries(i: Array, j: Array) -> Array:
        return bell[i // side][:, j // side] * bell[i % side][:, j % side]

    squares = (bell**2).sum(axis=1)
    A = ImplicitMatrix((m, m), entries, row_norms=np.sqrt(np.outer(squares, squares)).ravel())
    picture = _face(side)
    return Problem(A, (bell @ picture @ bell.T).ravel(), picture.ravel(), image_shape=(side, side))


def tomo(m: int, *, arc: float = 180.0) -> Problem:
    """√m parallel rays at each of √m angles over `arc` degrees, through a picture of side 1.

    An entry is the length of a ray inside a pixel. b is the sinogram, with a row for each angle.
    """
    side = math.isqrt(m)
    angles = np.radians(checks.number("arc", arc, 0)) * (np.arange(side) + 0.5) / side
    cosines, sines = np.cos(angles), np.sin(angles)
    centres = np.arange(side) - (side - 1) / 2  # of pixels and of rays, in pixels

    def shadow(angle: Array | int, pixel: Array) -> Array:
        return cosines[angle] * centres[pixel % side] + sines[angle] * centres[pixel // side]

    def length(angle: Array | int, miss: Array) -> Array:
        """A square's chords form a trapezium, in the distance by which they miss its centre."""
        short, long = np.sort(np.abs([cosines[angle], sines[angle]]), axis=0)
        return np.clip(0.5 + (long / 2 - np.abs(miss)) / np.maximum(short, 1e-9), 0, 1) / (long * side)

    def entries(i: Array, j: Array) -> Array:
        angle = i[:, None] // side
        return length(angle, centres[i % side, None] - shadow(angle, j))

    x, sinogram = _face(side).ravel(), np.zeros((side, side))
    lit = np.flatnonzero(x)
    for angle in range(side):
        # A pixel meets at most the two rays either side of its shadow, so b needs no pass over A.
        place = shadow(angle, lit) - centres[0]
        for ray in (np.floor(place), np.floor(place) + 1):
            seen = (ray >= 0) & (ray < side)
            amounts = x[lit] * length(angle, ray - place)
            sinogram[angle] += np.bincount(ray[seen].astype(int), amounts[seen], side)
    return Problem(ImplicitMatrix((m, m), entries), sinogram.ravel(), x, image_shape=(side, side))
