"""Our decoders in sinter's own interface, for ``sinter collect --custom_decoders_module_function``."""

from __future__ import annotations

from dataclasses import dataclass

import sinter
import stim

from floquet_fermi.error_models.decoding import RESTRICTION, setup_from_dem
from floquet_fermi.sampling.batches import DetectorMap
from floquet_fermi.sampling.decoders import Decode, Packed, check_decoder, compile_decoder

# sinter has decoders called pymatching, which ours must not replace unnoticed.
_NAMES: dict[str, str | None] = {
    "floquet-fermi": None,
    "floquet-fermi-matching": "pymatching",
    "floquet-fermi-matching-correlated": "pymatching-correlated",
    **{name: name for name in (*RESTRICTION, "tesseract")},
}


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Our decoders by name, for sinter. ``floquet-fermi`` is the one that suits the circuit's noise.

    Each takes the faults whole, however sinter decomposed them, and splits them by the colours in the
    detectors' coordinates. So they also decode circuits with poisoning, on which stock matching fails.

    Pass ``custom_decoders=sinter_decoders()`` to ``sinter.collect``, or on sinter's command line
    ``--custom_decoders_module_function floquet_fermi:sinter_decoders``.

    >>> "restriction" in sinter_decoders()
    True
    """
    return {name: _Decoder(ours) for name, ours in _NAMES.items()}


@dataclass(frozen=True)
class _Decoder(sinter.Decoder):  # type: ignore[misc]
    name: str | None

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        setup = setup_from_dem(dem, self.name)
        model = stim.DetectorErrorModel(setup.decoded.text)
        decode = compile_decoder(model, name=check_decoder(setup.decoder), custom=None)
        sources = setup.decoded.detector_map
        return _Compiled(decode, None if sources is None else DetectorMap(sources))


@dataclass(frozen=True)
class _Compiled(sinter.CompiledDecoder):  # type: ignore[misc]
    decode: Decode
    detector_map: DetectorMap | None

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Packed) -> Packed:
        events = bit_packed_detection_event_data
        return self.decode(events if self.detector_map is None else self.detector_map(events))
