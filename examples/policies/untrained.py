"""A policy with random weights, to show what training earns: untrained.py DESIGN OUT.onnx"""

import sys
from pathlib import Path

from shiftgen import load_design
from shiftgen.training.export import export_policy
from shiftgen.training.imitation import Imitation
from shiftgen.training.settings import ImitationSettings

if __name__ == "__main__":
    design, out = load_design(sys.argv[1]), Path(sys.argv[2])
    if out.exists():
        sys.exit(f"{out}: exists. Choose another name.")
    export_policy(Imitation(design, ImitationSettings(), seed=0).network, design, out)
