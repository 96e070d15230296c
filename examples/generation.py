"""Does a seed generate the whole plane? It does exactly when its covered radius has no bound.

A radius that keeps growing is evidence of that. A face of the plane that lies in its own image, and
not in the seed, proves the opposite: every face has one parent, so the seed is not its ancestor.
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
    plane, faces, radii = dual.invariant_plane(), seed, []
    while len(faces) < 50_000:
        faces = dual(faces)
        radii.append(faces.covered_radius())
    assert seed <= faces <= plane
    missing = plane.window(3) - (plane.window(3) & faces)
    stuck = [face for face in missing if face in dual(ss.FaceSet([face]), iterations=6)]
    verdict = f"never reaches {stuck[0]}" if stuck else "appears to generate the plane"
    print(f"{name} {word}: radii {radii[-5:]}, so the seed {verdict}")
