"""The Aralia trees beside SCRAM: reading and the exact top probability, with start-up left out on both sides.

SCRAM's start-up is its time on a tree of two events. It always lists cut sets, so it is held to those of order one.
"""

import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from timing import SHARED, at_most, best_of

import railrams

SMALLEST = """<opsa-mef><define-fault-tree name="t"><define-gate name="g"><or><basic-event name="a"/>
<basic-event name="b"/></or></define-gate></define-fault-tree><model-data><define-basic-event name="a">
<float value="0.1"/></define-basic-event><define-basic-event name="b"><float value="0.1"/></define-basic-event>
</model-data></opsa-mef>"""


def scram_seconds(tree: Path, smallest: Path) -> float:
    """The two runs alternate, so that both meet the same load."""

    def run(model: Path) -> float:
        command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", str(model)]
        return best_of(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL), 1)

    pairs = [(run(tree), run(smallest)) for _ in range(3)]
    pairs += [(run(tree), run(smallest)) for _ in range(25 * (pairs[0][0] < 0.3))]
    whole, start_up = map(min, zip(*pairs, strict=True))
    return max(whole - start_up, 1e-4)


def main() -> None:
    trees = sorted((SHARED / "data" / "faulttrees").glob("*.xml"))
    if not trees or not shutil.which("scram"):
        print("Fault trees: skipped, for want of the trees or of scram.")
        return
    with tempfile.TemporaryDirectory() as folder:
        smallest = Path(folder) / "smallest.xml"
        smallest.write_text(SMALLEST)
        theirs = [scram_seconds(tree, smallest) for tree in trees]
    ours = [best_of(lambda tree=tree: railrams.fta(tree, importance=False), 5) for tree in trees]
    ratios = {tree.stem: own / other for tree, own, other in zip(trees, ours, theirs, strict=True)}
    medians = statistics.median(ours), statistics.median(theirs)
    print(f"Fault trees: median {medians[0] * 1e3:.1f} ms against SCRAM's {medians[1] * 1e3:.1f} ms")
    at_most("ratio of the medians", medians[0] / medians[1], 3)
    worst = max(ratios, key=ratios.__getitem__)
    print(f"  median of the ratios {statistics.median(ratios.values()):.2f}; worst {ratios[worst]:.1f} ({worst})")


if __name__ == "__main__":
    main()
