"""Cost against size"""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import stepsurf as ss
from workloads import copies, standard_batch

PICTURE = Path(__file__).parent.parent / "docs" / "pictures" / "cost.png"


def main():
    sizes, curves = [], {"expand_many": [], "expand_many, rows shuffled": [], "recognize_many": []}
    for radius in (3, 6, 18, 57, 180, 570, 1825):
        batch, shuffled = standard_batch(radius), standard_batch(radius, shuffled=True)
        sizes.append(len(batch.rows) / len(batch))
        runs = [(ss.expand_many, batch), (ss.expand_many, shuffled), (ss.recognize_many, batch)]
        for curve, (run, items) in zip(curves.values(), runs, strict=True):
            curve.append(copies(partial(run, items, threads=1), items.rows)[0])
    ax = Figure(figsize=(7, 3.8), layout="constrained").subplots()
    for name, curve in curves.items():
        ax.semilogx(sizes, curve, "o-", label=name)
    ax.axhline(1, color="0.5", linestyle=":", label="copying the rows")
    ax.set(xlabel="faces in a patch", ylabel="copies, on one thread", ylim=(0, None))
    ax.legend(frameon=False)
    ax.figure.savefig(PICTURE, dpi=110)
    print(f"  drew docs/pictures/{PICTURE.name}")
