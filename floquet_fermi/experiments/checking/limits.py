"""How large a circuit `check` can simulate."""

from __future__ import annotations

from dataclasses import replace

from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.errors import LimitError
from floquet_fermi.experiments.checking.report import Finding
from floquet_fermi.experiments.experiment import Experiment, pipeline_of, unguarded
from floquet_fermi.experiments.sources import CircuitSource
from floquet_fermi.schedule.schedule import Schedule

MAX_CHECKED_SITES = 10_000
MAX_CHECKED_RESULTS = 2_000_000
# A longer loop of a user's circuit is cut down to about this many runs.
_RUNS_OF_A_LONG_LOOP = 24
_RESULTS_WITHOUT_CUTTING = 200_000


def with_short_loops(experiment: Experiment, findings: list[Finding]) -> Experiment:
    """A user's circuit with very long loops is cut short, and a finding says so."""
    circuit = experiment.schedule
    if not isinstance(circuit, Circuit) or circuit.num_results <= _RESULTS_WITHOUT_CUTTING:
        return experiment
    from floquet_fermi.error_models.loops import shortened

    shorter = shortened(circuit, _RUNS_OF_A_LONG_LOOP)
    if shorter.num_results < circuit.num_results:
        summary = (
            f"long ones were cut to about {_RUNS_OF_A_LONG_LOOP} runs, so the figures below are those of "
            f"{shorter.num_results:,} of the {circuit.num_results:,} results"
        )
        findings.append(Finding("loops", summary))
    return replace(experiment, schedule=shorter, periods=CircuitSource(shorter, "").default_periods(None))


def require_checkable(experiment: Experiment) -> None:
    """Refuse, before any check has run, what the simulator could not finish."""
    experiment = with_short_loops(unguarded(experiment), [])
    if isinstance(schedule := experiment.schedule, Schedule):
        # Even building the circuit of a large torus would take long.
        _require_few_sites(schedule.num_qubits + schedule.num_modes)
    circuit = pipeline_of(experiment).exposed
    _require_few_sites(circuit.num_qubits + circuit.num_modes)
    if circuit.num_results > MAX_CHECKED_RESULTS:
        raise LimitError(
            f"Checking {circuit.num_results:,} results is past the limit of {MAX_CHECKED_RESULTS:,}. "
            "Check fewer periods: they repeat."
        )


def _require_few_sites(sites: int) -> None:
    if sites > MAX_CHECKED_SITES:
        raise LimitError(
            f"Checking {sites:,} sites is past the limit of {MAX_CHECKED_SITES:,}. Check a smaller code: a "
            "larger one repeats the same unit cell."
        )
