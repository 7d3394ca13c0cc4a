"""Fails if the shipped model gets clearly worse, on audio rendered from a fixed seed in a soundfont it never heard."""

import pytest

from benchmarks import first_tries, rendered
from tests.rig import need, unavailable


@pytest.fixture(autouse=True)
def _fluidsynth():
    need(rendered.UNSEEN_SOUNDFONT)
    try:
        import fluidsynth  # noqa: F401
    except ImportError:
        unavailable("the FluidSynth library is not installed")


@pytest.mark.parametrize("style", rendered.STYLES)
def test_styles(style):
    figures = rendered.score_style(style, clips=4)
    assert figures["majmin"] >= 80
    assert figures["delay"] <= 350
    assert figures["flicker"] <= 1.6


@pytest.mark.parametrize("vocabulary", ["standard", "full"])
def test_every_quality_is_named(vocabulary):
    """These are the shares of docs/accuracy.md. Among full chords, a power chord is often given a third."""
    shares = rendered.score_qualities(vocabulary)
    assert shares.pop("5", 100) >= 55
    assert min(shares.values()) >= 75


@pytest.mark.parametrize("kind", first_tries.KINDS)
def test_what_a_new_user_tries_first(kind):
    assert min(first_tries.exact_shares(kind)) >= 85
