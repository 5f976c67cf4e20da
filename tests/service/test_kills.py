from tests.support.kills import endure, losses


def test_kills_at_random_moments_lose_nothing(tmp_path, influxd):
    """`python -m benchmarks kills` is the same with 200."""
    calm, killed = endure(tmp_path / "calm", influxd, 0), endure(tmp_path / "killed", influxd, 24)
    assert calm.messages.total() >= 4
    assert killed.kills_in_mid_work >= 3
    assert losses(calm, killed) == []
