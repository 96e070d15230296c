"""What each algorithm reads from a window: how many certain steps, and how good a convergent.

The convergent is the one after the last certain step. Its error is its angle to the plane's normal.
Each figure is a median over random planes.
"""

import numpy as np

import stepsurf as ss

ALGORITHMS = [
    "brun",
    "jacobi-perron",
    "selmer",
    "poincare",
    "fully-subtractive",
    "arnoux-rauzy-poincare",
    "cassaigne",
]
RADII = [10, 30, 100]
normals = np.random.default_rng(0).integers(1, 10**6, (101, 3))
planes = ss.Surfaces.from_planes(normals)


def error(found, normal):
    """In degrees. With no step, the best guess is (1, 1, 1)."""
    guess = np.array([(1, 1, 1), *found.convergents()][found.certain], float)
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(guess, normal)), guess @ normal))


print(f"{'radius':22}" + "".join(f"{radius:>18}" for radius in RADII))
print(" " * 22 + f"{'steps':>9}{'degrees':>9}" * len(RADII))
for algorithm in ALGORITHMS:
    line = f"{algorithm:22}"
    for radius in RADII:
        results = ss.expand_many(planes.windows(radius), algorithm=algorithm)
        errors = list(map(error, results, normals))
        line += f"{np.median(results.certain):9.0f}{np.median(errors):9.3f}"
    print(line)
