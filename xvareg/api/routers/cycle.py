from dataclasses import fields
from typing import Any

from ninja import Field, Query, Router, Schema
from pydantic import create_model

from calculations.provisions.cycle import Cycle
from xvareg.api.access import READ, Request
from xvareg.api.shapes import SectionOut, section_out

router = Router(auth=READ)

_INPUTS: dict[str, Any] = {
    each.name: (each.type, Field(each.default, ge=about["minimum"], le=about["maximum"], description=about["help"]))
    for each in fields(Cycle)
    if (about := each.metadata)
}
CycleIn: Any = create_model("CycleIn", __base__=Schema, **_INPUTS)


@router.get("/cycle", response=SectionOut)
def simulate_cycle(request: Request, inputs: Query[CycleIn]) -> dict[str, Any]:
    """The dynamic provision through a simulated credit cycle. It reads and stores nothing."""
    from reports.sections.cycle import cycle_section

    return section_out(cycle_section(Cycle(**inputs.dict())))
