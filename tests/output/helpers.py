"""What the tests of every output need."""

import subprocess
import wave

import pytest

from flickerpad.output.registry import open_output
from flickerpad.output.settings import OutputSettings
from tests.support import tool, wait_until


def carry_out(output, *actions):
    """The reports that there are once the actions are done."""
    for action in actions:
        assert output.accepts(action)
        output.send(action)
    wait_until(lambda: not output.busy)
    return output.poll()


def samples_of(path):
    with wave.open(str(path)) as file:
        assert (file.getframerate(), file.getsampwidth(), file.getnchannels()) == (22050, 2, 1)
        samples = file.readframes(file.getnframes())
        assert len(samples) == 2 * file.getnframes()
    return samples


def digits_in(path):
    """The touch tones that multimon-ng hears in a WAV file."""
    command = [tool("multimon-ng"), "-q", "-a", "DTMF", "-t", "raw", "-"]
    heard = subprocess.run(command, input=samples_of(path), capture_output=True, check=True).stdout.decode()
    return "".join(line.removeprefix("DTMF: ") for line in heard.splitlines())


@pytest.fixture
def opened():
    """Opens an output, waits for its first look at the device, and closes it after the test."""
    outputs = []

    def open_and_wait(spec, **settings):
        outputs.append(open_output(spec, OutputSettings(**settings)))
        wait_until(lambda: not outputs[-1].busy)
        return outputs[-1]

    yield open_and_wait
    for output in outputs:
        output.close()
