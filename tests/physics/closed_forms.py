"""Exact solutions for the unit sphere, with the time factor exp(-iwt)."""

import numpy as np
from numpy.polynomial.legendre import legval
from scipy.special import spherical_jn, spherical_yn


def hankel(orders: np.ndarray, x: float, derivative: bool = False) -> np.ndarray:
    return spherical_jn(orders, x, derivative) + 1j * spherical_yn(orders, x, derivative)


def scattering(k: float, impedance: complex) -> tuple[np.ndarray, np.ndarray]:
    """Orders n and coefficients of h_n(kr) P_n in the wave scattered from exp(ikx). `impedance` is over rho c."""
    orders = np.arange(int(k) + 25)
    slope, value = (1, 0) if np.isinf(impedance) else (impedance, 1j)
    regular = slope * spherical_jn(orders, k, True) + value * spherical_jn(orders, k)
    outgoing = slope * hankel(orders, k, True) + value * hankel(orders, k)
    return orders, -(2 * orders + 1) * 1j**orders * regular / outgoing


def total_pressure(k: float, impedance: complex, radius: float, cosines: np.ndarray) -> np.ndarray:
    orders, coefficients = scattering(k, impedance)
    return np.exp(1j * k * radius * cosines) + legval(cosines, coefficients * hankel(orders, k * radius))


def far_field(k: float, impedance: complex, cosines: np.ndarray) -> np.ndarray:
    orders, coefficients = scattering(k, impedance)
    return legval(cosines, coefficients * (-1j) ** (orders + 1) / k)


def monopole(k: float, position: np.ndarray, points: np.ndarray) -> np.ndarray:
    distances = np.linalg.norm(points - position, axis=1)
    return np.exp(1j * k * distances) / distances
