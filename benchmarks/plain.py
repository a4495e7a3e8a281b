"""The straightforward programs that the package is measured against: one for each model."""

import math

import numpy as np
from numba import njit

from metapop_dash.arrays import Floats

TRANSIENT, STEPS = 10_000, 1000
compiled = njit(error_model="numpy")


@compiled
def two_groups(mu_f: Floats, mu_g: Floats) -> Floats:
    """Figure 4.1: L⊥ on the global network with n = 20, k = 5 and r = 2.8."""
    result = np.empty(len(mu_f))
    for point in range(len(mu_f)):
        a, b, x, z, sum_f, sum_g = mu_f[point], mu_g[point], 0.5, 0.8, 0.0, 0.0
        for t in range(TRANSIENT + STEPS):
            ex, ez = math.exp(2.8 * (1 - x)), math.exp(2.8 * (1 - z))
            if t >= TRANSIENT:
                sum_f += math.log(abs(ex * (1 - 2.8 * x) * (1 - a * 20 / 19)))
                sum_g += math.log(abs(ez * (1 - 2.8 * z) * (1 - b * 20 / 19)))
            x, z = x * ex, z * ez
            flow = (b * z - a * x) / 19
            x, z = x + 15 * flow, z - 5 * flow
        result[point] = math.exp(max(sum_f, sum_g) / STEPS)
    return result


@np.errstate(divide="ignore")
def two_groups_in_blocks(mu_f: Floats, mu_g: Floats) -> Floats:
    """The same in numpy, 4,096 points at a time."""
    blocks = []
    for first in range(0, len(mu_f), 4096):
        mu = np.stack([mu_f[first : first + 4096], mu_g[first : first + 4096]])
        x, total, shares = (
            np.zeros_like(mu) + np.array([[0.5], [0.8]]),
            np.zeros_like(mu),
            np.array([[15], [-5]]) / 19,
        )
        for t in range(TRANSIENT + STEPS):
            growth = np.exp(2.8 * (1 - x))
            if t >= TRANSIENT:
                total += np.log(np.abs(growth * (1 - 2.8 * x)))
            x *= growth
            leaving = mu * x
            x += shares * (leaving[1] - leaving[0])
        blocks.append((np.exp(total / STEPS) * np.abs(1 - mu * 20 / 19)).max(axis=0))
    return np.concatenate(blocks)


@compiled
def two_groups_map(u: Floats, mu: Floats) -> Floats:
    x, z = u[0] * math.exp(2.8 * (1 - u[0])), u[1] * math.exp(2.8 * (1 - u[1]))
    flow = (mu[1] * z - mu[0] * x) / 19
    return np.array([x + 15 * flow, z - 5 * flow])


@compiled
def two_groups_jacobian(u: Floats, mu: Floats, *args: object) -> Floats:
    dx, dz = (
        math.exp(2.8 * (1 - u[0])) * (1 - 2.8 * u[0]),
        math.exp(2.8 * (1 - u[1])) * (1 - 2.8 * u[1]),
    )
    a, b = mu[0] / 19, mu[1] / 19
    return np.array([[(1 - 15 * a) * dx, 15 * b * dz], [5 * a * dx, (1 - 5 * b) * dz]])


@compiled
def half_sigmoid(h_f: Floats, h_g: Floats) -> Floats:
    """L⊥ on the half network with two groups of 10, r = (2.8, 3.2) and b = 1."""
    rest, result = 1 / 36, np.empty(len(h_f))
    gaps = 1 - ((0.5 - rest) * np.exp(2j * np.pi * np.arange(1, 6) / 10) - rest)
    for point in range(len(h_f)):
        a, b, x, z, sums = h_f[point], h_g[point], 0.5, 0.8, np.zeros((2, 5))
        for t in range(TRANSIENT + STEPS):
            ex, ez = math.exp(2.8 * (1 - x)), math.exp(3.2 * (1 - z))
            dx, dz, x, z = ex * (1 - 2.8 * x), ez * (1 - 3.2 * z), x * ex, z * ez
            sx, sz = 1 / (1 + math.exp(1 - x)), 1 / (1 + math.exp(1 - z))
            if t >= TRANSIENT:
                for m in range(5):
                    sums[0, m] += math.log(abs((1 - gaps[m] * a * sx * (1 + x * (1 - sx))) * dx))
                    sums[1, m] += math.log(abs((1 - gaps[m] * b * sz * (1 + z * (1 - sz))) * dz))
            flow = 10 * rest * (b * sz * z - a * sx * x)
            x, z = x + flow, z - flow
        result[point] = math.exp(sums.max() / STEPS)
    return result


@compiled
def two_scale(mu_f: Floats, mu_g: Floats) -> Floats:
    """L⊥ of the two-scale preset: five copies on a ring, and all migrants settle in site 1."""
    modes, result = np.cos(2 * np.pi * np.arange(1, 3) / 5), np.empty(len(mu_f))
    for point in range(len(mu_f)):
        a, b = mu_f[point], mu_g[point]
        x, v, sums = np.array([[250.0, 20.0], [200.0, 30.0]]), np.ones((2, 2, 2)), np.zeros(2)
        for t in range(TRANSIENT + STEPS):
            for i in range(2):
                N, P = x[i, 0], x[i, 1]
                grown, hit = math.exp(2 * (1 - N / 500) - 0.01 * P), -math.expm1(-0.01 * P)
                x[i, 0], x[i, 1] = N * grown, 3 * N * hit
                for m in range(2 * (t >= TRANSIENT - 100)):
                    dN, dP = v[m, i, 0], v[m, i, 1]
                    v[m, i, 0] = grown * ((1 - N / 250) * dN - 0.01 * N * dP)
                    v[m, i, 1] = 3 * (hit * dN + 0.01 * N * (1 - hit) * dP)
            for q in range(2):
                x[0, q], x[1, q] = x[0, q] + b * x[1, q], (1 - b) * x[1, q]
            for m in range(2 * (t >= TRANSIENT - 100)):
                square = 0.0
                for q in range(2):
                    v[m, 0, q] = (1 - a) * v[m, 0, q] + modes[m] * (a * v[m, 0, q] + b * v[m, 1, q])
                    v[m, 1, q] *= 1 - b
                    square += v[m, 0, q] ** 2 + v[m, 1, q] ** 2
                for i in range(2):
                    for q in range(2):
                        v[m, i, q] /= math.sqrt(square)
                sums[m] += 0.5 * math.log(square) * (t >= TRANSIENT)
        result[point] = math.exp(sums.max() / STEPS)
    return result


@compiled
def turing_chaos(rates: Floats, steepness: Floats, start: Floats) -> Floats:
    """The largest exponent of a whole global network with sigmoid migration, h = 1."""
    n, result = len(start), np.empty(len(rates))
    # Uneven in the last digits, as in the package, or the sites would lock by rounding.
    shares = (1 + 2e-15 * np.arange(n) / n) / (n - 1)
    for point in range(len(rates)):
        r, b, total = rates[point], steepness[point], 0.0
        x, v, flow, moved = start.copy(), np.sin(np.arange(n) + 1.0), np.empty(n), np.empty(n)
        for t in range(TRANSIENT + STEPS):
            carried, pool, moved_pool, square = t >= TRANSIENT - 300, 0.0, 0.0, 0.0
            for i in range(n):
                growth = math.exp(r * (1 - x[i]))
                y = x[i] * growth
                s = 1 / (1 + math.exp(b * (1 - y)))
                if carried:
                    v[i] *= growth * (1 - r * x[i])
                    moved[i] = s * (1 + b * y * (1 - s)) * v[i]
                    moved_pool += moved[i]
                x[i], flow[i] = y, s * y
                pool += flow[i]
            for i in range(n):
                x[i] += (pool - flow[i]) * shares[i] - flow[i]
            if carried:
                for i in range(n):
                    v[i] += (moved_pool - n * moved[i]) / (n - 1)
                    square += v[i] ** 2
                v /= math.sqrt(square)
                total += 0.5 * math.log(square) * (t >= TRANSIENT)
        result[point] = total / STEPS
    return result
