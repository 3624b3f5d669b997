"""What a model has against a scene."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.shape import Shape
from bendbeam_cli.physics.models.propagation import Propagation

Model = TypeVar("Model", bound=Propagation, covariant=True)


@dataclass(frozen=True)
class Remark:
    """A warning, or with an `error` a refusal."""

    key: str | None
    """The scenario's key that it is about. None stands for the target that was asked about."""
    message: str
    error: type[InputError] | None = None


Remarks = Iterator[Remark]


@dataclass(frozen=True)
class Limits(Generic[Model]):
    """Those of free space and of rays. Each model of waves adds its own."""

    model: Model
    accepts: Callable[[str], bool]
    """Whether the model of some name would take the scene, so that a remark may advise it."""

    keys_used: ClassVar[tuple[str, ...]] = ()
    """Those of the scenario's optional keys for models that have an effect on this one."""
    shadow_points: ClassVar[int] = 0
    """At most so many points of a target are searched for its deepest shadow."""

    @property
    def memory_remedy(self) -> str:
        return "use fewer elements"

    def of_obstacles(self) -> Remarks:
        """On obstacles that it cannot take, or cannot be trusted with. Until these have passed,
        nothing else may be asked of the model."""
        for index, obstacle in enumerate(self.model.layout):
            if obstacle.surface.material and not obstacle.surface.transmits:
                yield Remark(f"obstacles.{index}.material", self._opacity_message(obstacle))

    def of_size(self) -> Remarks:
        """On a scene that is too large for it at this frequency."""
        return iter(())

    def of_target(self, noun: str, points: Points, ends: Points) -> Remarks:
        """On a target that is called `noun`, has these `points`, and `ends` at those."""
        return iter(())

    def of_direct_path(self, ends: Points) -> Remarks:
        """On the way past the obstacles to a target's `ends`, without any reflection."""
        return iter(())

    def of_shadow(self, noun: str, level_db: float, where: str) -> Remarks:
        """On a target whose deepest shadow is at `level_db`, against free space."""
        return iter(())

    def if_accepted(self, model: str, advice: str) -> str:
        """`advice` that is only of use if the `model` of this name would take the scene."""
        return advice if self.accepts(model) else ""

    def _opacity_message(self, obstacle: Shape) -> str:
        message = f"{self.model.name} takes it to be opaque, like metal"
        if obstacle.kind == "circle":
            return message + self.if_accepted("full", "; propagation: full models it")
        if obstacle.kind == "rectangle":
            return f"{message}; a screen with a thickness transmits"
        return f"{message}; a thickness makes it transmit"
