"""The worked examples of Berthé and Fernique's paper."""

from itertools import permutations

import stepsurf as ss

print(
    "The incidence matrix of 1->12, 2->13, 3->1:", ss.Morphism("1->12,2->13,3->1").matrix.tolist()
)

brun = ss.DualMap(ss.Morphism.brun(2, 3, 1, dim=3))
for dual in (brun, brun.inverse()):
    print(dual)
    for kind in (1, 2, 3):
        image = dual(ss.FaceSet([[0, 0, 0, kind]]))
        print(f"    (0, {kind}*) ->", " ".join(f"{image[f]:+}{tuple(f)}" for f in image))

plane = ss.Plane((1, "1/19", "25/76"))
print("The runs of", plane)
for j, i in permutations((1, 2, 3), 2):
    print(f"    (e_{j}, {i}):", sorted(plane.run_lengths(j, i)))
print("Its expansion:")
for count, step in enumerate(ss.expand(plane).steps, 1):
    print("   ", step, "leaves", ss.expand(plane, max_steps=count).remainder)

quasi = ss.Plane((3, 1, 2)).flipped([(0, 0, 0), (1, -1, -1)])
print(quasi, "is a quasi-plane:", quasi.is_quasi_plane)
print("   ", ss.expand(quasi))
print("   ", ss.expand(quasi.plane), "is that of its plane")
