from support import surface


def test_nothing_public_has_gone_and_all_that_is_public_is_recorded():
    now, recorded = set(surface.lines()), surface.recorded()
    assert sorted(recorded - now) == [], "programs may rely on these"
    assert sorted(now - recorded) == [], "if these are to be kept for good, run `make surface`"
