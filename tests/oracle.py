"""The model written again from its definition: dense matrices and complex-step derivatives.

It shares no code with the package, and works on a scenario's plain data.
"""

import numpy as np
from scipy.linalg import null_space


def owners(data):
    return np.repeat(np.arange(len(data["groups"])), [g["size"] for g in data["groups"].values()])


def matrix(network, owner):
    n, kind = len(owner), network["kind"]
    if kind == "matrix":
        return np.array(network["values"])
    weights = np.zeros((n, n))
    for j in range(n):
        own = np.flatnonzero(owner == owner[j])
        for i in set(range(n)) - {j}:
            same = owner[i] == owner[j]
            weights[i, j] = {
                "global": 1,
                "weighted": network.get("a") if same else 1,
                "bipartite": not same,
                "preferential": owner[-1] in (owner[i], owner[j]),
                "half": n - 2 if i == np.roll(own, -1)[j - own[0]] else 1,
                "ring": min((i - j) % n, (j - i) % n) <= network.get("neighbours", 1),
            }[kind]
    return weights / weights.sum(axis=0)


def grow(local, x):
    r = local.get("r")
    match local["map"]:
        case "ricker":
            return x * np.exp(r * (1 - x))
        case "logistic":
            return r * x * (1 - x)
        case "beverton_holt":
            return r * x / (1 + (r - 1) * x)
        case "hassell":
            return r * x / (1 + local["a"] * x) ** local["b"]
        case "host_parasitoid":
            N, P = x
            escape = np.exp(-local["a"] * P)
            return np.array(
                [N * np.exp(r * (1 - N / local["k"])) * escape, local["c"] * N * (1 - escape)]
            )
    w = np.dot(local["fertility"], x)
    crowding = (
        np.exp(-local["beta"] * w)
        if local["recruitment"] == "ricker"
        else 1 / (1 + local["beta"] * w)
    )
    return np.array([w * crowding, *(np.array(local["survival"]) * x[:-1])])


def leaving(law, y):
    if law["law"] == "constant":
        return np.array(law["mu"]) * y
    return np.array(law["h"]) * y / (1 + np.exp(np.array(law["b"]) * (np.array(law["p"]) - y)))


def stepper(data):
    """A function from a state [site, component] to the next."""
    owner, groups, network = owners(data), list(data["groups"].values()), data["network"]
    components = np.size(groups[0]["start"])
    if network["kind"] == "two_scale":
        copies = groups[0]["size"]
        between = matrix(network["between"], np.zeros(copies, int))
        inside = np.kron(network["within"], np.eye(copies))
        links = [np.kron(settle, between) for settle in network["settle"]]
    else:
        inside, links = None, [matrix(network, owner)] * components

    def step(x):
        y = np.array([grow(groups[g]["local"], row) for g, row in zip(owner, x, strict=True)])
        if inside is not None:
            moving = y * np.array(network["short_range"])
            y = y - moving + inside @ moving
        moving = np.array(
            [leaving(groups[g]["migration"], row) for g, row in zip(owner, y, strict=True)]
        )
        return y - moving + np.stack([links[q] @ moving[:, q] for q in range(components)], axis=1)

    return step


def jacobian(step, x):
    nudges = 1e-30j * np.eye(x.size).reshape(-1, *x.shape)
    return np.array([step(x + nudge).imag.ravel() / 1e-30 for nudge in nudges]).T


def radii(data, states):
    """Spectral radii, along and across synchrony, of the product over states [group, component]."""
    owner, step = owners(data), stepper(data)
    product = np.linalg.multi_dot(
        [np.eye(states[0][owner].size), *(jacobian(step, x[owner]) for x in states[::-1])]
    )
    along = np.kron(np.eye(owner.max() + 1)[owner], np.eye(states[0].shape[1]))
    bases = along / np.linalg.norm(along, axis=0), null_space(along.T)
    return [np.abs(np.linalg.eigvals(basis.T @ product @ basis)).max() for basis in bases]
