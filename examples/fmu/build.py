"""Builds the example FMU with the C compiler: `python3 build.py [OUT.fmu [FLAGS...]]`."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).parent


def build(out: Path, flags: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        library = Path(scratch) / "torque_law.so"
        command = ["cc", "-shared", "-fPIC", "-O2", *flags, str(HERE / "torque_law.c")]
        subprocess.run([*command, "-o", str(library), "-lm"], check=True)
        with zipfile.ZipFile(out, "x", zipfile.ZIP_DEFLATED) as fmu:
            fmu.write(HERE / "modelDescription.xml", "modelDescription.xml")
            fmu.write(library, "binaries/linux64/torque_law.so")


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else HERE / "torque_law.fmu", sys.argv[2:])
