"""The paper's main theorem: a flip closer to the real plane survives more steps."""

import stepsurf as ss

plane = ss.Plane((1, "2^(1/3)", "4^(1/3)"))
steps = ss.expand(plane).steps
print("flip at         height over the real plane   steps shared with the plane")
for site in [(-1, 1, 0), (1, -2, 1), (-1, -3, 3), (-7, -2, 6), (0, 0, 0)]:
    height = sum(x * entry for x, entry in zip(site, plane.normal, strict=True))
    found = ss.expand(plane.flipped([site]))
    shared = next((k for k, step in enumerate(found.steps) if step != steps[k]), len(found))
    print(f"{site!s:16}{float(height):+.6f}{shared:23}, then {found.stop}")
