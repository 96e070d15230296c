"""A plane with a periodic expansion is a fixed point of its period's dual map."""

import stepsurf as ss

r = "CRootOf(x^3 - x^2 - x - 1, 0)"
for plane in (ss.Plane((f"{r}^2", r, 1)), ss.Plane((1, "sqrt(2)", "1 + sqrt(2)"))):
    start, length = ss.expand(plane).period
    fixed = ss.expand(plane, max_steps=start).remainder
    dual = ss.expand(fixed, max_steps=length).dual_map
    print(f"{plane}\n    has a period of length {length}, from step {start}")
    print(f"    {dual.morphism.images} fixes the plane there: {dual(fixed) == fixed}")
