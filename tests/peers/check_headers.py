"""Compiles one program against our FMI headers and against the standard's, which FMPy has.

The program prints the size and the values of every name that ours declare. The two outputs go
into one JSON object.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import fmpy

OURS = Path(sys.argv[1])
FIELDS = {
    "fmi2CallbackFunctions": "logger allocateMemory freeMemory stepFinished componentEnvironment",
    "fmi2EventInfo": "newDiscreteStatesNeeded terminateSimulation nextEventTimeDefined nextEventTime"
    " nominalsOfContinuousStatesChanged valuesOfContinuousStatesChanged",
}


def program(version):
    text = (OURS / f"fmi{version}.h").read_text()
    values = re.findall(
        r"fmi\d\w+", " ".join(re.findall(r"enum \{(.*?)\}", text, re.DOTALL))
    )
    typedefs = " ".join(
        re.findall(r"typedef [^{;]*(?:\{.*?\})?[^;]*;", text, re.DOTALL)
    )
    types = sorted(set(re.findall(r"fmi\d\w+", typedefs)) - set(values))
    numbers = [*values, *(f"sizeof({name})" for name in types)]
    for name in types:
        numbers += [
            f"offsetof({name}, {field})" for field in FIELDS.get(name, "").split()
        ]
    lines = "".join(f'printf("{it} %d\\n", (int){it});' for it in numbers)
    return f"#include <stddef.h>\n#include <stdio.h>\nint main(void) {{ {lines} }}"


def output(version, header):
    with tempfile.TemporaryDirectory() as folder:
        command = ["cc", "-include", header, "-x", "c", "-", "-o", f"{folder}/a"]
        subprocess.run(command, input=program(version), text=True, check=True)
        return subprocess.check_output([f"{folder}/a"], text=True).splitlines()


standard = Path(fmpy.__file__).parent / "c-code"
found = {"ours": [], "standard": []}
for version in (2, 3):
    found["ours"] += output(version, OURS / f"fmi{version}.h")
    found["standard"] += output(version, standard / f"fmi{version}Functions.h")
print(json.dumps(found))
