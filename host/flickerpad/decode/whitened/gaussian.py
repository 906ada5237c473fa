"""The decoder's Gaussian mathematics, as plain functions. Leading axes are batches."""

import numpy as np

from flickerpad.arrays import Complexes, Floats, Ints

_LEAST_VARIANCE = 1e-10  # as a share of the largest: a direction with less is a copy of other channels, or is flat
TINY = 1e-100


def power(vectors: Complexes) -> Floats:
    """|x|² along the last axis."""
    products: Floats = np.vecdot(vectors, vectors).real
    return products


def bell(deviations: Floats) -> Floats:
    """exp(−x² / 2), held above the range in which floats are slow."""
    distances: Floats = np.minimum(np.abs(deviations), 7)
    return np.exp(-0.5 * distances**2)


def log_sum(logs: Floats) -> Floats:
    """ln Σ exp(x), along the first axis."""
    largest = logs.max(axis=0)
    total: Floats = np.log(np.exp(logs - largest).sum(axis=0)) + largest
    return total


def symmetric_roots(covariance: Floats) -> tuple[Floats, Floats]:
    """S^½ and S^−½ for S of shape (..., channels, channels), both zero along directions with no variance.

    Of all whiteners, S^−½ keeps each output nearest to its own channel (Kessy, Lewin and Strimmer, 2018). So a spatial
    pattern in whitened channels means much the same at every frequency.
    """
    variances, axes = np.linalg.eigh(covariance)
    least = least_variance(variances)
    live, deviations = variances > least, np.sqrt(np.maximum(variances, least))
    inverse_axes = axes.mT.copy()
    return (axes * (live * deviations)[..., None, :]) @ inverse_axes, (
        axes * (live / deviations)[..., None, :]
    ) @ inverse_axes


def whitened_shares(covariance: Floats, inverse_roots: Floats, weights: Floats) -> Floats:
    """The mean, by `weights`, of S^−½ A S^−½ scaled to a trace of 1: a response's covariance A after each whitener.

    A is (channels, channels), the whiteners are (n, channels, channels), and `weights` is (n,).
    """
    whitened = inverse_roots @ covariance @ inverse_roots
    shares: Floats = np.tensordot(weights / (whitened.trace(axis1=1, axis2=2) * weights.sum() + TINY), whitened, 1)
    return shares


def least_variance(variances: Floats) -> Floats:
    """The variance below which a direction counts as flat: (..., 1), from (..., directions)."""
    least: Floats = _LEAST_VARIANCE * variances.max(axis=-1, keepdims=True) + TINY
    return least


def excess_covariance(measured: Floats, root: Floats, inverse_root: Floats, count: Floats, margin: float) -> Floats:
    """What the covariance M has over S, beyond chance: S^½ U max(Λ − e, 0) Uᵀ S^½, where U Λ Uᵀ = S^−½ M S^−½.

    With a `margin` of 1, e = (1 + margin √(channels / count))² is the largest eigenvalue that `count` real samples of S
    alone would give (Marchenko and Pastur, 1967). Matrices are (n, channels, channels), and `count` is (n,).
    """
    ratios, axes = np.linalg.eigh(inverse_root @ measured @ inverse_root)
    edges = (1 + margin * np.sqrt(measured.shape[-1] / (count + 1e-9))) ** 2
    patterns = root @ axes
    excess: Floats = (patterns * np.maximum(ratios - edges[:, None], 0)[:, None]) @ patterns.mT
    return excess


def zero_mean_terms(steps: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """The gain g and cost c of a response with unknown phase, whose log-likelihood ratio along one axis is g |s|² − c.

    s is the sum of n whitened steps. Noise makes it CN(0, n), and a steady response of variance v makes it
    CN(0, n + n²v). So g = v / (1 + nv) and c = ln(1 + nv), as for any Gaussian signal (Kay, 1998, chapter 5).
    """
    return variances / (1 + steps * variances), np.log1p(steps * variances)


def log_likelihood_ratio(sums: Complexes, steps: Floats | Ints, means: Complexes, variances: Floats) -> Floats:
    """ln CN(s; nμ, n + n²v) − ln CN(s; 0, n), summed over the last axis, for a response with the known mean μ.

    That is |s|² / n − |s − nμ|² / (n + n²v) − ln(1 + nv). The arguments broadcast against each other.
    """
    spreads, errors = 1 + steps * variances, sums - steps * means
    terms = (sums.real**2 + sums.imag**2 - (errors.real**2 + errors.imag**2) / spreads) / steps - np.log(spreads)
    ratios: Floats = terms.sum(axis=-1)
    return ratios


def regress(kernel: Complexes, seen: Complexes, values: Complexes) -> tuple[Complexes, Floats]:
    """Gaussian process regression (Rasmussen and Williams, 2006, equations 2.23 and 2.24), for complex values.

    `kernel` K is (..., points, observations), `seen` A is the observations' own covariance with their noise, and
    `values` x is (..., observations). Returns the mean K A⁻¹ x at each point, and the variance that is explained there,
    which is the diagonal of K A⁻¹ Kᴴ.
    """
    gains = kernel @ np.linalg.inv(seen)
    return (gains @ values[..., None])[..., 0], (gains * kernel.conj()).real.sum(axis=-1)


def log_evidence(seen: Complexes, values: Complexes) -> Floats:
    """−xᴴ A⁻¹ x − ln |A|: the log of the marginal likelihood of `values` x, but for a constant."""
    weights = np.linalg.solve(seen, values[..., None])[..., 0]
    evidence: Floats = -(weights * values.conj()).real.sum(axis=-1) - np.linalg.slogdet(seen).logabsdet
    return evidence
