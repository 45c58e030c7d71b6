"""Runs acados_template in the current folder, for the design on standard input.

It is a program of its own because acados_template changes the working folder and prints.
"""

import subprocess
import sys
from pathlib import Path

from ....design.schema import Design
from .formulation import describe
from .installation import find_installation

_WANTED = ("acados_solver.in.c", "acados_solver.in.h", "model.in.h", "cost.in.h", "constraints.in.h")


def main() -> None:
    installation = find_installation()
    sys.path.insert(0, str(installation.interface.parent))
    from acados_template import AcadosOcp, acados_ocp_solver

    def render(template: str, name: str, folder: str, values: str) -> None:
        """In place of acados's own, which hands unquoted paths to a shell and may offer a download."""
        if template in _WANTED:
            Path(folder).mkdir(exist_ok=True)
            arguments = ["c_templates_tera/*.in.[ch]", template, values, f"{folder}/{name}"]
            subprocess.run([installation.renderer, *arguments], cwd=installation.interface, check=True)

    acados_ocp_solver.render_template = render
    ocp = AcadosOcp()
    if hasattr(ocp.model, "con_h_expr_0"):  # it would silently drop the first stage's brake limits
        sys.exit("it is of a later acados")
    describe(ocp, Design.model_validate_json(sys.stdin.buffer.read()))
    acados_ocp_solver.AcadosOcpSolver.generate(ocp)


if __name__ == "__main__":
    main()
