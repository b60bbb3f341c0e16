"""What a release has stored opens whole in this one. Never replace a sample: add another."""

import json
import shutil
from pathlib import Path

import pytest

from tests.harness import Service

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("snapshot", sorted(STORED.glob("*.rdb")), ids=lambda path: path.stem)
def test_a_restored_snapshot(snapshot, tmp_path):
    """The restoring follows docs/operations.md. The JSON holds that release's own replies."""
    folder = tmp_path / "data/appendonlydir"
    folder.mkdir(parents=True)
    shutil.copy(snapshot, folder / "dump.rdb")
    (folder / "appendonly.aof.manifest").write_text("file dump.rdb seq 1 type b\n")
    then = json.loads(snapshot.with_suffix(".json").read_text())
    with Service(tmp_path) as service:
        service.http.headers["Authorization"] = f"Bearer {then['key']}"
        for path, reply in then["replies"].items():
            assert service.http.get(path).json().items() >= reply.items()
            if "result" in reply:
                assert service.http.get(f"{path}/result?format=npz").is_success
        resumed = service.job({"id": then["queued"]}, wait=60)
        assert resumed["result"]["e_g"] == pytest.approx(17 / 31)
