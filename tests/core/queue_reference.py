"""The dissatisfaction curve by the matrix exponential, with failures gathered in one more state."""

import numpy as np
from scipy.linalg import expm


def curve_by_expm(size, rentals, returns):
    ahead = np.append(np.zeros(size + 1), 1.0)
    for taking, bringing in zip(rentals[::-1], returns[::-1], strict=True):
        generator = np.zeros((size + 2, size + 2))
        levels = np.arange(size)
        generator[levels + 1, levels] = taking
        generator[levels, levels + 1] = bringing
        generator -= np.diag(generator.sum(axis=1))
        generator[0, -1] += taking
        generator[size, -1] += bringing
        ahead = expm(generator) @ ahead
    return ahead[:-1]
