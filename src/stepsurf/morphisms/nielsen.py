"""Inverses of automorphisms, by Nielsen reduction.

One image is multiplied by another for as long as that makes it smaller. With the order below,
what is left is Nielsen reduced, and such a set generates the group only if it is the letters.
"""

import functools
import itertools

from .._base.limits import TooLargeError
from .free_group import Images, Powers, identity_images, inverted, length, reduced

MAX_POWERS = 100_000


def _left_half(word: Powers) -> list[tuple[int, int, int]]:
    """A key that sorts first halves as their letters, spelled out, would sort."""
    left, runs = (length(word) + 1) // 2, []
    for letter, exponent in word:
        if left > 0:
            runs.append((2 * letter + (exponent < 0), min(abs(exponent), left)))
            left -= abs(exponent)
    following = [symbol for symbol, _ in runs[1:]] + [0]
    return [(s, t > s, -n if t > s else n) for (s, n), t in zip(runs, following, strict=False)]


def _is_smaller(word: Powers, other: Powers) -> bool:
    if length(word) != length(other):
        return length(word) < length(other)
    first, second = (sorted([_left_half(w), _left_half(inverted(w))]) for w in (word, other))
    return first < second


def _joined(word: Powers, factor: Powers, on_left: bool) -> Powers:
    return reduced(factor + word if on_left else word + factor)


@functools.lru_cache(maxsize=256)
def inverse_images(images: Images) -> Images | None:
    # words[k] is always the image of sources[k].
    words, sources = list(images), list(identity_images(len(images)))
    moves = list(itertools.permutations(range(len(images)), 2))
    changed = True
    while changed:
        changed = False
        for (k, other), on_left, inverse in itertools.product(moves, (False, True), (False, True)):
            factor, source = words[other], sources[other]
            if inverse:
                factor, source = inverted(factor), inverted(source)
            while _is_smaller(candidate := _joined(words[k], factor, on_left), words[k]):
                words[k], sources[k] = candidate, _joined(sources[k], source, on_left)
                if len(sources[k]) > MAX_POWERS:
                    raise TooLargeError(f"the inverse has words of over {MAX_POWERS:,} letters")
                # Doubling removes a huge power in few rounds.
                factor, source, changed = reduced(factor * 2), reduced(source * 2), True
    found = {
        word[0][0]: source if word[0][1] > 0 else inverted(source)
        for word, source in zip(words, sources, strict=True)
        if length(word) == 1
    }
    return tuple(found[letter] for letter in sorted(found)) if len(found) == len(images) else None
