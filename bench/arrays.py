"""Words, heights and patterns, the conversion and its checks included"""

from functools import partial
from importlib.util import find_spec

import numpy as np

import stepsurf as ss
from workloads import best_time, in_turns, report

GOLDEN = ss.Plane(("phi", 1))
IRRATIONAL = ss.Plane((1, "sqrt(2)", "pi"))


def expand(make, *given):
    return ss.expand_many(make(*given), threads=1).lengths


def batches():
    planes = list(map(ss.Plane, np.random.default_rng(0).integers(1, 1000, (4000, 3))))
    words = np.array([plane.word((32, 32)) for plane in planes])
    gentle = [plane for plane in planes if max(plane.normal) < 4 * plane.normal[2]]
    heights = np.array([plane.heights((32, 32)) for plane in gentle])
    for make, arrays in ((ss.Patches.from_words, words), (ss.Patches.from_heights, heights)):
        made = make(arrays)
        works = [
            partial(expand, make, arrays),
            partial(expand, ss.Patches, made.rows, made.offsets),
        ]
        ours, rows = in_turns(works, 7)
        note = f"{ours / rows:.2f} times the same faces as int64 rows"
        report(f"expand {make.__name__}, 32 x 32", ours / len(made.rows) * 1e9, "ns a face", note)


def long_words():
    def recognize(word):
        return ss.recognize(ss.FaceSet.from_word(word)).plane

    for length in (10**5, 10**6, 10**7):
        array = GOLDEN.word(length)
        for word in (array, (array + 47).tobytes().decode()):
            seconds = best_time(partial(recognize, word))
            name = f"read and recognise {length:,} letters, {type(word).__name__}"
            report(name, seconds / length * 1e9, "ns a letter")
    if find_spec("sage"):
        from sage.all__sagemath_combinat import Word

        for length in (100, 1000):
            text = (GOLDEN.word(length) + 47).tobytes().decode()
            works = [partial(recognize, text), Word(text, alphabet="01").is_sturmian_factor]
            ours, theirs = (seconds / length * 1e6 for seconds in in_turns(works, 3))
            note = f"SageMath's is_sturmian_factor: {theirs:.0f}"
            report(f"read and recognise {length:,} letters", ours, "µs each", note)
    sigma = ss.Morphism("1->12,2->13,3->1")
    for name, morphism, word in (("a power", sigma**26, [1]), ("a word", sigma, (sigma**25)([1]))):
        seconds = best_time(partial(morphism, word)) / len(morphism(word))
        report(f"Morphism: 8,646,064 letters from {name}", seconds * 1e9, "ns a letter")


def pieces_of_surfaces():
    rational = ss.Plane((76, 4, 25))
    for name, surface in {
        "a rational plane": rational,
        "an irrational plane": IRRATIONAL,
        "a flipped plane": IRRATIONAL.flipped([(0, 0, 0)]),
        "a periodic surface": ss.Plane((9, 4, 1)).periodic(3).shuffled(200, 0),
    }.items():
        for side in (100, 1000):
            window = partial(surface.window, radius := int(side / 3**0.5))
            works = [partial(method, (side, side)) for method in (surface.word, surface.heights)]
            word, heights, whole = in_turns([*works, window], 5)
            note = f"heights {heights / side**2 * 1e9:.1f}; "
            note += f"window {whole / len(surface.window(radius)) * 1e9:.1f} a face"
            report(f"word of {name}, {side} x {side}", word / side**2 * 1e9, "ns each", note)


def main():
    batches()
    long_words()
    pieces_of_surfaces()
    seconds = best_time(partial(IRRATIONAL.patterns, (30, 30)))
    report("the 30 x 30 patterns of (1, sqrt(2), pi)", seconds * 1e3, "ms")
