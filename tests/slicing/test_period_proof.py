"""A whole period is its slab of the path integral, and a wrong period is not."""

from dataclasses import replace
from pathlib import Path

import pytest

from floquet_fermi import derive
from floquet_fermi.algebra import letters
from floquet_fermi.schedule.schedule import tiling_of
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.slicing import period_proof
from floquet_fermi.slicing.certificate import certificates
from floquet_fermi.slicing.period_proof import prove_period

EXAMPLES = Path(__file__).parents[1] / "lattice" / "examples"


def with_pattern(schedule, **changes):
    tiling = tiling_of(schedule)
    return replace(schedule, _tiling=replace(tiling, pattern=replace(tiling.pattern, **changes)))


@pytest.mark.parametrize(
    ("lattice", "direction"),
    [
        ("toric", "x+y+z"),
        ("square-octagon", "x+y"),
        ("square-octagon", "x+y+z"),  # It has spare sites and swaps.
        ("hexagonal", "x+2z"),  # On some tori it vanishes with all results +1.
        (EXAMPLES / "irregular.toml", "y"),
    ],
    ids=lambda value: Path(value).stem,
)
def test_a_period_is_its_slab_on_a_plain_and_on_a_sheared_torus(lattice, direction):
    schedule = derive(lattice, direction, size=(2, 2))
    sheared = replace(schedule, _tiling=Tiling(tiling_of(schedule).pattern, 3, 1, shear=1))
    for proof in map(prove_period, (schedule, sheared)):
        assert "operations against a slab" in proof.summary and proof.failures == ()


def test_along_z_the_diagram_of_a_period_is_a_projector_on_four_states():
    schedule = derive("toric", "z", size=(3, 3))
    period = schedule.to_diagram()
    assert schedule.to_diagram(periods=2).equals(period)
    closing = {leg.name: leg.name.removesuffix("'") + "'" * (leg.name[-1] != "'") for leg in period.legs}
    assert period.compose(period, closing).to_scalar() == 4


def test_gates_in_the_wrong_order_pass_every_certificate_of_a_group_and_fail_here():
    schedule = derive("square-octagon", "x+y", size=(2, 2))
    pattern = tiling_of(schedule).pattern
    gate = next(step.layer for step in pattern.steps if step.kind == "controlled")
    exchange = {gate: 0, 0: gate}
    steps = tuple(step._replace(layer=exchange.get(step.layer, step.layer)) for step in pattern.steps)
    wrong = with_pattern(schedule, steps=steps)
    assert not any(certificate.problem for certificate in certificates(tiling_of(wrong).pattern))
    [failure] = prove_period(wrong).failures
    assert failure.startswith("the period is not its slab: the two sides differ at ")


def test_every_changed_letter_and_every_lost_step_fails():
    schedule = derive("square-octagon", "x+y", size=(2, 2))
    steps = tiling_of(schedule).pattern.steps
    for index, step in enumerate(steps[:8]):
        assert prove_period(with_pattern(schedule, steps=steps[:index] + steps[index + 1 :])).failures
        if step.codes[-1] != letters.P:
            changed = step._replace(codes=(*step.codes[:-1], step.codes[-1] ^ 3))
            assert prove_period(
                with_pattern(schedule, steps=(*steps[:index], changed, *steps[index + 1 :]))
            ).failures


def test_a_broken_or_missing_slab_is_reported():
    schedule = derive("toric", "z", size=(2, 2))
    slabs = tiling_of(schedule).pattern.slabs
    for broken in (slabs[0]._replace(diagram="Z[a"), slabs[0]._replace(inputs=())):
        assert prove_period(with_pattern(schedule, slabs=(broken, *slabs[1:]))).failures
    assert prove_period(with_pattern(schedule, slabs=())).summary.startswith("not proved")


def test_a_large_torus_is_proved_on_a_smaller_one_and_says_so(monkeypatch):
    monkeypatch.setattr(period_proof, "MAX_PROVED_SITES", 100)
    proof = prove_period(derive("toric", "z", size=(100, 100)))
    assert "on the smaller torus" in proof.summary and not proof.failures
