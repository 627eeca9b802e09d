"""Writing the fields of a system that is being stepped."""

from pilefx.arrays import Floats
from pilefx.continuum.explicit.system import System
from pilefx.continuum.output import CouplingView, SoilOutput
from pilefx.piles.outcome import Snapshot
from pilefx.piles.recovery import Recovery


def write_fields(
    output: SoilOutput, system: System, time: float, snapshot: Snapshot | None, velocity: Floats | None = None
) -> None:
    """Write the soil with the stress that it last kept, and the piles with their coupling points. Collective."""
    output.soil_frame(time, system.soil.moved(), system.soil.cells, velocity)
    write_piles(output, system, time, snapshot)


def write_piles(output: SoilOutput, system: System, time: float, snapshot: Snapshot | None) -> None:
    """Write only the piles and their coupling points. Collective."""
    if output.wanted and system.piles and snapshot:
        piles, link = system.piles, system.piles.link
        values = link.point_values(piles.whole_slots(piles.relative), piles.whole_slots(piles.whole_force))
        output.pile_frame(time, Recovery(link.structure), snapshot, CouplingView(link.points, values))
