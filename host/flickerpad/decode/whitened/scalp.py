"""Where on the scalp a response to flicker is strongest, and what that means for channels with 10-10 names."""

import re
from collections.abc import Sequence

import numpy as np

from flickerpad.arrays import Floats

# Each row of the 10-5 system (Oostenveld and Praamstra, 2001) on a sphere, in degrees: its middle from the vertex
# towards the inion, and its end around the head from the inion.
_ROWS = {
    "FP": (-90.0, 162.0),
    "AF": (-67.5, 144.0),
    "F": (-45.0, 126.0),
    "FC": (-22.5, 108.0),
    "C": (0.0, 90.0),
    "CP": (22.5, 72.0),
    "P": (45.0, 54.0),
    "PO": (67.5, 36.0),
    "O": (90.0, 18.0),
}
_ROW_ALIASES = {"FT": "FC", "T": "C", "TP": "CP"}
_SITE_ALIASES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "I1": "O9", "I2": "O10"}
_SITE = re.compile(r"([A-Z]{1,2}?)(Z|10|[1-9])")
_ROW_STEP = 22.5

# A response is a patch of this width, whose centre differs between people by these deviations, across and along the
# midline. It lies between Oz (90) and POz (67.5). All are in degrees.
_CENTRE, _ACROSS, _ALONG, _WIDTH = 82.0, 8.0, 11.0, 19.0
_REFERENCE_SHARE = 0.2  # the reference's place is unknown, and it may pick up this much of the response's power


def _on_sphere(from_vertex: float | Floats, around: float | Floats) -> Floats:
    polar, azimuth = np.radians(from_vertex), np.radians(around)
    return np.array([np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)])


def position(site: str) -> Floats | None:
    """A unit vector (right, back, up) for a name such as "PO3", or None if it names no site."""
    site = _SITE_ALIASES.get(site.upper(), site.upper())
    if site == "IZ":
        return _on_sphere(90 + _ROW_STEP, 0)
    match = _SITE.fullmatch(site)
    row = _ROW_ALIASES.get(match[1], match[1]) if match else ""
    if not match or row not in _ROWS:
        return None
    middle, end = _ROWS[row]
    if match[2] == "Z":
        return _on_sphere(middle, 0)
    outwards, side = (int(match[2]) + 1) // 2, -1 if int(match[2]) % 2 else 1
    if outwards == 5:
        return _on_sphere(90 + _ROW_STEP, side * end)
    share = 1 if row in ("FP", "O") else outwards / 4
    between = (1 - share) * _on_sphere(middle, 0) + share * _on_sphere(90, side * end)
    unit: Floats = between / np.linalg.norm(between)
    return unit


def response_covariance(sites: Sequence[str]) -> Floats | None:
    """E[a aᵀ] over people, where a is a response's amplitude in each channel. None unless every site is known."""
    positions = [position(site) for site in sites]
    if not positions or any(each is None for each in positions):
        return None
    across, along = (each.ravel() for each in np.meshgrid(*[np.linspace(-2, 2, 7)] * 2))
    centres = _on_sphere(_CENTRE + _ALONG * along, _ACROSS * across)
    apart = np.degrees(np.arccos(np.clip(np.array(positions) @ centres, -1, 1)))
    amplitudes = np.exp(-0.5 * (apart / _WIDTH) ** 2)
    chances = np.exp(-0.5 * (across**2 + along**2))
    covariance: Floats = (amplitudes * chances / chances.sum()) @ amplitudes.T
    covariance += _REFERENCE_SHARE * covariance.diagonal().max()
    return covariance
