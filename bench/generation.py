"""Dual maps and windows, in copies of the rows that come out"""

from importlib import import_module
from importlib.util import find_spec

import stepsurf as ss
from workloads import best_time, peak_memory, report, report_copies

TRIBONACCI = {1: [1, 2], 2: [1, 3], 3: [1]}


def main():
    dual, plane = ss.DualMap(TRIBONACCI), ss.Plane((927, 778, 504))
    small = ss.FaceSet(plane.window(67).to_array())
    size, ours = len(dual(small)), best_time(lambda: dual(small), 200)
    report(f"one Tribonacci step, {size:,} faces out", ours / size * 1e9, "ns a face")
    if find_spec("sage"):
        patch, sage = ss.to_sage(small), import_module("sage.combinat.e_one_star")
        star = sage.E1Star(sage.WordMorphism(TRIBONACCI))
        assert ss.from_sage(star(patch)) == dual(small)
        peer = best_time(lambda: star(patch), 3)
        note = f"E1Star takes {peer / size * 1e6:.0f} µs a face"
        report("the same against SageMath", peer / ours, "times", note=note)
    large = ss.FaceSet(plane.window(1346).to_array())
    rows = dual(large).to_array()
    report_copies("one Tribonacci step, ten million faces out", lambda: dual(large), rows)
    report("what that result holds", peak_memory(lambda: dual(large))[1] / len(rows), "B a face")
    for normal in ((927, 778, 504), (1, "sqrt(2)", "pi"), (1, "sqrt(2)", "1+sqrt(2)")):
        what = f"window of ten million faces, {','.join(map(str, normal))}"
        report_copies(what, lambda normal=normal: ss.Plane(normal).window(1825), rows)
    cell = ss.Plane((3, 4, 5)).periodic(100)
    report("shuffled", 1e3 * best_time(lambda: cell.shuffled(10**6, 0), 3), "ns a flip")
