"""The contents of rbd.toml."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from railrams.i18n.messages import say
from railrams.study.scales import Name, Strict
from railrams.study.settings import Amount, Positive

Count = Annotated[int, Field(gt=0, le=1000)]


class Block(Strict):
    """A constant `rate` per hour or `mtbf`, or a Weibull life. A `shared` block is one block in all copies."""

    rate: Positive | None = None
    mtbf: Positive | None = None
    shape: Annotated[float, Field(ge=0.2, le=50)] | None = None
    scale: Positive | None = None
    mttr: Amount | None = None
    shared: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.shape is None) != (self.scale is None) or sum(
            v is not None for v in (self.rate, self.mtbf, self.shape)
        ) != 1:
            raise ValueError(say("give one of rate, mtbf, or shape with scale"))
        return self


class Diagram(Strict):
    """Without `blocks`, a diagram named after a node of the breakdown holds that node's children or parts."""

    type: Literal["series", "parallel", "k-of-n", "standby", "network"] = "series"
    blocks: tuple[Name, ...] = ()
    copies: Count | None = None
    k: Count | None = None
    #: For standby: the chance that a changeover works.
    switch: Annotated[float, Field(gt=0, le=1)] = 1.0
    #: For a network from "in" to "out": a node, a block and a node.
    links: tuple[tuple[Name, Name, Name], ...] = Field(default=(), max_length=100)
    directed: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.k is None) == (self.type == "k-of-n"):
            raise ValueError(say("k belongs to the type k-of-n, which needs it"))
        if bool(self.links) != (self.type == "network") or (self.links and (self.blocks or self.copies)):
            raise ValueError(say("a network has links, and no blocks or copies; no other type has links"))
        if self.copies and len(self.blocks) > 1:
            raise ValueError(say("copies repeats one block"))
        if len(set(self.blocks)) < len(self.blocks):
            raise ValueError(say("a name stands twice, which would be one block; use copies for several alike"))
        if self.switch != 1 and self.type != "standby":
            raise ValueError(say("switch belongs to the type standby"))
        return self


class Diagrams(Strict):
    """Without `top`, the breakdown is in series, with each diagram in place of the node whose name it has."""

    top: str | None = None
    mission_hours: Positive | None = None
    block: dict[str, Block] = {}
    diagram: dict[str, Diagram] = {}
