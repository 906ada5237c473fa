import os
import shlex

import pytest

from tests.output.helpers import opened  # noqa: F401


@pytest.fixture
def loudspeaker(tmp_path, monkeypatch):
    """A folder in which each sound lands as a numbered WAV file, in place of aplay. A file named `stuck` stalls it."""
    folder = tmp_path / "loudspeaker"
    folder.mkdir()
    player = tmp_path / "aplay"
    player.write_text(
        f"#!/bin/sh\ncd {shlex.quote(str(folder))}\n"
        "wait_s=0; [ -e stuck ] && wait_s=600\n"
        'cat > .draft && mv .draft "$(printf %02d "$(ls | grep -c wav)").wav"\n'
        "exec sleep $wait_s\n"
    )
    player.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return folder
