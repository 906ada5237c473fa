"""Checks the wheel as a user gets it: in a new environment, away from the checkout, and resolved for a Pi."""

import json
import os
import re
import subprocess
import sys
import tempfile
import urllib.request
import zipfile
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "host" / "flickerpad"
# The last word of each is in the language's word list, and in none of its sentences.
MESSAGES = {
    "de": "Das sage ich niemals.",
    "en": "Ask the government.",
    "es": "Necesito más información.",
    "fr": "Je veux des informations.",
}
_NUMBER = "5550123"
# Raspberry Pi OS 12 has glibc 2.36. pip takes only the tags that it is given, and no older ones.
_PI_PLATFORMS = ("manylinux2014_aarch64", *(f"manylinux_2_{minor}_aarch64" for minor in range(17, 37)))
_PI_MARKERS = {
    "platform_machine": "aarch64",
    "platform_system": "Linux",
    "sys_platform": "linux",
    "python_version": "3.11",
    "python_full_version": "3.11.2",
    "extra": "",
}
_PINNED = ("--constraint", ROOT / "constraints.txt")
_PATIENCE_S = 600


def require(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {fault}")


def run(*words: str | Path) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=_PATIENCE_S)
    require(not done.returncode, f"{' '.join(map(str, words))}\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done


def build_wheel() -> Path:
    """By way of the source archive, so a file that is missing from that is missed here too."""
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", ROOT)
    wheel = next(Path("dist").resolve().glob("*.whl"))
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    files = [path for path in PACKAGE.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    missing = {path.relative_to(PACKAGE.parent).as_posix() for path in files} - packed
    require(not missing, f"the wheel lacks {sorted(missing)}")
    print(f"{wheel.name} holds all {len(files)} files of the package")
    return wheel


def install(wheel: Path) -> Path:
    run(sys.executable, "-m", "venv", "venv")
    run("venv/bin/python", "-m", "pip", "install", "--only-binary", ":all:", *_PINNED, wheel)
    return Path("venv/bin/flickerpad").resolve()


def demo_events(command: Path, language: str, *flags: str) -> list[dict[str, object]]:
    done = run(command, "demo", "--fast", "--json", "--set", f"language={language}", *flags)
    require(not done.stderr, f"the demo in {language} complains: {done.stderr}")
    return [json.loads(line) for line in done.stdout.splitlines()]


def check_dialling(command: Path, language: str) -> None:
    events = demo_events(command, language, "--number", _NUMBER)
    dialled = [event["number"] for event in events if event["event"] == "dial"]
    require(dialled == [_NUMBER], f"the demo in {language} dialled {dialled}")


def check_talking(command: Path, language: str) -> str:
    """The last word, whole, on a key that was taken."""
    text = MESSAGES[language]
    events = demo_events(command, language, "--say", text)
    said = [event["text"] for event in events if event["event"] == "say"]
    require(said == [text], f"the demo in {language} said {said}")
    taken = [event["meaning"] for event in events if event["event"] == "selection" and event["taken"]]
    word = text.split()[-1].removesuffix(".")
    require(word in taken, f'the demo in {language} did not predict "{word}", but took {taken}')
    return f'"{text}" in {len(taken)} selections'


def check_page(command: Path, language: str) -> int:
    """How many files it serves. The demo waits for a browser meanwhile."""
    words = [str(command), "demo", "--web", "0", "--set", f"language={language}"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as demo:
        try:
            assert demo.stderr
            links = re.findall(r"http://\S+", line := demo.stderr.readline())
            require(links, f"the demo in {language} serves no page: {line}")
            fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
            static = {path.name: path.read_bytes() for path in (PACKAGE / "web" / "static").iterdir()}
            paths = {name: "" if name == "index.html" else name for name in (*static, "catalogue.js")}
            served = {name: fetch(links[0] + path, timeout=30).read() for name, path in paths.items()}
        finally:
            demo.terminate()
    for name, content in static.items():
        is_right = f'lang="{language}"'.encode() in served[name] if name.endswith(".html") else served[name] == content
        require(is_right, f"the page's {name} is wrong in {language}")
    require(language == "en" or b"page.settings" in served["catalogue.js"], f"the page has no words in {language}")
    return len(served)


def check_resolves_for_pi(wanted: str) -> int:
    """How many wheels it takes."""
    target = ["--python-version", "3.11", *(f"--platform={platform}" for platform in _PI_PLATFORMS)]
    dry_run = ["--dry-run", "--quiet", "--report", "-", "--ignore-installed", "--target", "unused"]
    report = run(sys.executable, "-m", "pip", "install", "--only-binary", ":all:", *dry_run, *target, *_PINNED, wanted)
    packages = [each["metadata"] for each in json.loads(report.stdout)["install"]]
    found = {canonicalize_name(package["name"]) for package in packages}
    # pip reads the conditions of a requirement for this machine, and not for the Pi.
    for package in packages:
        for needed in map(Requirement, package.get("requires_dist", ())):
            is_needed = needed.marker is None or needed.marker.evaluate(_PI_MARKERS)
            require(not is_needed or canonicalize_name(needed.name) in found, f"only a Pi needs {needed}; check it")
    return len(packages)


def main() -> None:
    languages = sorted(path.parent.name for path in PACKAGE.glob("locale/*/writing.toml"))
    require(languages == sorted(MESSAGES), f"give each of {languages} a line in MESSAGES")
    wheel = build_wheel()
    command = install(wheel)
    for language in languages:
        check_dialling(command, language)
        said, served = check_talking(command, language), check_page(command, language)
        print(f"{language}: dialled {_NUMBER}, said {said} (simulation), and served {served} files", flush=True)
    extras = re.findall(r"^EXTRAS=(\S+)$", (ROOT / "install.sh").read_text(), re.MULTILINE)[0]
    for name, wanted in (("The base install", str(wheel)), (f"With install.sh's {extras}, it", f"{wheel}[{extras}]")):
        print(f"{name} resolves from {check_resolves_for_pi(wanted)} wheels for 64-bit ARM and Python 3.11")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.pop("PYTHONPATH", None)
        os.environ["FLICKERPAD_HOME"] = os.path.join(folder, "home")
        main()
