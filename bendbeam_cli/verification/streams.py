"""Stored weights of several streams, back to the design that they came from."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bendbeam_cli.design.design import Design, SinrProof
from bendbeam_cli.ndarrays import db
from bendbeam_cli.scenes.sites import SceneSite
from bendbeam_cli.schemes import DIGITAL
from bendbeam_cli.storage.weights import state_of
from bendbeam_cli.verification.bound import require
from bendbeam_cli.verification.designs import EXACT, LEVEL, PLACE, Restored, nearest
from bendbeam_cli.verification.sinr_bound import proven_sinr


class RestoredStreams(Restored):
    def weights(self) -> None:
        weights, streams = self.beam.weights, self.source.streams
        assert streams
        require(
            weights.ndim == 2 and len(weights) == len(self.source.users), "a user has no stream"
        )
        require(abs(np.linalg.norm(weights) - 1) <= EXACT, "their power is not one in all")
        device = streams.device_of(self.name)
        if self.evaluated:
            device = None if self.beam.analog is None else device or streams.hybrid
        drive = (device or self.source.devices[DIGITAL]).adopt(weights, state_of(self.beam))
        require(drive is not None, "they are not those of the hybrid array's two stages")
        assert drive is not None
        self.design = Design(drive)

    def checks(self, report: Callable[[str], None]) -> dict[str, Callable[[], str]]:
        return {} if self.beam.sinr_bound_db is None else {"bound": self._bound}

    def _bound(self) -> str:
        beam, source, columns = self.beam, self.source, []
        targets, points, multipliers = (
            beam.sinr_proof_targets,
            beam.sinr_proof_points,
            beam.sinr_proof_lambda,
        )
        require(
            not any(part is None for part in (targets, points, multipliers)),
            "part of the proof is missing",
        )
        assert targets is not None and points is not None and multipliers is not None
        assert source.streams and beam.sinr_bound_db is not None
        require(targets >= 0, "the proof names no such user, scene or subcarrier")
        for (user, scene, band), point in zip(targets.tolist(), points[:, None], strict=True):
            site = source.users[user][scene]
            own = nearest(site, point, site.whole) if isinstance(site, SceneSite) else site.samples
            require(np.abs(own - point) <= PLACE, "the proof uses a point that is no user's")
            columns.append(site.at(point).matrix[:, band])
        channel = np.column_stack(columns) * np.sqrt(source.streams.snr)
        proven, stored = (
            float(db(proven_sinr(channel, targets[:, 0], multipliers))),
            beam.sinr_bound_db,
        )
        require(
            proven <= stored + LEVEL,
            f"it is stored as {stored:.4f} dB, but the certificate proves only {proven:.4f} dB",
        )
        self.design = replace(
            self.design, sinr_proof=SinrProof(10 ** (stored / 10), targets, points, multipliers)
        )
        return f"an SINR of {stored:.3f} dB"
