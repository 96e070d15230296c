"""Two threads against one"""

from functools import partial

import stepsurf as ss
from workloads import in_turns, report, standard_batch


def main():
    for radius in (6, 18, 57):
        batch = standard_batch(radius)
        one, two = in_turns([partial(ss.expand_many, batch, threads=n) for n in (1, 2)], 8)
        report(f"expand_many, radius {radius}", one / two, "times", least=1.8)
