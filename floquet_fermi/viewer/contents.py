"""What goes on the page of an experiment: which circuit, which logical error, and the words about them."""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

from floquet_fermi import progress
from floquet_fermi.circuit.add_noise import remove_noise
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.error_models.distance import Distance, Fault
from floquet_fermi.error_models.general import CircuitErrorModel
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.experiments.experiment import (
    Experiment,
    pipeline_of,
    possible_faults,
    source_in,
)
from floquet_fermi.export.stim_text import to_stim
from floquet_fermi.plotting.captions import plural
from floquet_fermi.plotting.experiment_words import faults_of, name_of
from floquet_fermi.schedule.schedule import Schedule
from floquet_fermi.viewer.logical_error import spread_of
from floquet_fermi.viewer.scene import Data, Scene
from floquet_fermi.viewer.timeline import Timeline

MAX_LINK_LENGTH = 1_000_000
"""Firefox follows no longer link."""

_LISTED_NAMES = 5


class _Search(NamedTuple):
    """How the search for the logical error ended. Both are None if there was no search."""

    distance: Distance | None = None
    obstacle: str | None = None
    """Why there is no error to show."""

    @property
    def error(self) -> tuple[Fault, ...]:
        return self.distance.error if self.distance else ()


def page_data(experiment: Experiment, *, logical_error: bool) -> Data:
    """All that the page's script needs."""
    circuit = pipeline_of(experiment).exported(experiment.to_circuit())
    search = _search(experiment) if logical_error and circuit.num_observables else _Search()
    timeline = Timeline(circuit, search.error)
    _require_finite_coordinates(timeline)
    sides = experiment.schedule.sides if isinstance(experiment.schedule, Schedule) else None
    scene = Scene(timeline, sides)
    data = scene.data()
    if not data["sites"]:
        raise InputError("The circuit has no qubits and no modes, so there is nothing to view.")

    notes = _notes_on_length(timeline) + _notes_on_randomness(data)
    error, obstacle = _shown_error(experiment, search, scene)
    # With random parities, their note has already said that no error is shown.
    if obstacle is not None and not scene.random:
        notes.append(f"No logical error is shown. {obstacle}")
    crumble = _crumble_link(circuit, timeline)
    if crumble is not None and len(crumble) > MAX_LINK_LENGTH:
        crumble = None
        notes.append("The circuit is too long for a link to Crumble.")
    return {
        "title": name_of(experiment),
        "facts": _facts(experiment, circuit, data),
        "notes": notes,
        "crumble": crumble,
        "error": error,
        **data,
    }


def _search(experiment: Experiment) -> _Search:
    """Look for the smallest logical error. A failure is no reason to refuse the page."""
    try:
        distance = _distance(experiment)
    except (InputError, LimitError) as refusal:
        # The rest of the page is most wanted when something is wrong with the circuit.
        return _Search(obstacle=str(refusal))
    if distance is not None and not distance.error:
        return _Search(obstacle=f"The distance is {distance}, but the search found no error.")
    return _Search(distance)


def _shown_error(experiment: Experiment, search: _Search, scene: Scene) -> tuple[Data | None, str | None]:
    """The data of the error that was found, or else the reason why there is none."""
    distance, timeline = search.distance, scene.timeline
    if distance is None:
        return None, search.obstacle
    faults = []
    for fault in distance.error:
        on_the_page = timeline.renumbered(fault)
        if on_the_page is None:
            return None, f"The distance is {distance}, but the error lies in layers that the page leaves out."
        faults.append(on_the_page)
    spreads = [spread_of(fault, timeline) for fault in progress.counted(faults, "Following faults")]
    return scene.error_data(spreads) | _error_words(experiment, distance), None


def _crumble_link(circuit: Circuit, timeline: Timeline) -> str | None:
    """The address that opens the circuit in Stim's editor, which knows no modes."""
    if circuit.num_modes or timeline.is_cut_off:
        return None
    noiseless = to_stim(remove_noise(timeline.folded), keep_hints=False)
    return str(noiseless.to_crumble_url())


def _distance(experiment: Experiment) -> Distance | None:
    """The faults must be those of the circuit on the page, so on qubits if its modes are encoded."""
    pipeline = pipeline_of(experiment)
    if not (pipeline.is_local and pipeline.exposed.num_modes):
        return experiment.distance()
    with progress.stage("Finding the distance"):
        on_modes = pipeline.noisy(possible_faults(experiment))
        return CircuitErrorModel(pipeline.exported(on_modes)).distance()


def _require_finite_coordinates(timeline: Timeline) -> None:
    shown = timeline.circuit
    positions = [*shown.qubit_positions.values(), *shown.mode_positions.values()]
    positions += [detector.coordinates for detector in timeline.detectors]
    if not all(math.isfinite(value) for position in positions for value in position):
        raise InputError("SHIFT_COORDS takes some coordinates to infinity. Use smaller shifts.")


def _facts(experiment: Experiment, circuit: Circuit, data: Data) -> list[str]:
    """The line under the title. Detectors are those of the whole circuit."""
    source = source_in(experiment)
    sites = Counter(site["kind"] for site in data["sites"])
    facts = [plural(sites[kind], kind) for kind in ("qubit", "mode", "reference") if sites[kind]]
    facts += [plural(circuit.num_detectors, "detector"), plural(circuit.num_observables, "observable")]
    if not isinstance(experiment.schedule, Circuit):
        periods = source.total_periods(experiment.periods)
        facts += [f"basis {experiment.basis}", plural(periods, "period")]
    if experiment.encoding == "local" and source.has_modes:
        facts.append("local encoding")
    if experiment.compiled:
        facts.append("compiled")
    return facts


def _error_words(experiment: Experiment, distance: Distance) -> Data:
    """The name of the error, and the faults among which it is the smallest."""
    return {
        "name": "Smallest logical error" if distance.is_exact else "Smallest known logical error",
        "distance": f"Under {faults_of(experiment)} the distance is {distance}.",
    }


def _notes_on_length(timeline: Timeline) -> list[str]:
    notes = []
    if runs := timeline.runs_left_out:
        notes.append(
            f"The page leaves out {plural(runs, 'run')} from the bulk of long loops. Layers and detectors "
            "keep their numbers."
        )
    if timeline.is_cut_off:
        notes.append(
            f"The circuit is too long for one page, which stops after {timeline.steps[-1].label} and so "
            "shows no observables. Use a smaller circuit, or fewer runs of its loops."
        )
    return notes


def _notes_on_randomness(data: Data) -> list[str]:
    names = [parity["name"] for parity in (*data["observables"], *data["detectors"]) if parity.get("random")]
    if not names:
        return []
    listed = ", ".join(names[:_LISTED_NAMES])
    if len(names) > _LISTED_NAMES:
        listed += f" and {len(names) - _LISTED_NAMES:,} more"
    return [f"Random even without noise: {listed}. So no logical error is shown."]
