"""The headings under which `--help` lists the rarer options."""

KEPT = "What is kept"
CIRCUIT = "The circuit"
SIMULATION = "Simulation"
WITHOUT_DATA = "Costing without data"
COST_MODEL = "The cost model"
VARIATIONAL = "The variational circuit"
HARDWARE = "Hardware"
RIVAL = "The classical rival"
RUNNING = "Running and resuming"
OUTPUT = "Output"
READING = "Reading the file"

#: As they are shown, after the common options.
ORDER = (
    KEPT,
    CIRCUIT,
    SIMULATION,
    WITHOUT_DATA,
    COST_MODEL,
    VARIATIONAL,
    HARDWARE,
    RIVAL,
    RUNNING,
    OUTPUT,
    READING,
)
