"""Has FMPy validate and run the example FMU, and prints what it found as JSON."""

import json
import sys

from fmpy import simulate_fmu
from fmpy.validation import validate_fmu

result = simulate_fmu(sys.argv[1], start_values={"omega": 100.0})
found = {"problems": validate_fmu(sys.argv[1]), "torque": result["torque"][-1]}
print(json.dumps(found))
