"""A user's own matrix as the provider of a channel, and what may be asked of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np
from pydantic import ValidationError

from bendbeam_cli.design.objective import PowerObjective, SinrObjective
from bendbeam_cli.design.provider import ChannelProvider
from bendbeam_cli.design.region import Region
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.devices.device import ANALOG, DIGITAL, Device, Devices
from bendbeam_cli.devices.discrete import PhaseShifters
from bendbeam_cli.devices.hybrid import Hybrid
from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Points, db
from bendbeam_cli.reading.origin import dotted
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.scenario.explain import explain
from bendbeam_cli.scenario.fields import count
from bendbeam_cli.scenario.solver import Solver
from bendbeam_cli.scenario.streams import Goal, hardware_faults
from bendbeam_cli.scenes.matrix_values import FORMULAS
from bendbeam_cli.schemes.catalogue import SCHEMES
from bendbeam_cli.solver import Columns, PhaseBits

# The schemes that need no geometry.
FOR_ONE_STREAM, FOR_STREAMS = ("abf", "dbf"), ("dbf", "hbf", "zf", "mrt")
# In dB, either way: past it, the noise or the signal is lost in rounding.
MOST_SNR = 130.0


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixRegion(Region):
    """Some targets of a matrix. Its points, of shape (P, 1), are their numbers."""

    own_columns: Columns

    @classmethod
    def of(cls, columns: Columns, user: int | None = None) -> "MatrixRegion":
        numbers = np.arange(columns.targets, dtype=float)[:, None]
        return cls(own_columns=columns, samples=numbers, user=user)

    def channel_at(self, points: Points) -> Columns:
        if points is self.samples:  # a large matrix is not copied
            return self.own_columns
        return self.own_columns.take(points[:, 0])


@dataclass(frozen=True, kw_only=True)
class MatrixRequest:
    """What to design for a matrix. The fields are named as the arguments of `solve`."""

    schemes: Sequence[str] = ()
    convention: str = "paper"
    phase_bits: int | None = None
    streams: str | None = None
    snr_db: float | None = None
    chains: int | None = None
    wiring: str | None = None
    solver: Solver = field(default_factory=Solver)

    def checked(self, **solver_keys: object) -> "MatrixRequest":
        """With its default schemes and these keys of a `solver`. Raises `InputError`."""
        self._check_streams()
        schemes = self._checked_schemes()
        if self.convention not in FORMULAS:
            raise InputError(f"convention: {quoted(self.convention)} must be paper or engineering.")
        bits, solver = self._checked_bits(schemes), _solver_of(solver_keys)
        if self.streams and solver.method != "auto":
            raise InputError("method: sca is for one shared stream. Leave it out.")
        snr_db = None if self.snr_db is None else float(self.snr_db)
        return replace(self, schemes=schemes, phase_bits=bits, snr_db=snr_db, solver=solver)

    def schemes_to_design(self) -> dict[str, Scheme]:
        """One beam's `dbf` starts from `abf`, so that it is never worse, even if only it is asked
        for."""
        starts = [] if self.streams or self.solver.method == "sca" else ["abf"]
        return {name: SCHEMES[name] for name in (*starts, *self.schemes)}

    def provider(self, columns: Columns) -> ChannelProvider:
        """With streams, each target is a user. Raises `InputError` if they cannot be told apart."""
        bits = self.phase_bits
        shifters = PhaseShifters(PhaseBits(bits), bits=bits) if bits else Device(ANALOG)
        provider = ChannelProvider(
            regions_by_scene=[[MatrixRegion.of(columns)]],
            devices=Devices(Device(DIGITAL), shifters),
            objective=PowerObjective(),
            options=self.solver.options(),
            time_limit=self.solver.time_limit,
            gap_db=self.solver.gap,
        )
        if self.streams is None or self.snr_db is None:
            return provider
        self._check_channel(columns, self.snr_db)
        users = [MatrixRegion.of(columns.take([user]), user) for user in range(columns.targets)]
        return replace(
            provider,
            regions_by_scene=[users],
            devices=replace(provider.devices, hybrid=self._hybrid(columns)),
            objective=SinrObjective(self.streams, 10 ** (self.snr_db / 10)),
        )

    def _hybrid(self, columns: Columns) -> Hybrid | None:
        if not self.chains:
            return None
        elements, subarrays = columns.elements, None
        if self.wiring == "partial":
            subarrays = np.arange(elements) * self.chains // elements
        taper = np.ones(elements)
        return Hybrid.wired(taper, self.chains, subarrays, columns.targets, self.phase_bits)

    def _check_streams(self) -> None:
        if self.streams is None:
            if (self.snr_db, self.chains, self.wiring) != (None, None, None):
                raise InputError(
                    "An SNR, chains and wiring are for several streams. Give streams too."
                )
        elif self.streams not in get_args(Goal):
            raise InputError(f"streams: {quoted(self.streams)} must be min_sinr or sum_rate.")
        elif self.snr_db is None or not abs(self.snr_db) < np.inf:
            raise InputError("streams: need an SNR. Give the transmit power over the noise, in dB.")
        elif self.wiring not in (None, "full", "partial"):
            raise InputError(f"wiring: {quoted(self.wiring)} must be full or partial.")

    def _checked_schemes(self) -> list[str]:
        known = FOR_STREAMS if self.streams else FOR_ONE_STREAM
        schemes = self.schemes or [name for name in known if name != "hbf" or self.chains]
        for name in schemes:
            if name not in known:
                raise InputError(
                    f"scheme: {quoted(name)} cannot be designed from a matrix "
                    f"{'with' if self.streams else 'without'} streams. "
                    f"Choose {', '.join(known[:-1])} or {known[-1]}."
                )
        if self.chains and "hbf" not in schemes:
            raise InputError("chains: apply only to hbf. Add that scheme, or leave them out.")
        return list(dict.fromkeys(schemes))

    def _checked_bits(self, schemes: Sequence[str]) -> int | None:
        if self.phase_bits is None:
            return None
        if not any(SCHEMES[name].hardware == ANALOG for name in schemes):
            analog = "hbf" if self.streams else "abf"
            raise InputError(
                f"phase_bits: applies only to {analog}. Add that scheme, or leave it out."
            )
        try:
            return int(count(1, 8).read(str(self.phase_bits), None))
        except ValueError as error:
            raise InputError(f"phase_bits: {error}") from None

    def _check_channel(self, columns: Columns, snr_db: float) -> None:
        """Whether it can carry a stream for each of its columns."""
        schemes, shape = self.schemes_to_design(), (columns.elements, columns.targets)
        for key, fault in hardware_faults(self.streams, schemes, self.chains, self.wiring, shape):
            raise InputError(f"{key}: {fault}.")
        if columns.group > 1:
            raise InputError(
                "streams: need one column for each user. Combine the receive elements first."
            )
        levels = db(columns.gains) + snr_db
        if np.abs(levels).max() > MOST_SNR:
            span = f"{levels.min():.0f} to {levels.max():.0f} dB"
            raise InputError(
                f"The users would have an SNR of {span}. Give the transmit power over the noise."
            )
        if np.unique(columns.matrix, axis=1).shape[1] < columns.targets:
            raise InputError(
                "streams: two columns are the same, so no array can tell them apart. Remove one."
            )


def _solver_of(keys: dict[str, object]) -> Solver:
    given = {key: str(value) for key, value in keys.items() if value is not None}
    try:
        return Solver.model_validate(given)
    except ValidationError as error:
        faults = [f"{dotted(key)}: {message}" for key, message in explain(error)]
        raise InputError("\n".join(faults)) from None
