"""Does a seed generate the whole plane? It does exactly when it holds the least seed.

The covered radius shows the difference: it keeps growing, or it stops at a face that never comes.
"""

from functools import reduce
from operator import mul

import stepsurf as ss

ARNOUX_RAUZY = {1: "1->1,2->21,3->31", 2: "1->12,2->2,3->32", 3: "1->13,2->23,3->3"}
BRUN = {1: "1->1,2->2,3->32", 2: "1->1,2->3,3->23", 3: "1->2,2->3,3->13"}
seed = ss.FaceSet([[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]])

for name, family, word in (
    ("Arnoux-Rauzy", ARNOUX_RAUZY, (1, 2, 3)),
    ("Arnoux-Rauzy", ARNOUX_RAUZY, (1, 1, 2, 3)),
    ("Brun", BRUN, (1, 3)),
    ("Brun", BRUN, (2, 3)),
):
    dual = ss.DualMap(reduce(mul, (ss.Morphism(family[k]) for k in word)))
    faces, radii = seed, []
    while len(faces) < 50_000:
        faces = dual(faces)
        radii.append(faces.covered_radius())
    missing = [face for face in dual.least_seed() if face not in seed]
    verdict = f"never reaches {missing[0]}" if missing else "generates the plane"
    print(f"{name} {word}: radii {radii[-5:]}, so the seed {verdict}")
