import sys

import pytest

from texloom.images import limits


@pytest.mark.skipif(sys.platform == "win32", reason="it has no control groups")
@pytest.mark.parametrize(
    ("membership", "capped"),
    [
        ("0::/slurm/job_7/step_0", "slurm/job_7/step_0/memory.max"),
        ("0::/slurm/job_7/step_0", "slurm/job_7/memory.max"),
        ("3:cpu:/other\n4:memory:/slurm/job_7", "memory/slurm/job_7/memory.limit_in_bytes"),
    ],
)
def test_the_cap_of_a_schedulers_group_is_seen(tmp_path, monkeypatch, membership, capped):
    (tmp_path / "own").write_text(membership + "\n")
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / capped).parent.mkdir(parents=True)
    (tmp_path / capped).write_text("123000000\n")
    monkeypatch.setattr(limits, "_OWN_GROUPS", str(tmp_path / "own"))
    monkeypatch.setattr(limits, "_GROUPS", str(tmp_path))
    assert limits.memory_limit() == 123_000_000
