"""Tiny random scenes, each a scenario's dictionary that mixes three or more features."""

from tests.reference.drafts.boards import BOARDS, BoardsDraft, suits_boards
from tests.reference.drafts.facing import (
    FEATURES,
    INF,
    Draft,
    keys_of,
    lopsided,
    suits,
    write_pattern,
)
from tests.reference.drafts.posed import POSED, PosedDraft, suits_poses

__all__ = ["INF", "KINDS", "drawn", "keys_of", "lopsided", "write_pattern"]

# Each kind of scene has its draft, its features, and a test of which go together.
KINDS = {
    "ray": (Draft, FEATURES, lambda names: suits(names, diffracts=False)),
    "wave": (Draft, FEATURES, lambda names: suits(names, diffracts=True)),
    "posed": (PosedDraft, POSED, suits_poses),
    "boards": (BoardsDraft, BOARDS, suits_boards),
}


def drawn(kind, seed, folder):
    """The names of a scene's features, and its dictionary. Its files are written to `folder`."""
    drafting, features, go_together = KINDS[kind]
    draft, names = drafting(kind, seed, folder), []
    while not go_together(names):
        names = [draft.pick(*group) for chance, group in features if draft.rng.random() < chance]
    for name in names:
        getattr(draft, name)()
    return names, draft.keys
