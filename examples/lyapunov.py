"""The ratio 1 - θ2/θ1 of the two largest Lyapunov exponents, from exact expansions.

The matrix of n steps has size about exp(n θ1), and its 2 x 2 minors about exp(n (θ1 + θ2)). All
are exact integers here, so no cancellation spoils the second exponent.
"""

import math
import random
from itertools import combinations

import stepsurf as ss

# From Sébastien Labbé's slabbe.
PUBLISHED = {
    ("brun", 3): 1.368,
    ("brun", 4): 1.221,
    ("brun", 5): 1.15,
    ("selmer", 3): 1.39,
    ("cassaigne", 3): 1.39,
    ("arnoux-rauzy-poincare", 3): 1.389,
}
rng = random.Random(0)

print(f"{'algorithm':24}d  measured  published  within 1%")
for (algorithm, dim), published in PUBLISHED.items():
    first = both = 0.0
    for _ in range(20):
        # The vector is so long that these steps are those of a typical real one.
        vector = [rng.getrandbits(30_000) for _ in range(dim)]
        rows = ss.expand(vector, algorithm=algorithm, max_steps=10_000).matrix.tolist()
        pairs = list(combinations(range(dim), 2))
        minors = [u[k] * v[t] - u[t] * v[k] for u, v in combinations(rows, 2) for k, t in pairs]
        first += math.log(max(map(max, rows)))
        both += math.log(max(map(abs, minors)))
    ratio = 2 - both / first
    print(f"{algorithm:24}{dim}  {ratio:<10.4f}{published:<11}{abs(ratio / published - 1) < 0.01}")
