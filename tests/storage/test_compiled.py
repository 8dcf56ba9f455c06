import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from h2store import size_storage
from h2store.arrays import Floats
from h2store.storage import compiled


@given(st.integers(0, 10**6), st.sampled_from(["minimal", "spread"]), st.sampled_from([1.0, 0.99]))
def test_interpreted_kernels_give_the_same_bits(seed, method, share):
    rng = np.random.default_rng(seed)
    supply, demand, dt = rng.uniform(1, 10, 30), rng.uniform(1, 4, 30), rng.uniform(900, 7200, 30)
    options = {"round_trip_efficiency": 0.9, "min_soc_fraction": 0.1, "self_discharge": rng.choice([0, 1e-3])}
    options |= {"min_served_fraction": share} if method == "minimal" else {}

    def answer():
        sizing = size_storage(supply, demand, dt=dt, sizing_method=method, **options)
        return sizing.capacity, sizing.supply_margin, sizing.schedule.level.tolist()

    with compiled.interpreted_at_first():
        interpreted = answer()
    assert interpreted == answer()


def test_a_long_job_goes_on_compiled(monkeypatch):
    monkeypatch.setattr(compiled, "_STEPS_WORTH_INTERPRETING", 10)
    monkeypatch.setattr(compiled, "_compile", lambda function: lambda values: "compiled")

    @compiled.kernel
    def how(values: Floats):
        return "interpreted"

    with compiled.interpreted_at_first():
        assert [how(np.ones(4)) for _ in range(4)] == ["interpreted"] * 2 + ["compiled"] * 2
    with compiled.interpreted_at_first():
        assert how(np.ones(4)) == "interpreted"
    assert how(np.ones(1)) == "compiled"


def first(values: Floats):
    return values[0]


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def is_loaded_from_the_cache():
        kernel = compiled._compile(first)
        assert kernel(np.array([3.0, 4.0])) == 3
        return bool(kernel.stats.cache_hits)

    assert not is_loaded_from_the_cache()
    for suffix, damage in [
        ("nbi", lambda data: b""),
        ("nbc", lambda data: data[:100]),
        ("nbc", lambda data: data[:300] + bytes(200) + data[500:]),  # which still unpickles
        ("crc", lambda data: b"\xff"),
    ]:
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert [is_loaded_from_the_cache() for _ in range(2)] == [False, True]
